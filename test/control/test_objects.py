"""Hierarchies that are built from task objects, and changed while they run."""

import inspect
from dataclasses import dataclass, field

import numpy as np
import pytest

from nipm_ros import tasks
from nipm_ros.control import ChangeError, ConfigError, Controller, RobotModel
from nipm_ros.tasks import (
    ContactTask,
    FrameTask,
    HalfSpaceTask,
    JointLimitsTask,
    PostureTask,
    SettingError,
    Task,
)
from test.control.rig import BENT, LIMITS, POSTURE, TOOL, Ideal, arm_config, distance, largest_step
from test.robots import UR5


def tool(**settings):
    return FrameTask(**{"name": "tool", "frame": "tool0", "axes": ["x", "y", "z"]} | settings)


def arm(*levels, **keys):
    robot = RobotModel.from_urdf(UR5["urdf"], posture=BENT)
    levels = levels or (JointLimitsTask(), tool(), PostureTask())
    return Ideal(Controller.from_tasks(robot, levels, rate=100, solver={"time_limit": np.inf}, **keys))


def under_way(*levels):
    rig = arm(*levels)
    rig.goal = rig.position() + [-0.2, 0.4, 0.2]
    rig.controller.set_pose_goal("tool", rig.goal)
    rig.run(0.4)
    return rig


def test_objects_give_the_commands_of_the_same_config():
    built, written = arm(), Ideal(arm_config())
    for rig in (built, written):
        rig.controller.set_pose_goal("tool", [0.3, 0.3, 0.4])
    np.testing.assert_array_equal(built.run(1), written.run(1))
    assert built.controller.hierarchy.row_labels == written.controller.hierarchy.row_labels


@pytest.mark.parametrize("name", [name for name in tasks.__all__ if name.endswith("Task")])
def test_a_task_class_takes_keywords_only_and_tells_its_equation(name):
    cls = getattr(tasks, name)
    assert all(one.kind is one.KEYWORD_ONLY for one in inspect.signature(cls).parameters.values())
    assert "=" in cls.__doc__


def test_a_level_comes_and_goes_without_a_step_and_the_goal_stays():
    rig = under_way()
    controller, commands = rig.controller, [rig.cycle.command]
    limits, reach, rest = controller.levels.values()
    ceiling = HalfSpaceTask(frame="tool0", normal="-z", point=rig.goal - [0, 0, 0.05])
    controller.set_levels({"limits": limits, "ceiling": ceiling, "reach": reach, "rest": rest})
    commands.extend(rig.run(3))
    np.testing.assert_allclose(rig.goal - rig.position(), [0, 0, 0.05], atol=1e-3)
    controller.set_levels([limits, reach, rest])
    commands.extend(rig.run(3))
    assert distance(rig.position(), rig.goal) < 1e-4
    assert largest_step(commands) < 0.1
    ceiling.normal = "z"  # it has been let go, and changes nothing
    assert "half_space" not in controller.tasks


def test_a_lowered_speed_takes_effect_at_once_and_without_a_step():
    rig = under_way()
    before, rig.controller.tasks["tool"].max_speed = rig.cycle.command, 0.02
    assert largest_step([before, *rig.run(0.25)]) < 0.1
    start = rig.position()
    rig.run(1)
    assert distance(rig.position(), start) == pytest.approx(0.02, rel=0.01)
    assert rig.controller.parameters()["tool.max_speed"] == 0.02


def test_a_lowered_gain_does_not_let_the_tool_coast_past_its_goal():
    rig = arm(tool(gain=10))
    goal = rig.position() + [0, 0.3, 0]
    rig.controller.set_pose_goal("tool", goal)
    rig.run(0.5)
    rig.controller.tasks["tool"].gain = 0.5
    assert rig.run(2, Ideal.position)[:, 1].max() < goal[1]


@pytest.mark.parametrize(
    ("key", "value", "moved"),
    [("offset", [0, 0, 0.1], [0, 0, 0.1]), ("goal", {"position": [0.4, 0.3, 0.4]}, [0.1, 0, 0])],
)
def test_a_setting_that_changes_the_rows_takes_effect_without_a_step(key, value, moved):
    rig = arm(tool(axes=None, goal={"position": [0.3, 0.3, 0.4]}))
    rig.run(3)
    setattr(rig.controller.tasks["tool"], key, value)
    assert largest_step([rig.cycle.command, *rig.run(3)]) < 0.12
    np.testing.assert_allclose(rig.position() - [0.3, 0.3, 0.4], moved, atol=0.012)


