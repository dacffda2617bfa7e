"""Every mode on rough hardware, judged by where the simulator's robot goes."""

import numpy as np
import pytest

from test.closed_loop import ClosedLoop, all_modes
from test.control.random_motion import Trial
from test.control.rig import HAND, distance, shipped

TOOLS = {"ur5": "tool0", "panda": "panda_hand_tcp", "so101": "gripper_frame_link"}
ARMS = [(arm, mode) for arm in ("ur5", "panda") for mode in ("position", "velocity", "torque", "impedance")]
ARMS.append(("so101", "position"))
HANDS = {"talos": ("right_hand", HAND), "g1": ("right_hand", "right_rubber_hand"), "go2": ("body", "base")}


def rough_arm(arm, mode, seed, **simulator):
    loop = ClosedLoop(shipped(arm, simulator={"rough": True, "seed": seed} | simulator), mode)
    loop.run(1.5)
    return loop, 0.04 if arm == "so101" else 0.1


@pytest.mark.parametrize(("arm", "mode"), ARMS)
def test_an_arm_with_an_unknown_load_arrives_and_keeps_quiet(arm, mode):
    load = {"frame": TOOLS[arm], "mass": 0.05 if arm == "so101" else 1.0}
    loop, reach = rough_arm(arm, mode, 3, payload=load)
    goal = loop.position(TOOLS[arm]) + reach * np.random.default_rng(3).uniform(-1, 1, 3)
    loop.controller.set_pose_goal("tool", goal)
    loop.run(3.5)
    efforts = loop.run(0.5, lambda loop: loop.sim.true_joint_state()[2])
    assert distance(loop.position(TOOLS[arm]), goal) < 2e-3
    robot = loop.controller.robot
    assert (np.diff(efforts, axis=0).std(axis=0) < 0.01 * robot.effort_limit[robot.v_index]).all()


@pytest.mark.parametrize(("arm", "mode"), ARMS)
def test_an_arm_tracks_a_stream_of_poses(arm, mode):
    loop, radius = rough_arm(arm, mode, 4)
    home, began, errors = loop.position(TOOLS[arm]), loop.sim.time, []

    def target():
        angle = 1.5 * (loop.sim.time - began)
        return home + radius * np.array([0, np.sin(angle), 1 - np.cos(angle)])

    for _ in range(120):
        loop.controller.set_pose_goal("tool", target())
        errors.extend(loop.run(0.03, lambda loop: distance(loop.position(TOOLS[arm]), target())))
    assert max(errors[len(errors) // 3 :]) < 8e-3


@all_modes
@pytest.mark.parametrize("name", HANDS)
def test_a_legged_robot_on_an_imu_reaches_and_takes_a_push(name, mode):
    task, link = HANDS[name]
    loop = ClosedLoop(shipped(name, base_state="imu", simulator={"rough": True, "seed": 5}), mode)
    loop.run(1.5)
    home, move = loop.position(link), np.array([0.03, 0.02, -0.04] if name == "go2" else [0.1, -0.05, 0.1])
    loop.controller.set_pose_goal(task, loop.controller.tasks[task].current_in_world()[0] + move)
    loop.run(1.5)
    loop.sim.push()
    loop.run(3.5)
    assert distance(loop.position(link), home + move) < 0.015


@all_modes
@pytest.mark.parametrize("seed", range(20, 22))
def test_walls_hold_on_a_rough_random_arm(mode, seed):
    trial = Trial(seed, mode, rough=True)
    trial.run(8)
    # Dry friction alone gives these light arms tens of rad/s^2, which torques cannot foresee.
    assert trial.breach < (0.02 if trial.controller.config.dynamic else 0.01)
    assert trial.beyond_limits < 0.01
