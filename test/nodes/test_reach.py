"""The `reach` action, as a client meets it."""

import math
import signal
import sys

import numpy as np
import pytest
from action_msgs.msg import GoalStatus, GoalStatusArray
from rclpy.action import ActionClient
from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool
from trajectory_msgs.msg import MultiDOFJointTrajectory

from nipm_ros.action import Reach
from nipm_ros.control.blocking import Blocker
from nipm_ros.control.goals.progress import Progress
from nipm_ros.nodes.base import LATCHED
from test.nodes.arm import (
    FAR,
    GOAL,
    JOINTS,
    LIMITS,
    SLOW,
    START,
    Arm,
    load,
    pose,
    set_parameter,
    write_config,
)
from test.nodes.harness import PATIENCE, ROOT

Result = Reach.Result
# A stop ends every goal, so a pause of the test's driver on a loaded machine must not be one.
PATIENT = {"state_timeout": 30.0}
STATUSES = {Result.REACHED: GoalStatus.STATUS_SUCCEEDED, Result.CANCELED: GoalStatus.STATUS_CANCELED}
PLUGIN = """
from nipm_ros.control import Task

class Height(Task):
    goal_kind = "point"

    def __init__(self, options, robot):
        super().__init__(options, robot, labels=["y"])
        self.frame, self.y = robot.frame_id(options, "frame"), 0.6

    def set_point_goal(self, point):
        self.y = point[1]

    def measure(self, kin):
        self.error[0] = kin.placement(self.frame).translation[1] - self.y
        self.jacobian[0] = kin.jacobian(self.frame)[1]
"""


class Sent:
    def __init__(self, ros, client, goal):
        self.ros, self.feedback = ros, []
        accepted = ros.between_callbacks(
            client.send_goal_async, goal, lambda sent: self.feedback.append(sent.feedback)
        )
        ros.until(accepted.done, "the goal's acceptance")
        self.handle = accepted.result()
        self.answer = ros.between_callbacks(self.handle.get_result_async)

    def under_way(self):
        self.ros.more(self.feedback, 2)
        return self

    def cancel(self):
        answer = self.ros.between_callbacks(self.handle.cancel_goal_async)
        self.ros.until(answer.done, "an answer to the cancellation")
        return bool(answer.result().goals_canceling)

    def ends(self, outcome, words=""):
        self.ros.until(self.answer.done, "the result")
        result = self.answer.result().result
        assert result.outcome == outcome, result.message
        assert self.answer.result().status == STATUSES.get(outcome, GoalStatus.STATUS_ABORTED)
        assert words in result.message
        return result


def start(ros, **changes):
    """The controller's process, its arm, and a function that sends a goal."""
    controller = ros.start("controller", "--config", write_config(ros.folder, safety=PATIENT, **changes))
    arm = Arm(ros)
    client = ActionClient(ros.node, Reach, "/nipm_controller/reach")
    assert client.wait_for_server(PATIENCE)
    arm.wait_for("active")
    return controller, arm, lambda task, **fields: Sent(ros, client, Reach.Goal(task=task, **fields))