def test_a_range_and_a_margin_and_a_radius_can_be_assigned():
    box = tool(name="box", axes=["z"], lower=-0.2, upper=0.05)
    rig = under_way(JointLimitsTask(), box, tool(), PostureTask())
    box.upper = 0.1
    rig.run(3)
    assert rig.position()[2] == pytest.approx(rig.goal[2] - 0.1, abs=1e-3)
    rig.controller.tasks["trust_region"].radius = 0.1
    rig.controller.tasks["joint_limits"].margin = 2.5
    commands = rig.run(8)
    assert np.abs(commands[50:, [0, 1, 3, 4, 5]]).max() < 0.1 + 1e-9
    assert rig.joint("elbow_joint") == pytest.approx(np.pi - 2.5, abs=1e-3)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("gain", -1, "tool.gain: must be greater than 0"),
        ("gain", 500, "unstable"),
        ("max_speed", np.nan, "expected a number"),
        ("weight", "heavy", "expected a number"),
        ("enabled", 2, "true or false"),
        ("lower", [1, 2], "3 numbers"),
        ("row_weights", [1, 1], "3 numbers"),
        ("frame", "tol0", "did you mean 'tool0'"),
        ("frame", None, "needs a value"),
        ("axes", [], "at least one"),
        ("name", "posture", "two tasks"),
        ("goal", {"postion": [0, 0, 0]}, "did you mean 'position'"),
    ],
)
def test_a_refused_assignment_changes_nothing(key, value, words):
    rig, twin = under_way(), under_way()
    task = rig.controller.tasks["tool"]
    with pytest.raises(ChangeError, match=words):
        setattr(task, key, value)
    np.testing.assert_equal(getattr(task, key), getattr(twin.controller.tasks["tool"], key))
    np.testing.assert_array_equal(rig.run(0.3), twin.run(0.3))


def test_a_misspelt_setting_is_refused():
    with pytest.raises(TypeError, match="gian"):
        tool(gian=1)
    with pytest.raises(SettingError, match="did you mean 'gain'"):
        arm().controller.tasks["tool"].gian = 1


@dataclass(kw_only=True, eq=False)
class Height(Task):
    """Keeps a frame at a height."""

    frame: str
    height: float = 0.5
    cycles: int = field(default=0, init=False)

    def prepare(self, robot):
        self.lay_out(robot, ["z"])
        self._frame, self.height = robot.find_frame(self.frame), float(self.height)

    def measure(self, kin):
        self.cycles += 1
        self.error = kin.placement(self._frame).translation[2] - self.height
        self.jacobian = kin.jacobian(self._frame)[2]


@pytest.mark.parametrize(
    ("levels", "words"),
    [
        (lambda running: [], "must be a level"),
        (lambda running: [running, []], "at least one task"),
        (lambda running: [running, running], "listed twice"),
        (lambda running: [running, "posture"], "expected a task"),
        (lambda running: [running, tool()], "two tasks"),
        (lambda running: [running, tool(name="other", frame="tol0")], "other.frame: unknown frame"),
        (lambda running: [running, ContactTask(frame="tool0", gain=200)], "unstable"),
        (lambda running: [running, Height(frame="tol0")], "Height failed"),
        (lambda running: [running, Height(frame="tool0", height=np.nan)], "not finite"),
        (lambda running: [running, Task()], "must define prepare"),
        (lambda running: [arm().controller.tasks["tool"]], "another controller"),
    ],
)
def test_refused_levels_leave_the_old_ones_running(levels, words):
    rig, twin = under_way(), under_way()
    with pytest.raises(ChangeError, match=words):
        rig.controller.set_levels(levels(rig.controller.tasks["tool"]))
    np.testing.assert_array_equal(rig.run(0.3), twin.run(0.3))


def test_a_mistake_in_a_keyword_of_the_controller_is_named():
    with pytest.raises(ConfigError, match="did you mean 'mode'"):
        arm(mod="torque")


@pytest.mark.parametrize("route", ["object", "config"])
def test_a_task_class_of_ones_own_runs_and_can_be_retuned(route):
    written = {"type": f"{__name__}:Height", "frame": "tool0", "height": 0.4}
    rig = arm(Height(frame="tool0", height=0.4)) if route == "object" else Ideal(arm_config(written))
    rig.run(2.5)
    assert rig.position()[2] == pytest.approx(0.4, abs=1e-4)
    rig.controller.tasks["Height"].height = 0.2
    rig.run(2.5)
    assert rig.position()[2] == pytest.approx(0.2, abs=1e-4)


def test_objects_and_files_can_take_turns():
    rig = under_way()
    rig.controller.load_hierarchy({"levels": [{"tasks": [task]} for task in (LIMITS, TOOL, POSTURE)]})
    rig.run(0.2)
    rig.controller.set_levels([tool(gain=8)])
    rig.run(2)
    assert distance(rig.position(), rig.goal) < 1e-4
