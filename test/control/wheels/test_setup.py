"""A wheeled base's description, its stops, and what the other programs make of it."""

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from nipm_ros.commands.check import report
from nipm_ros.control import Cause, ConfigError, Controller, Kinematics, RobotModel, RobotSettings, State
from nipm_ros.ik import InverseKinematics
from nipm_ros.sim import Simulator
from test.closed_loop import deliver_state, stack
from test.robots import arm, joint

from .rig import HOME, RADIUS, STEERING, TOOL, TRACK, WHEELS, base_pose, cart, cart_config, cart_loop, yawed


def driving():
    loop = cart_loop()
    loop.controller.set_pose_goal("tool", HOME + [5.0, 0.0, 0.0])
    loop.run(0.6)
    assert loop.cycle.twist[0] > 0.5
    return loop


@pytest.mark.parametrize(
    "stop",
    [
        lambda controller: controller.enable(False),
        lambda controller: controller.halt("a fault"),
        lambda controller: controller.shutdown(),
        lambda controller: controller.restart(),
        lambda controller: controller.step(0.9),
    ],
    ids=["disable", "halt", "shutdown", "restart", "stale"],
)
def test_every_stop_zeroes_the_twist_at_once(stop):
    controller = driving().controller
    stop(controller)
    assert controller.twist.tolist() == [0, 0, 0]


def test_a_base_that_does_not_follow_stops_the_robot():
    loop = cart_loop()
    loop.controller.set_pose_goal("tool", HOME + [5.0, 0.0, 0.0])
    for _ in range(50):
        deliver_state(loop)
        loop.sim.command((cycle := loop.controller.step(loop.sim.time)).command)
        loop.sim.step(loop.sim.period)
    assert (cycle.state, cycle.cause) == (State.STOPPED, Cause.NOT_FOLLOWING)
    assert "base x stands still" in cycle.detail and not cycle.twist.any()


def test_the_simulator_rolls_on_its_wheels():
    sim = Simulator.from_file(cart_config(), cart())
    sim.command_base([0.3, 0.2, 0.5])
    sim.step(1.0)
    _, _, linear, angular = sim.base_state()
    assert_allclose([*linear[:2], angular[2]], [0.3, 0, 0.5], rtol=0.01, atol=1e-3)
    rims = RADIUS * np.array([sim.data.joint(name).qvel[0] for name in ("left", "right")])
    assert_allclose(rims, [0.3 - TRACK / 4, -0.3 - TRACK / 4], atol=3e-3)
    assert {contact.body for contact in sim.contacts()} == {"left_wheel", "right_wheel"}
    assert not sim.command_base([np.nan, 0, 0])


def test_a_simulated_base_holds_against_a_steady_push():
    sim = Simulator.from_file(cart_config(simulator={"push": {"force": [20, 0, 0], "duration": 9}}), cart())
    sim.push()
    sim.step(0.5)
    assert abs(sim.base_state()[2][0]) < 1e-3 and 0 < base_pose(sim)[0] < 5e-3


def test_the_twist_is_that_of_the_frame_on_the_axle():
    urdf = cart(0.1, '<link name="axle"/>' + joint("mount", "base", "axle", "fixed", "", xyz="0.1 0 0"))
    sim = Simulator.from_file(config := cart_config(wheels={"frame": "axle"}), urdf)
    sim.command_base([0, 0, 1.0])
    sim.step(1.0)
    assert np.hypot(*base_pose(sim)[:2]) < 5e-3 and base_pose(sim)[2] > 0.9
    assert_allclose(np.linalg.norm(sim.frame_pose("base")[0][:2]), 0.1, atol=2e-3)
    assert Controller.from_file(config, urdf=urdf).robot.base_frame == "axle"


