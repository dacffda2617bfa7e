"""The state machine: every cause of a stop, what is commanded then, and how the robot resumes."""

import math
import types

import numpy as np
import pinocchio as pin
import pytest

from nipm_ros.control import Cause, Controller, GoalError, State, Task, register_task
from nipm_ros.solver import Solver, Status
from test.closed_loop import ClosedLoop, both_modes
from test.control.rig import (
    LIMITS,
    TALOS_CONFIG,
    TOOL,
    Ideal,
    arm_config,
    distance,
    largest_step,
    talos_config,
)


class Brittle(Task):
    """Asks for nothing, until it is told how to fail."""

    failure = None

    def __init__(self, options, robot):
        super().__init__(options, robot, ["row"])
        self.read_range(options)

    def measure(self, kin):
        self.jacobian[:] = math.nan if self.failure == "nan" else 0.0
        self.error[:] = math.nan if self.failure == "nan error" else 0.0
        if self.failure == "raise":
            raise RuntimeError("snapped")


register_task("brittle", Brittle)


def moving(*entries, **keys):
    """An arm at full speed towards a goal."""
    rig = Ideal(arm_config(*entries, **keys))
    rig.goal = rig.position() + np.array([-0.1, 0.3, 0.2])
    rig.controller.set_pose_goal("tool", rig.goal)
    assert np.abs(rig.run(0.4)[-1]).max() > 0.3
    return rig


def assert_stopped(cycle, cause, *words):
    assert (cycle.state, cycle.cause) == (State.STOPPED, cause)
    assert not cycle.command.any()
    assert all(word in cycle.detail for word in words), cycle.detail


def feed_reference(controller, now, velocity=0.0):
    robot = controller.robot
    positions = robot.positions(robot.reference)[robot.v_index]
    controller.update_joints(robot.joint_names, positions, np.full(len(positions), velocity), now)
    if robot.floating:
        controller.update_base([0, 0, 1.019], [0, 0, 0, 1], np.zeros(3), np.zeros(3), now)


def tamper(monkeypatch, **changes):
    """Have the real solver's answers arrive altered."""
    solve = Solver.solve

    def altered(self, *arguments, **keywords):
        solution = solve(self, *arguments, **keywords)
        fields = {key: getattr(solution, key) for key in dir(solution) if not key.startswith("_")}
        return types.SimpleNamespace(**fields | {key: make(solution) for key, make in changes.items()})

    monkeypatch.setattr(Solver, "solve", altered)


def test_waits_until_every_joint_is_heard():
    rig = Ideal(arm_config())
    names = rig.robot.joint_names
    rig.controller.update_joints(names[:-1], rig.positions[:-1], [], 0.0)
    cycle = rig.step(sense=False)
    assert (cycle.state, cycle.cause) == (State.WAITING, Cause.NO_STATE)
    assert names[-1] in cycle.detail
    assert not cycle.command.any()
    assert rig.step().state is State.ACTIVE


def test_no_torque_is_commanded_before_a_good_state():
    controller = Controller.from_file(arm_config(mode="torque"))
    assert controller.step(0.0).command is None
    assert controller.shutdown() is None


@pytest.mark.parametrize(("rate", "timeout"), [(100, 0.1), (20, 0.25)])
def test_one_stale_joint_stops_the_robot(rate, timeout):
    rig = moving(rate=rate)
    heard = rig.time - rig.dt
    while rig.cycle.state is State.ACTIVE:
        assert rig.time < 1
        rig.controller.update_joints(rig.robot.joint_names[1:], rig.positions[1:], [], rig.time)
        rig.step(sense=False)
    assert_stopped(rig.cycle, Cause.STALE_STATE, "shoulder_pan_joint")
    assert timeout - 1e-9 <= rig.cycle.time - heard <= timeout + rig.dt + 1e-9
    assert_stopped(rig.step(sense=False), Cause.STALE_STATE)


def test_a_stale_base_stops_the_robot():
    controller = Controller.from_file(TALOS_CONFIG)
    feed_reference(controller, 0.0)
    assert controller.step(0.0, time_limit=10.0).state is State.ACTIVE
    controller.update_joints(controller.joint_names, np.zeros(32), np.zeros(32), 0.2)
    assert_stopped(controller.step(0.2), Cause.STALE_STATE, "base")


@pytest.mark.parametrize(
    ("position", "velocity"), [(math.nan, 0), (math.inf, 0), (1e3, 0), (1, math.inf), (1, -1e4)]
)
def test_an_absurd_joint_stops_the_robot(position, velocity):
    rig = moving()
    rig.controller.update_joints(["elbow_joint"], [position], [velocity], rig.time)
    assert_stopped(rig.step(sense=False), Cause.BAD_STATE, "elbow_joint")
    assert rig.step().state is State.ACTIVE


