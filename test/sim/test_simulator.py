import subprocess
import sys

import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose

from nipm_ros.config import ConfigError
from nipm_ros.model.robot import RobotModel
from nipm_ros.sim import SimulationError, Simulator
from test.robots import GO2, PANDA, ROBOTS, TALOS, UR5, arm, section


def simulator(robot, mode="velocity", urdf=None, **options):
    return Simulator(section({"robot": robot, "mode": mode, "rate": 200, "simulator": options}), urdf)


def test_imports_neither_the_controller_nor_pinocchio():
    code = "import sys, nipm_ros.sim; sys.exit(bool({'pinocchio', 'nipm_ros.control'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False, timeout=120).returncode == 0


@pytest.mark.parametrize(("robot", "foot", "feet"), [(TALOS, "left_sole_link", 2), (GO2, "FL_foot", 4)])
def test_stands_without_creeping_and_the_floor_carries_its_weight(robot, foot, feet):
    sim = simulator(robot, mass_error=0.1)
    start = sim.frame_pose(foot)[0]
    sim.step(10.0)
    assert np.linalg.norm(sim.frame_pose(foot)[0] - start) < 1e-4
    weight = 1.1 * 9.81 * pin.computeTotalMass(RobotModel(section(robot)).model)
    assert len({contact.body for contact in sim.contacts()}) == feet
    assert_allclose(sum(contact.force for contact in sim.contacts()), [0, 0, weight], atol=1e-3 * weight)


def test_frames_centre_of_mass_and_base_twist_agree_with_pinocchio():
    sim, robot = simulator(TALOS), RobotModel(section(TALOS))
    sim.command(np.random.default_rng(0).uniform(-1, 1, 32))
    sim.step(0.7)
    position, orientation, linear, angular = sim.base_state()
    q = robot.configuration(np.r_[np.zeros(6), sim.joint_state()[0]], np.r_[position, orientation])
    data = robot.model.createData()
    pin.framesForwardKinematics(robot.model, data, q)
    for name in ("gripper_right_base_link", "left_sole_link", "head_2_joint"):
        placement = data.oMf[robot.find_frame(name)]
        assert_allclose(sim.frame_pose(name)[0], placement.translation, atol=1e-9)
        assert_allclose(sim.frame_pose(name)[1], placement.rotation, atol=1e-9)
    assert_allclose(sim.center_of_mass(), pin.centerOfMass(robot.model, data, q), atol=1e-5)
    sim.step(0.001)
    moved = pin.XYZQUATToSE3(q[:7]).actInv(pin.XYZQUATToSE3(np.concatenate(sim.base_state()[:2])))
    assert np.linalg.norm(np.r_[linear, angular]) > 0.1
    assert_allclose(pin.log6(moved).vector / 0.001, np.concatenate(sim.base_state()[2:]), atol=5e-3)


def test_servos_follow_velocities_and_report_the_holding_torque():
    sim, robot = simulator(UR5), RobotModel(section(UR5))
    gravity = pin.computeGeneralizedGravity(robot.model, robot.model.createData(), robot.reference)
    assert_allclose(sim.joint_state()[2], gravity, atol=1e-2)
    command = np.linspace(-0.5, 0.5, 6)
    sim.command(command)
    sim.step(1.0)
    assert_allclose(sim.joint_state()[1], command, atol=1e-5)
    assert_allclose(sim.joint_state()[0], command, atol=3e-3)


def test_the_servos_of_light_damped_fingers_follow():
    sim = simulator({"urdf": f"{ROBOTS}/allegro_hand_description/urdf/allegro_right_hand.urdf"})
    sim.command(np.full(16, 0.5))
    sim.step(0.05)
    assert_allclose(sim.joint_state()[1], 0.5, atol=1e-3)


def test_torques_give_the_acceleration_of_inverse_dynamics():
    config = UR5 | {"armature": 0.2}
    sim, robot = simulator(config, "torque"), RobotModel(section(config))
    wanted = np.linspace(-2, 2, 6)
    sim.command(pin.rnea(robot.model, robot.model.createData(), sim.joint_state()[0], np.zeros(6), wanted))
    sim.step(0.001)
    assert_allclose(sim.joint_state()[1] / 0.001, wanted, atol=1e-3)