@pytest.mark.parametrize(
    ("config", "urdf", "message"),
    [
        (cart_config(mode="torque"), cart(), "mode: .* needs position or velocity mode, not torque"),
        (cart_config(mode="impedance"), cart(), "not impedance"),
        (cart_config(base_state="contacts"), cart(), "base_state: a wheeled base needs odometry"),
        (cart_config(), cart(0.1), r"wheels.joints: the middle of the wheels is at x 0.100.*wheels.frame"),
        (cart_config(wheels={"type": "tracked"}), cart(), "wheels.type: unknown value 'tracked'"),
        (cart_config(wheels={"joints": ["rihgt"]}), cart(), "wheels.joints: .*did you mean 'right'"),
        (cart_config(wheels={"joints": ["left"]}), cart(), "a wheel on each side"),
        (cart_config(wheels={"joints": ["left", "right", "lift"]}), cart(), "does not turn about the y axis"),
        (cart_config(wheels={"frame": "boom"}), cart(), "wheels.frame: 'boom' is no part of the base"),
        (cart_config(robot={"wheels": WHEELS, "joints": ["left"]}), cart(), "'left' belongs to robot.wheels"),
        (cart_config(robot={"wheels": WHEELS, "floating_base": True}), cart(), "floating_base: leave it out"),
        (cart_config(TOOL, STEERING | {"serves": "toll"}), cart(), "serves: .*did you mean 'tool'"),
        (cart_config(TOOL | {"relative_to": "base"}, STEERING), cart(), "the axes x and y, in the world"),
        (cart_config(TOOL, STEERING, STEERING), cart(), "only one steering task"),
        (stack({}, TOOL, STEERING), arm(), "it needs a wheeled base"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) and "<" not in value else "",
)
def test_mistakes_name_their_cause(config, urdf, message):
    with pytest.raises(ConfigError, match=message):
        Controller.from_file(config, urdf=urdf)


def test_a_planar_joint_is_two_slides_and_a_turn():
    urdf, settings = arm(elbow={"kind": "planar"}), {"elbow/x": 0.1, "elbow/y": 0.2, "elbow/theta": np.pi / 2}
    robot = RobotModel(RobotSettings(posture=settings), urdf)
    assert robot.joint_names == ["shoulder", *settings, "wrist"]
    modelled = Kinematics(robot, 1.0, dynamic=False).placement(robot.find_frame("tip")).translation
    simulated = Simulator.from_file({"robot": {"posture": settings}}, urdf).frame_pose("tip")[0]
    assert_allclose([modelled, simulated], [[0.4, 0.8, 0]] * 2, atol=1e-4)
    assert RobotModel(RobotSettings(locked=["elbow"]), urdf).joint_names == ["shoulder", "wrist"]


def test_a_planar_joint_at_the_root_is_a_wheeled_base():
    urdf = arm(extra='<link name="odom"/>' + joint("rolls", "odom", "base", "planar", ""))
    robot = RobotModel(RobotSettings(), urdf)
    assert (robot.base_frame, robot.wheels.type, len(robot.joint_names)) == ("base", "omnidirectional", 3)
    assert RobotModel(RobotSettings(wheels={"type": "differential"}), urdf).rolling_dofs == [0, 5]
    assert not RobotModel(RobotSettings(locked=["rolls"]), urdf).floating


def test_inverse_kinematics_puts_the_base_on_the_floor():
    ik, random = InverseKinematics.from_file(cart_config(), urdf=cart()), np.random.default_rng(0)
    for yaw in np.linspace(-np.pi, np.pi, 9):
        goal = np.array([*random.uniform(-3, 3, 2), 0.6])
        answer = ik.solve({"tool": (goal, yawed(yaw))}, solutions=2)
        assert answer.success
        assert_allclose(answer.base[2:5], 0, atol=1e-9)
        assert_allclose(answer.base[:3] + Rotation.from_quat(answer.base[3:]).apply(HOME), goal, atol=1e-3)
    assert "lift upper limit" in ik.solve({"tool": ([1, 0, 2.0], yawed(0))}).blocked_by["tool"]


def test_a_check_describes_the_base_and_misses_its_steering(tmp_path):
    assert not [line for line in report("tiago") if line.startswith("warning")]
    (tmp_path / "cart.urdf").write_text(cart())
    (tmp_path / "cart.yaml").write_text(yaml.safe_dump(cart_config(TOOL)))
    lines = list(report(tmp_path / "cart.yaml", urdf_file=str(tmp_path / "cart.urdf")))
    assert "differential base from odometry" in lines[0] and "up to 0.8 m/s" in lines[2]
    assert "Add {type: steering, serves: tool}" in lines[-1]
    with pytest.raises(ConfigError, match="position or velocity mode"):
        list(report("tiago", "torque"))
