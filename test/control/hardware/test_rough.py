"""Every mode on rough hardware, judged by where the simulator's robot goes."""

import pytest

from test.closed_loop import ClosedLoop, all_modes
from test.control.hardware import trials
from test.control.random_motion import Trial
from test.control.rig import distance, shipped


@pytest.mark.quick("ur5-velocity", "ur5-impedance", "panda-torque", "so101-position")
@pytest.mark.parametrize(("arm", "mode"), trials.ARMS)
def test_an_arm_with_an_unknown_load_arrives_and_keeps_quiet(arm, mode):
    error, chatter = trials.reach(arm, mode, 3)
    assert error < 2e-3
    assert chatter < 0.01


@pytest.mark.quick("ur5-position", "ur5-torque", "panda-velocity", "panda-impedance")
@pytest.mark.parametrize(("arm", "mode"), trials.ARMS)
def test_an_arm_tracks_a_stream_of_poses(arm, mode):
    assert trials.track(arm, mode, 4) < 8e-3


@pytest.mark.quick("talos-torque", "talos-position", "g1-impedance", "go2-velocity")
@all_modes
@pytest.mark.parametrize("name", trials.HANDS)
def test_a_legged_robot_on_an_imu_reaches_and_takes_a_push(name, mode):
    assert trials.stand(name, mode, 5) < 0.015


@pytest.mark.parametrize("name", ["talos", "g1"])
def test_a_humanoid_on_springy_velocity_drives_stands_with_odometry(name):
    loop, (task, link) = ClosedLoop(shipped(name, simulator={"rough": True})), trials.HANDS[name]
    loop.controller.set_pose_goal(task, goal := loop.position(link) + [0.2, -0.1, 0.2])
    loop.run(4)
    assert distance(loop.position(link), goal) < 0.03


@pytest.mark.quick("20-position", "20-velocity", "20-torque", "20-impedance")
@all_modes
@pytest.mark.parametrize("seed", range(20, 22))
def test_walls_hold_on_a_rough_random_arm(mode, seed):
    trial = Trial(seed, mode, rough=True)
    trial.run(8)
    # Dry friction alone gives these light arms tens of rad/s^2, which torques cannot foresee.
    assert trial.breach < (0.02 if trial.controller.config.dynamic else 0.01)
    assert trial.beyond_limits < 0.01