def test_torque_mode_holds_until_commanded_and_cuts_to_the_effort_limit():
    sim = simulator(UR5, "torque")
    sim.step(0.5)
    assert_allclose(sim.joint_state()[0], 0, atol=1e-5)
    sim.command(np.full(6, 1e6))
    sim.step(0.002)
    assert_allclose(sim.joint_state()[2], [150, 150, 150, 28, 28, 28])
    sim.hold()
    sim.step(0.5)
    assert_allclose(sim.joint_state()[1], 0, atol=1e-5)


def test_delay_and_lag_shape_the_response():
    sim = simulator({}, urdf=arm(), delay=0.05, servo_lag=0.2)
    sim.command([1.0], ["elbow"])
    sim.step(0.05)
    assert_allclose(sim.joint_state()[1], 0, atol=1e-9)
    sim.step(0.2)
    assert_allclose(sim.joint_state()[1], [0, 1 - np.exp(-1), 0], atol=0.01)


def test_bad_commands_leave_the_last_one_standing():
    sim = simulator({}, urdf=arm())
    assert sim.command([0.1, 0.2, 9.0], ["wrist", "shoulder", "no_such_joint"])
    assert not sim.command([np.nan, 0, 0])
    with pytest.raises(ValueError, match="expected 3 values"):
        sim.command([1.0])
    sim.step(0.1)
    assert_allclose(sim.joint_state()[1], [0.2, 0, 0.1], atol=1e-6)


def test_mimic_joints_follow():
    sim = simulator(PANDA)
    sim.command([0.03], ["panda_finger_joint1"])
    sim.step(1.0)
    gap = np.linalg.norm(sim.frame_pose("panda_leftfinger")[0] - sim.frame_pose("panda_rightfinger")[0])
    assert gap == pytest.approx(2 * sim.joint_state()[0][-1], abs=1e-5)
    assert gap > 0.05


def test_a_push_gives_its_impulse():
    push = {"frame": "torso_2_link", "force": [800, 0, 0], "duration": 0.02}
    sim = simulator(TALOS, gravity=0, friction=1e-4, push=push)
    sim.data.qpos[2] += 1.0
    sim.push()
    sim.step(0.1)
    start = sim.center_of_mass()
    sim.step(0.1)
    momentum = sim.model.body_mass.sum() * (sim.center_of_mass() - start) / 0.1
    assert_allclose(momentum, [16, 0, 0], atol=0.02)


def test_time_is_kept_across_steps_of_any_length():
    sim = simulator({}, urdf=arm())
    for _ in range(1000):
        sim.step(0.0004)
    assert sim.time == pytest.approx(0.4)


def test_divergence_is_an_error_and_reset_recovers():
    sim = simulator({}, urdf=arm())
    sim.command([1e15, 0, 0])
    with pytest.raises(SimulationError):
        sim.step(0.1)
    sim.reset()
    sim.step(0.1)
    assert_allclose(sim.joint_state()[0], 0, atol=1e-9)


def test_a_robot_whose_meshes_are_missing_stands_on_configured_soles():
    urdf = arm(shape='<collision><geometry><mesh filename="package://gone/link.stl"/></geometry></collision>')
    with pytest.raises(ConfigError, match=r"simulator\.soles"):
        simulator({"floating_base": True}, urdf=urdf)
    sim = simulator({"floating_base": True}, urdf=urdf, soles={"fore": [0.8, 0.2]})
    sim.step(1.0)
    assert abs(sim.frame_pose("fore")[0][2]) < 1e-3
    assert "upper, hand" in sim.notes[0]


def test_a_misspelt_option_is_refused():
    with pytest.raises(ConfigError, match=r"simulator\.servo_lagg: .*'servo_lag'"):
        simulator(UR5, servo_lagg=0.1)