def test_goals_are_reached_or_come_back_with_the_reason(ros):
    _, arm, send = start(ros)
    statuses = ros.listen(GoalStatusArray, "/nipm_controller/reach/_action/status", LATCHED)
    goal = pose(*GOAL)
    goal.pose.orientation.w = 0.0  # which a task on position alone ignores
    first = send("tool", pose=goal, tolerance=1e-4)
    result = first.ends(Result.REACHED)
    assert (result.error <= 1e-4, result.blocked_by) == (True, [])
    assert arm.tip == pytest.approx(GOAL, abs=2e-3)
    assert first.feedback[0].error > first.feedback[-1].error

    for task, fields, cause in (
        ("tol", {}, "did you mean 'tool'"),
        ("\x1b[2J" * 999, {}, "unknown task"),
        ("joint_limits", {}, "takes no goals"),
        ("tool", {"pose": pose(math.nan, 0)}, "must be finite"),
        ("tool", {"pose": pose(0, 0, frame="moon")}, "unknown frame 'moon'"),
        ("tool", {"tolerance": -1.0}, "tolerance"),
        ("tool", {"timeout": math.nan}, "timeout"),
        ("tool", {"joint_names": ["wrist"], "joint_positions": [0.0]}, "takes a pose"),
        ("posture", {}, "takes joint_names"),
        ("posture", {"joint_names": ["wrist"]}, "positions must be 1 numbers"),
    ):
        assert send(task, **fields).ends(Result.REFUSED, cause).message.isprintable()
    assert arm.tip == pytest.approx(GOAL, abs=2e-3)

    result = send("tool", pose=pose(1.0, 1.0)).ends(Result.BLOCKED, "off, out of reach")
    assert (result.error, result.blocked_by) == (pytest.approx(2**0.5 - 0.9, abs=5e-3), ["out of reach"])

    example = ROOT / "examples" / "reach_client.py"
    client = ros.run(sys.executable, example, "tool", *GOAL, 0)
    assert (client.wait(PATIENCE), client.output.splitlines()[-1]) == (0, "reached")
    assert arm.tip == pytest.approx(GOAL, abs=0.01)
    client = ros.run(sys.executable, example, "hand", *GOAL, 0)
    assert client.wait(PATIENCE) == 1
    assert "unknown task 'hand'" in client.output

    script = ros.start("script")
    ros.until(lambda: "someone else has sent a goal" in script.output, "the demo's script to give way")

    def forgotten():
        send("tol").ends(Result.REFUSED)  # for a new list of statuses
        ros.more(arm.reports, 50)
        return first.handle.goal_id not in [entry.goal_info.goal_id for entry in statuses[-1].status_list]

    ros.until(forgotten, "the first goal to expire")


def test_a_limit_blocks_a_goal_and_a_speed_limit_does_not(ros):
    limits = {"shoulder": {"upper": 0.3}, "wrist": {"velocity": 0.01}}
    levels = [LIMITS, {"name": "rest", "tasks": [{"type": "posture", "gain": 5}]}]
    _, arm, send = start(ros, robot={"urdf": "arm.urdf", "limits": limits}, levels=levels)
    slow = send("posture", joint_names=["wrist"], joint_positions=[START[2] + 0.02])
    slow.ends(Result.REACHED)
    assert ["wrist velocity limit"] in [feedback.blocked_by for feedback in slow.feedback]

    blocked = send("posture", joint_names=["shoulder"], joint_positions=[1.0])
    result = blocked.ends(Result.BLOCKED, "off, blocked by shoulder upper limit")
    assert (result.error, result.blocked_by) == (pytest.approx(0.7, abs=0.01), ["shoulder upper limit"])
    assert blocked.feedback[-1].blocked_by == ["shoulder upper limit"]
    ros.status("nipm_controller: tasks", lambda status: status.message == "no task is blocked")

    send("posture", joint_names=["wrist"], joint_positions=[2.0], timeout=0.3).ends(Result.TIMED_OUT, "0.3 s")
    arm.come_to_rest()