@pytest.mark.parametrize(
    "base",
    [
        ([math.nan, 0, 1], [0, 0, 0, 1], [0, 0, 0], [0, 0, 0]),
        ([1e9, 0, 1], [0, 0, 0, 1], [0, 0, 0], [0, 0, 0]),
        ([0, 0, 1], [0, 0, 0, 0], [0, 0, 0], [0, 0, 0]),
        ([0, 0, 1], [0, 0, 0, 1], [0, 0, 0], [0, math.nan, 0]),
    ],
)
def test_an_absurd_base_stops_the_robot(base):
    controller = Controller.from_file(TALOS_CONFIG)
    feed_reference(controller, 0.0)
    controller.update_base(*base, 0.0)
    assert_stopped(controller.step(0.0), Cause.BAD_STATE, "base")


@pytest.mark.parametrize("jump", [-50.0, -0.02, 50.0])
def test_a_clock_jump_stops_the_robot_until_a_state_comes_after_it(jump):
    rig = moving()
    rig.time += jump
    assert_stopped(rig.step(sense=False), Cause.CLOCK_JUMP, "clock")
    assert rig.step(sense=False).state is State.STOPPED
    assert rig.step().state is State.ACTIVE


@pytest.mark.parametrize("keys", [{}, {"lower": -1}], ids=["equality", "range"])
@pytest.mark.parametrize("failure", ["raise", "nan", "nan error"])
def test_a_failing_task_is_named(failure, keys):
    rig = moving(LIMITS, TOOL, {"type": "brittle", "name": "glass"} | keys)
    rig.controller.tasks["glass"].failure = failure
    assert_stopped(rig.step(), Cause.TASK_ERROR, "glass")
    rig.controller.set_task_enabled("glass", False)
    assert rig.step().state is State.ACTIVE


def test_unsolved_limits_stop_the_robot(monkeypatch):
    rig = moving()
    tamper(monkeypatch, status=lambda _: Status.MAX_ITERATIONS, levels_finished=lambda _: 0)
    assert_stopped(rig.step(), Cause.SOLVER, "level_0", "MAX_ITERATIONS")


def test_the_time_limit_reaches_the_solver():
    controller = Controller.from_file(TALOS_CONFIG)
    feed_reference(controller, 0.0)
    assert_stopped(controller.step(0.0, time_limit=1e-9), Cause.SOLVER, "TIME_LIMIT")


@both_modes
def test_one_solve_that_is_cut_short_is_no_reason_to_stop_but_two_are(mode):
    loop = ClosedLoop(talos_config(), mode)
    before = loop.run(0.1)[-1]
    for state in (State.ACTIVE, State.STOPPED):
        loop.sense(loop)
        cycle = loop.controller.step(loop.sim.time, time_limit=1e-9)
        assert cycle.solution.status is Status.TIME_LIMIT
        assert cycle.state is state
        assert state is State.STOPPED or np.abs(cycle.command - before).max() < 0.1


def test_unfinished_lower_levels_neither_stop_nor_jolt_the_robot(monkeypatch):
    rig = moving()
    before = rig.cycle.command
    tamper(monkeypatch, status=lambda _: Status.TIME_LIMIT, levels_finished=lambda _: 1, x=lambda s: -s.x)
    assert rig.step().state is State.ACTIVE
    assert np.abs(rig.cycle.command - before).max() < 0.25 * np.abs(before).max()


def test_lower_levels_that_stay_unfinished_stop_the_robot_as_a_stale_state_would(monkeypatch):
    rig = moving()
    tamper(monkeypatch, status=lambda _: Status.TIME_LIMIT, levels_finished=lambda _: 1)
    rig.run(0.09)
    rig.step()
    assert_stopped(rig.step(), Cause.SOLVER, "level_1", "TIME_LIMIT")
    monkeypatch.undo()
    assert np.abs(rig.run(0.02)).max() < 0.1


@pytest.mark.parametrize("mode", ["velocity", "torque"])
@pytest.mark.parametrize("value", [1e12, -1e300, math.nan, math.inf])
def test_commands_keep_their_limits_whatever_the_solver_returns(monkeypatch, mode, value):
    controller = Controller.from_file(arm_config(TOOL, mode=mode, safety={"transition": 0}))
    tamper(monkeypatch, x=lambda solution: np.full_like(solution.x, value))
    feed_reference(controller, 0.0)
    cycle = controller.step(0.0, time_limit=10.0)
    limit = controller.robot.effort_limit if mode == "torque" else controller.robot.velocity_limit
    assert (np.abs(cycle.command) <= limit).all()
    assert (cycle.cause is Cause.SOLVER) == (not math.isfinite(value))


def test_disabling_stops_until_enabled_and_resuming_makes_no_jump():
    rig = moving()
    rig.controller.enable(False)
    for _ in range(3):
        assert_stopped(rig.step(), Cause.DISABLED)
    rig.controller.enable(True)
    assert largest_step([np.zeros(6), *rig.run(3)]) < 0.1
    assert distance(rig.position(), rig.goal) < 1e-3


def test_a_robot_moved_while_stopped_holds_where_it_is():
    rig = moving(safety={"goals_after_stop": "drop"})
    rig.controller.enable(False)
    rig.positions += 0.3
    rig.controller.enable(True)
    assert np.abs(rig.run(0.5)).max() < 1e-9


