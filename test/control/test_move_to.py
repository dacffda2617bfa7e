"""A goal's handle, judged by where the simulated robot is."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from nipm_ros.control import GoalError, GoalResult, Task
from test.closed_loop import ClosedLoop, all_modes
from test.control.rig import LIMITS, POSTURE, TOOL, Ideal, arm_config, distance, shipped

NEAR, FAR, SLOW = [0.5, 0.25, 0.4], [0.3, -0.4, 0.5], TOOL | {"max_speed": 0.1}


def finish(loop, handle, seconds=15):
    for _ in range(round(seconds / loop.controller.config.period)):
        if handle.done:
            return handle.result
        loop.step()
    raise AssertionError(f"still under way, {handle.error} off")


def under_way():
    rig = Ideal(arm_config(LIMITS, SLOW, POSTURE))
    handle = rig.controller.move_to({"tool": FAR}, plan=False)
    rig.run(0.5)
    assert not handle.done
    assert handle.error == pytest.approx(distance(rig.position(), FAR), abs=2e-3)
    return rig, handle


def drift(rig):
    """How far the tool still goes, once it has had the time to brake."""
    rig.run(1.5)
    before = rig.position()
    rig.run(0.5)
    return distance(rig.position(), before)


@all_modes
def test_a_pose_is_reached(mode):
    loop = ClosedLoop(shipped("ur5"), mode)
    quaternion = loop.sim.frame_pose("tool0")[1]
    handle = loop.controller.move_to({"tool": (NEAR, quaternion)}, plan=False, tolerance=0.002)
    assert (handle.done, handle.reached, math.isnan(handle.error)) == (False, False, True)
    assert finish(loop, handle) is GoalResult.REACHED
    assert (handle.reached, handle.blocked_by) == (True, [])
    assert handle.error <= 0.002
    assert distance(loop.position("tool0"), NEAR) < 0.004
    handle.cancel()
    assert handle.reached


def test_it_waits_for_the_first_state_and_for_all_of_its_tasks():
    rig = Ideal(arm_config(LIMITS, TOOL, POSTURE | {"joints": ["wrist_3_joint"], "max_speed": 0.3}))
    handle = rig.controller.move_to({"tool": NEAR, "posture": {"wrist_3_joint": 1.0}}, plan=False)
    rig.step(sense=False)
    assert finish(rig, handle) is GoalResult.REACHED
    assert_allclose([*rig.position(), rig.joint("wrist_3_joint")], [*NEAR, 1.0], atol=0.005)


def test_a_goal_may_be_given_in_a_frame_of_the_robot():
    rig = Ideal(arm_config())
    goal = rig.pose().act(np.array([0, 0, 0.1]))
    assert (
        finish(rig, rig.controller.move_to({"tool": [0, 0, 0.1]}, plan=False, frame="tool0")).value
        == "reached"
    )
    assert distance(rig.position(), goal) < 0.005


def test_a_limit_blocks_a_goal_and_a_speed_limit_does_not():
    limits = {"elbow_joint": {"upper": 1.7}, "wrist_3_joint": {"velocity": 0.02}}
    rig = Ideal(arm_config(LIMITS, POSTURE | {"gain": 5}, robot={"limits": limits}))
    slow = rig.controller.move_to({"posture": {"wrist_3_joint": 0.06}}, plan=False)
    rig.run(1.5)
    assert (slow.done, slow.blocked_by) == (False, [])
    assert finish(rig, slow) is GoalResult.REACHED
    blocked = rig.controller.move_to({"posture": {"elbow_joint": 2.5}}, plan=False)
    assert finish(rig, blocked) is GoalResult.BLOCKED
    assert (blocked.error, blocked.blocked_by) == (pytest.approx(0.8, abs=0.01), ["elbow_joint upper limit"])


def test_a_goal_out_of_reach_is_given_up():
    rig = Ideal(arm_config())
    handle = rig.controller.move_to({"tool": [1.5, 0, 0.5]}, plan=False)
    assert (finish(rig, handle), handle.blocked_by) == (GoalResult.BLOCKED, ["out of reach"])
    assert handle.error == pytest.approx(distance(rig.position(), [1.5, 0, 0.5]), abs=1e-3)


def test_time_runs_out():
    rig = Ideal(arm_config(LIMITS, SLOW, POSTURE))
    assert finish(rig, rig.controller.move_to({"tool": FAR}, plan=False, timeout=0.3)) is GoalResult.TIMED_OUT
    assert rig.time == pytest.approx(0.3, abs=0.025)
    assert drift(rig) < 1e-3


def test_a_robot_that_does_not_follow_stalls():
    rig = Ideal(arm_config(safety={"max_lag": math.inf}))
    rig.response = 0.0
    assert finish(rig, rig.controller.move_to({"tool": NEAR}, plan=False)) is GoalResult.STALLED


def reload(controller, tool):
    controller.load_hierarchy({"levels": arm_config(LIMITS, tool, POSTURE)["levels"]})


@pytest.mark.parametrize(
    ("event", "result", "words"),
    [
        (lambda controller, handle: handle.cancel(), GoalResult.CANCELLED, "cancel"),
        (lambda controller, _: controller.cancel_goal("tool"), GoalResult.CANCELLED, "cancel"),
        (
            lambda controller, _: (controller.enable(False), controller.enable()),
            GoalResult.STOPPED,
            "disabled",
        ),
        (lambda controller, _: controller.halt("no clock"), GoalResult.STOPPED, "no clock"),
        (lambda controller, _: controller.set_task_enabled("tool", False), GoalResult.STOPPED, "disabled"),
        (
            lambda controller, _: reload(controller, SLOW | {"name": "tip"}),
            GoalResult.STOPPED,
            "no such task",
        ),
    ],
    ids=["cancel", "cancel_goal", "disable", "halt", "task off", "task gone"],
)
def test_a_goal_that_ends_short_says_why_and_moves_the_robot_no_further(event, result, words):
    rig, handle = under_way()
    event(rig.controller, handle)
    rig.step()
    assert (handle.result, handle.reached) == (result, False)
    assert words in handle.message
    assert drift(rig) < 5e-3


@pytest.mark.parametrize(
    "send",
    [
        lambda controller: controller.move_to({"tool": NEAR}, plan=False),
        lambda controller: controller.set_pose_goal("tool", NEAR),
        lambda controller: controller.set_pose_trajectory("tool", [3.0], [NEAR]),
    ],
)
def test_a_newer_goal_replaces_it(send):
    rig, handle = under_way()
    send(rig.controller)
    assert handle.result is GoalResult.REPLACED
    rig.run(5)
    assert distance(rig.position(), NEAR) < 1e-3


def test_it_follows_its_task_into_a_new_hierarchy_unless_that_has_a_goal():
    rig, handle = under_way()
    reload(rig.controller, TOOL)
    assert finish(rig, handle) is GoalResult.REACHED
    rig, handle = under_way()
    reload(rig.controller, TOOL | {"goal": {"position": NEAR}})
    rig.run(3)
    assert handle.result is GoalResult.STOPPED
    assert distance(rig.position(), NEAR) < 1e-3


def test_a_stale_state_ends_it_for_good():
    rig, handle = under_way()
    for _ in range(20):
        rig.step(sense=False)
    assert (handle.result, "stale" in handle.message) == (GoalResult.STOPPED, True)
    assert drift(rig) < 1e-3


@pytest.mark.parametrize(
    ("goals", "options", "words"),
    [
        ({"tool": NEAR}, {"plan": True}, "no motion planner"),
        ({}, {}, "nothing to move to"),
        ({"tol": NEAR}, {}, "did you mean 'tool'"),
        ({"joint_limits": NEAR}, {}, "takes no goal"),
        ({"posture": {"elbow_joint": 0}, "tool": [0, math.nan, 0]}, {}, "finite"),
        ({"tool": NEAR}, {"frame": "moon"}, "unknown frame"),
        ({"tool": NEAR}, {"tolerance": -1}, "tolerance"),
        ({"tool": NEAR}, {"timeout": math.nan}, "timeout"),
    ],
)
def test_a_refused_goal_changes_nothing(goals, options, words):
    (rig, handle), (twin, _) = under_way(), under_way()
    with pytest.raises(GoalError, match=words):
        rig.controller.move_to(goals, **{"plan": False} | options)
    assert_allclose(rig.run(0.1), twin.run(0.1), atol=0)
    assert not handle.done


class Height(Task):
    goal_kind = "point"

    def __init__(self, options, robot):
        super().__init__(options, robot, labels=["z"])
        self.frame, self.z = robot.find_frame("tool0"), 0.3

    def set_point_goal(self, point):
        self.z = point[2]

    def measure(self, kin):
        self.error[0] = kin.placement(self.frame).translation[2] - self.z
        self.jacobian[0] = kin.jacobian(self.frame)[2]


def test_a_plugin_that_keeps_its_goal_reaches_it_and_cannot_be_cancelled():
    rig = Ideal(arm_config(LIMITS, {"type": f"{__name__}:Height"}, POSTURE))
    handle = rig.controller.move_to({"Height": NEAR}, plan=False)
    with pytest.raises(GoalError, match="keeps its goal"):
        handle.cancel()
    assert finish(rig, handle) is GoalResult.REACHED
    assert rig.position()[2] == pytest.approx(NEAR[2], abs=0.005)


@pytest.mark.parametrize(
    ("name", "task", "frame", "move"),
    [
        ("tiago", "gripper", "hand_grasping_frame", [-1.5, 0.8, 0.0]),
        ("g1_walk", "right_hand", "right_rubber_hand", [0.9, -0.5, 0.1]),
    ],
)
def test_the_base_travels_for_a_far_goal_and_the_error_stays_true(name, task, frame, move):
    loop = ClosedLoop(shipped(name, base_state="odometry"))
    loop.run(0.2)
    goal = loop.position(frame) + move
    handle = loop.controller.move_to({task: goal}, plan=False, tolerance=0.01)
    for _ in range(round(30 / loop.sim.period)):
        away = distance(loop.position(frame), goal)
        loop.step()
        assert np.linalg.norm(loop.controller.tasks[task].error[:3]) == pytest.approx(away, abs=0.03)
        if handle.done:
            break
    assert handle.reached, handle.message
    assert not loop.controller.stepping
    assert distance(loop.position(frame), goal) < 0.02
