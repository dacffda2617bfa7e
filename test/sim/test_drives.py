import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose

from nipm_ros.config import ConfigError
from nipm_ros.drives import MODES, Setpoint
from nipm_ros.model.robot import RobotModel
from test.robots import BENT_UR5, LIMIT, arm, section
from test.sim.test_simulator import simulator

PITCHING = {"axis": "0 1 0"}


def gravity(robot, positions):
    model = RobotModel(section(robot)).model
    return pin.computeGeneralizedGravity(model, model.createData(), positions)


def spring(position, stiffness, damping, velocity=0.0, effort=0.0):
    return Setpoint(*np.broadcast_arrays(position, velocity, effort, stiffness, damping))


def test_a_stream_of_positions_is_followed_at_an_even_speed():
    sim = simulator(BENT_UR5, "position")
    start, speeds = sim.joint_state()[0], np.linspace(-0.5, 0.5, 6)
    for cycle in range(1, 101):
        sim.command(start + cycle * sim.period * speeds)
        sim.step(sim.period)
    assert_allclose(sim.joint_state()[1], speeds, atol=1e-5)
    sim.step(0.1)
    assert_allclose(sim.joint_state()[0], start + 0.5 * speeds, atol=1e-5)


def test_joints_that_a_first_position_command_omits_stay_where_they_are():
    sim = simulator(BENT_UR5, "position", servo_lag=0.01)
    sim.command([1.4], ["elbow_joint"])
    sim.step(0.3)
    assert_allclose(sim.joint_state()[0], [0, -1.2, 1.4, -1.9, -1.57, 0], atol=1e-5)


@pytest.mark.parametrize("mode", ["position", "velocity", "torque"])
def test_a_setpoint_counts_as_its_modes_plain_command(mode):
    whole, plain = (simulator({}, mode, arm()) for _ in range(2))
    setpoint = Setpoint(*np.random.default_rng(0).uniform(0.1, 0.5, (5, 3)))
    for sim, command in ((whole, setpoint), (plain, getattr(setpoint, MODES[mode]))):
        sim.command(command)
        sim.step(0.1)
    assert np.abs(whole.joint_state()[0]).max() > 0.01
    assert_allclose(whole.joint_state(), plain.joint_state(), atol=0)


@pytest.mark.parametrize(("stiffness", "damping"), [(2000.0, 100.0), (1e6, 1e4)])
def test_an_impedance_drive_rests_where_its_spring_carries_the_load(stiffness, damping):
    sim = simulator(BENT_UR5, "impedance")
    goal = sim.joint_state()[0] + 0.01
    sim.command(spring(goal, stiffness, damping, effort=2.0))
    sim.step(2.0)
    positions, _, efforts = sim.joint_state()
    assert_allclose(2.0 + stiffness * (goal - positions), gravity(BENT_UR5, positions), atol=1e-2)
    assert_allclose(efforts, gravity(BENT_UR5, positions), atol=1e-2)


def test_an_impedance_drives_damper_pulls_towards_its_velocity():
    sim = simulator({}, "impedance", arm())
    sim.command(spring(np.zeros(3), 0.0, 100.0, velocity=[0.3, -0.2, 0.1]))
    sim.step(0.5)
    assert_allclose(sim.joint_state()[1], [0.3, -0.2, 0.1], atol=1e-3)


@pytest.mark.parametrize(("mode", "rough"), [("impedance", False), ("position", True), ("velocity", True)])
def test_a_load_beyond_the_effort_limit_wins(mode, rough):
    for effort, holds in ((2.0, True), (1.0, False)):  # the hand needs 1.5 Nm
        robot = {"joints": ["wrist"], "limits": {"wrist": {"effort": effort}}}
        sim = simulator(robot, mode, arm(wrist=PITCHING), rough=rough)
        sim.command(spring(np.zeros(1), 100.0, 2.0))
        sim.step(0.2)
        assert (abs(sim.joint_state()[0][0]) < 0.1) == holds
        assert abs(sim.joint_state()[2][0]) <= effort


def test_bad_impedances_are_refused():
    sim, good = simulator({}, "impedance", arm()), spring(np.zeros(3), 1.0, 1.0)
    assert not sim.command(good._replace(damping=[1.0, np.nan, 1.0]))
    with pytest.raises(ValueError, match="expected 3 values in a command's stiffness, found 0"):
        sim.command(good._replace(stiffness=[]))
    with pytest.raises(ValueError, match="must not be negative"):
        sim.command(spring(np.zeros(3), -1.0, 1.0))


@pytest.mark.parametrize("mode", ["torque", "impedance"])
def test_a_compensating_driver_floats_the_arm_but_not_its_payload(mode):
    robot = BENT_UR5 | {"gravity_compensated": True}
    sim = simulator(robot, mode)
    start = sim.joint_state()[0]
    sim.command(np.zeros(6))
    sim.step(0.3)
    assert_allclose(sim.joint_state()[0], start, atol=1e-4)
    assert_allclose(sim.joint_state()[2], gravity(BENT_UR5, start), atol=1e-2)
    loaded = simulator(robot, mode, payload={"frame": "tool0", "mass": 1.0})
    loaded.command(np.zeros(6))
    loaded.step(0.3)
    assert loaded.frame_pose("tool0")[0][2] < sim.frame_pose("tool0")[0][2] - 0.05


def test_a_compensating_driver_carries_mimic_joints_too():
    urdf = arm(elbow=PITCHING, wrist=PITCHING | {"inside": LIMIT + '<mimic joint="elbow" multiplier="2"/>'})
    sim = simulator({"gravity_compensated": True}, "torque", urdf)
    sim.command(np.zeros(2))
    sim.step(0.3)
    assert_allclose(sim.joint_state()[0], 0, atol=1e-4)


def test_a_payload_weighs_at_its_frame():
    bare, loaded = (
        simulator({}, urdf=arm(wrist=PITCHING), payload=payload)
        for payload in (None, {"frame": "tip", "mass": 2})
    )
    assert loaded.joint_state()[2][2] - bare.joint_state()[2][2] == pytest.approx(-2 * 9.81 * 0.3, abs=1e-3)
    with pytest.raises(ConfigError, match=r"payload\.frame: unknown link 'tpi'"):
        simulator({}, urdf=arm(), payload={"frame": "tpi", "mass": 2})