@pytest.mark.quick
def test_whatever_ends_a_goal_says_so(ros):
    controller, arm, send = start(ros, tool=SLOW)

    def far():
        return send("tool", pose=pose(*FAR)).under_way()

    goal = far()
    send("tool", pose=pose(math.inf, 0)).ends(Result.REFUSED)
    # Only the joints of a goal count, and other tasks' goals run beside it.
    send("posture", joint_names=["wrist"], joint_positions=[arm.positions[2]], tolerance=0.5).ends(
        Result.REACHED
    )
    assert goal.under_way().cancel()
    goal.ends(Result.CANCELED)
    arm.come_to_rest()

    older, newer = far(), far()
    older.ends(Result.PREEMPTED)
    arm.send(pose(*GOAL))
    newer.ends(Result.PREEMPTED)
    arm.wait_until_moving()
    goal = far()
    arm.send(MultiDOFJointTrajectory(), "tool/trajectory")
    goal.ends(Result.PREEMPTED, "canceled on")

    goal = far()
    ros.call(SetBool, "/nipm_controller/enable", data=False)
    goal.ends(Result.INTERRUPTED, "stopped (disabled)")
    send("tool", pose=pose(*FAR)).ends(Result.REFUSED, "stopped (disabled)")
    ros.call(SetBool, "/nipm_controller/enable", data=True)
    arm.wait_for("active")
    arm.come_to_rest()

    goal = far()
    set_parameter(ros, "tool.enabled", False)
    goal.ends(Result.INTERRUPTED, "the task was disabled")
    send("tool", pose=pose(*FAR)).ends(Result.REFUSED, "is disabled")
    set_parameter(ros, "tool.enabled", True)
    arm.come_to_rest()

    def switch_to(tool):
        assert load(ros, write_config(ros.folder, "next.yaml", tool, safety=PATIENT)).success

    goal = far()
    switch_to(SLOW | {"gain": 3})
    goal.under_way()
    switch_to(SLOW | {"goal": {"position": [*arm.tip.tolist(), 0]}})
    goal.ends(Result.INTERRUPTED, "another goal")
    goal = far()
    switch_to(SLOW | {"name": "pointer"})
    goal.ends(Result.INTERRUPTED, "no such task")

    goal = send("pointer", pose=pose(*FAR)).under_way()
    controller.send_signal(signal.SIGINT)
    goal.ends(Result.INTERRUPTED, "stopped (shutdown): SIGINT")
    assert controller.wait(PATIENCE) == 0


def test_a_plugin_with_its_own_goal_and_a_robot_that_does_not_follow(ros):
    (ros.folder / "plugin.py").write_text(PLUGIN)
    _, arm, send = start(ros, tool={"type": "plugin:Height", "name": "height", "frame": "tip"})
    send("height", pose=pose(0, 0.5)).ends(Result.REACHED)
    assert arm.tip[1] == pytest.approx(0.5, abs=0.01)

    stuck = JointState(name=JOINTS, position=arm.positions, velocity=np.zeros(3))
    arm.messages = lambda: [stuck]
    goal = send("height", pose=pose(0, 0.4)).under_way()
    assert not goal.cancel()
    assert goal.ends(Result.STALLED, "follow its commands").error == pytest.approx(0.1, abs=0.01)


@pytest.mark.parametrize(
    ("error", "blockers", "verdict"),
    [
        (lambda t: 0.5, [Blocker("elbow upper limit")], "blocked"),
        (lambda t: 0.5 + 1e-3 * math.sin(17 * t), [Blocker("elbow upper limit")], "blocked"),
        (lambda t: 0.5 + 0.05 * t, [Blocker("balance")], "blocked"),
        (lambda t: 0.5, [Blocker("a task named velocity limit")], "blocked"),
        (lambda t: 0.5, [Blocker("elbow velocity limit", only_slows=True)], "stalled"),
        (lambda t: 0.5 - 3e-4 * t, [Blocker("elbow upper limit"), Blocker("wrist", only_slows=True)], None),
        (lambda t: 0.5 - 0.01 * t + 0.3 * (t > 2), [], None),
        (lambda t: 1e-5 * math.exp(-t), [], None),
    ],
    ids=["still", "noisy", "pulled away", "misleading name", "not following", "slow", "pushed back", "fine"],
)
def test_what_counts_as_progress(error, blockers, verdict):
    progress = Progress(0.0)
    for now in np.arange(0, 10, 0.1):
        progress.note(now, error(now), blockers)
        if found := "blocked" if progress.blocked else "stalled" if progress.stalled else None:
            break
    assert found == verdict
