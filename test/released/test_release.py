"""The configs, examples and plug-ins of a release, kept as they were, still do what they did."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from nipm_ros.config import load
from nipm_ros.control import ChangeError, Controller, Task, register_task
from nipm_ros.description import Description
from test.closed_loop import ClosedLoop, both_modes, stack
from test.robots import BENT_UR5, UR5, section

RELEASE = Path(__file__).with_name("0.1.0")


@both_modes
@pytest.mark.parametrize(
    ("name", "task", "frame"),
    [
        ("ur5", "tool", "tool0"),
        ("panda", "tool", "panda_hand_tcp"),
        ("talos", "right_hand", "gripper_right_base_link"),
        ("g1", "right_hand", "right_rubber_hand"),
        ("go2", "body", "base"),
    ],
)
def test_a_shipped_config_reaches(mode, name, task, frame):
    loop = ClosedLoop(RELEASE / f"{name}.yaml", mode)
    loop.run(0.05)
    start, move = loop.position(frame), np.array([0.03, 0.02, -0.04])
    loop.controller.set_pose_goal(task, loop.controller.tasks[task].current_in_world()[0] + move)
    loop.run(1.5)
    assert_allclose(loop.position(frame) - start, move, atol=3e-3)
    assert all(isinstance(task, Task) for task in loop.controller.tasks.values())


@both_modes
def test_every_key_is_still_taken(mode):
    loop = ClosedLoop(RELEASE / "every_key.yaml", mode)
    loop.run(2)
    assert_allclose(loop.position("gripper_right_base_link"), [0.2, -0.43, 0.85], atol=2e-3)
    parameters = loop.controller.parameters()
    assert (parameters["joint_limits_2.gain"], parameters["contact_2.gain"]) == (3, 0)
    assert (parameters["hand.max_angular_speed"], parameters["self_collision.margin"]) == (0.5, 0)


def test_the_wiring_to_ros2_control_loads():
    controller = Controller.from_file(RELEASE / "ros2_control.yaml", urdf=Description(section(UR5)).urdf)
    assert controller.parameters()["tool.max_speed"] == 0.1


def test_the_plain_python_example_runs(capsys):
    runpy.run_path(str(RELEASE / "plain_python.py"))
    assert capsys.readouterr().out == "active: the tool is 0.0 mm from its goal\n"


@both_modes
def test_the_plugin_example_holds_its_leash(mode):
    register_task("released_leash", runpy.run_path(str(RELEASE / "leash.py"))["Leash"])
    config = load(RELEASE / "leash.yaml").to_dict()
    config["levels"][1]["tasks"][0]["type"] = "released_leash"
    loop = ClosedLoop(config, mode)
    loop.controller.set_pose_goal("tool", [0.5, -0.5, 0.3])
    assert (
        np.linalg.norm(loop.run(4, lambda loop: loop.position("tool0")) - [0.5, 0, 0.3], axis=1).max() < 0.252
    )
    assert_allclose(loop.position("tool0"), [0.5, -0.25, 0.3], atol=5e-3)


class Hover(Task):
    """A plug-in that uses the release's other hooks: it keeps a frame `height` above a point."""

    goal_kind = "point"
    default_gain = 6.0
    tunable = (*Task.tunable, "height")
    may_be_zero = ("height",)

    def __init__(self, options, robot):
        super().__init__(options, robot, ["x", "y", "z"])
        self.frame, self.height = robot.frame_id(options, "frame"), self.read_setting(options, "height", 0.0)
        self.asked = self.target = None

    def start(self, kin):
        found = kin.placement(self.frame).translation - [0, 0, self.height]
        self.target = found if self.asked is None else self.asked

    def set_point_goal(self, point):
        self.asked = self.target = point

    def forget_goal(self):
        self.asked = None

    def inherit(self, old):
        self.asked = old.asked

    def speed_caps(self):
        return [(3, self.max_speed)]

    def measure(self, kin):
        self.error = kin.placement(self.frame).translation - self.target - [0, 0, self.height]
        np.dot(np.eye(6)[:3], kin.jacobian(self.frame), out=self.jacobian)
        if kin.dynamic:
            self.drift[:] = kin.drift(self.frame)[:3]


@both_modes
def test_a_plugin_keeps_its_own_goal_and_parameters(mode):
    hover = {"type": f"{__name__}:Hover", "frame": "tool0", "height": 0.1}
    config = stack(BENT_UR5, hover, safety={"goals_after_stop": "drop"})
    loop = ClosedLoop(config, mode)
    controller = loop.controller
    assert controller.parameters()["Hover.gain"] == 6
    controller.set_point_goal("Hover", [0.5, 0.2, 0.2])
    loop.run(0.2)
    controller.load_hierarchy(
        stack(BENT_UR5, hover | {"gain": 7}, safety={"goals_after_stop": "drop"})
        | {"solver": {"time_limit": np.inf}}
    )
    loop.run(2)
    assert_allclose(loop.position("tool0"), [0.5, 0.2, 0.3], atol=1e-3)
    with pytest.raises(ChangeError, match="at least 0"):
        controller.set_parameters({"Hover.height": -1.0})
    controller.set_parameters({"Hover.height": 0.0})
    loop.run(2)
    assert_allclose(loop.position("tool0"), [0.5, 0.2, 0.2], atol=1e-3)
    controller.halt("a fault")
    assert controller.tasks["Hover"].asked is None


class Turntable(Task):
    """A plug-in that writes its own row: the first joint turns at 0.3 rad/s."""

    def __init__(self, options, robot):
        super().__init__(options, robot, ["pan"])

    def write(self, kin):
        self.row_matrix[0, 0] = 1.0
        self.row_lower[0] = self.row_upper[0] = 0.3


def test_a_plugin_may_write_its_own_rows():
    loop = ClosedLoop(stack(BENT_UR5, {"type": f"{__name__}:Turntable"}))
    assert_allclose(loop.run(0.5)[-1], [0.3, 0, 0, 0, 0, 0], atol=1e-4)


def test_the_modules_that_defined_the_exports_still_import():
    from nipm_ros import control
    from nipm_ros.control.blocking import explain
    from nipm_ros.control.kinematics import Kinematics
    from nipm_ros.control.model import RobotModel
    from nipm_ros.control.safety import State
    from nipm_ros.control.settings import load_config
    from nipm_ros.control.tasks.task import Task

    for export in (Kinematics, RobotModel, State, load_config, Task):
        assert any(getattr(control, name) is export for name in control.__all__)
    assert callable(explain)