def test_a_manual_resume_keeps_the_first_cause_until_enabled():
    rig = moving(safety={"resume": "manual"})
    rig.controller.update_joints(["elbow_joint"], [math.nan], [0.0], rig.time)
    rig.step(sense=False)
    rig.time += 0.5
    assert_stopped(rig.step(sense=False), Cause.BAD_STATE)
    assert_stopped(rig.step(), Cause.BAD_STATE)
    rig.controller.enable(True)
    assert rig.step().state is State.ACTIVE


def test_it_can_start_disabled():
    rig = Ideal(arm_config(safety={"start_enabled": False}))
    assert_stopped(rig.step(), Cause.DISABLED)
    rig.controller.enable()
    assert rig.step().state is State.ACTIVE


def test_a_shutdown_is_final():
    rig = moving()
    assert not rig.controller.shutdown("SIGTERM").any()
    rig.controller.enable(True)
    assert_stopped(rig.step(), Cause.SHUTDOWN, "SIGTERM")


def test_the_caller_can_report_a_fault():
    rig = moving()
    assert not rig.controller.halt("the clock stands still").any()
    assert (rig.controller.state, rig.controller.cause) == (State.STOPPED, Cause.CLOCK_JUMP)
    assert np.abs(rig.run(0.01)).max() < 0.05


@pytest.mark.parametrize("policy", ["hold", "gravity", "zero"])
def test_the_torque_of_a_stop_is_that_of_the_last_good_state(policy):
    controller = Controller.from_file(arm_config(mode="torque", safety={"torque_stop": policy}))
    robot = controller.robot
    feed_reference(controller, 0.0, velocity=0.5)
    controller.step(0.0)
    controller.update_joints(["elbow_joint"], [math.nan], [0.0], 0.01)
    gravity = pin.computeGeneralizedGravity(robot.model, robot.model.createData(), robot.reference)
    expected = 0 * gravity if policy == "zero" else gravity
    for command in (controller.step(0.01).command, controller.step(0.5).command, controller.stop_command()):
        np.testing.assert_allclose(command, expected, atol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("tool", [math.nan, 0, 0]), "finite"),
        (("tool", [1e200, 0, 0]), "finite"),
        (("tool", [0, 0]), "3 numbers"),
        (("tool", "here"), "3 numbers"),
        (("tool", [0, 0, 0], [0, 0, 0, 0]), "quaternion"),
        (("tool", [0, 0, 0], [0, 0, 0, math.nan]), "quaternion"),
        (("tool", [0, 0, 0], [1, 1, 1, 1]), "quaternion"),
        (("tool", [0, 0, 0], None, "tol0"), "tool0"),
        (("tol", [0, 0, 0]), "tool"),
        (("joint_limits", [0, 0, 0]), "no pose goal"),
    ],
)
def test_a_bad_goal_is_refused_and_the_old_one_stands(arguments, words):
    rig = moving(LIMITS, TOOL | {"axes": None})
    with pytest.raises(GoalError, match=words):
        rig.controller.set_pose_goal(*arguments)
    rig.step()
    np.testing.assert_array_equal(rig.controller.tasks["tool"].goal_in_world()[0], rig.goal)


def test_a_slightly_long_quaternion_is_normalised():
    rig = Ideal(arm_config(TOOL | {"axes": None}))
    rig.controller.set_pose_goal("tool", rig.position(), [0, 0.707, 0, 0.72])
    rig.step()
    quaternion = rig.controller.tasks["tool"].goal_in_world()[1]
    np.testing.assert_allclose(quaternion, np.array([0, 0.707, 0, 0.72]) / math.hypot(0.707, 0.72))


@pytest.mark.parametrize("quaternion", [[0, 0, 0, 0], [math.nan] * 4])
def test_a_position_task_ignores_the_orientation(quaternion):
    rig = Ideal(arm_config())
    goal = rig.position() + 0.05
    rig.controller.set_pose_goal("tool", goal, quaternion)
    rig.run(2)
    assert distance(rig.position(), goal) < 1e-3


@pytest.mark.parametrize("task", [TOOL | {"name": "box"}, {"type": "com"}, {"type": "posture"}])
@pytest.mark.parametrize("event", ["stop", "load"])
def test_neither_a_stop_nor_another_hierarchy_shifts_a_range(task, event):
    entries = task | {"name": "box", "lower": -0.02, "upper": 0.02}, TOOL
    rig = Ideal(arm_config(*entries))
    rig.controller.set_pose_goal("tool", rig.position() + 0.2)
    rig.run(3)
    before = rig.controller.tasks["box"].error.copy()
    if event == "stop":
        rig.controller.enable(False)
        rig.controller.enable(True)
    else:
        rig.controller.load_hierarchy(arm_config(*entries))
    rig.run(0.01)
    assert np.abs(before).max() > 0.019
    np.testing.assert_allclose(rig.controller.tasks["box"].error, before, atol=1e-3)
