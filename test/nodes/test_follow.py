"""The FollowJointTrajectory action with upstream's types, and the manual's trajectories as printed."""

import importlib.util
import math
import re
import signal
import time

import numpy as np
import pytest
import yaml
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.duration import Duration
from rclpy.time import Time
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import (
    JointTrajectory,
    JointTrajectoryPoint,
    MultiDOFJointTrajectory,
    MultiDOFJointTrajectoryPoint,
)

from nipm_ros.control.goals.tolerances import ErrorCode
from nipm_ros.msg import ControllerState
from nipm_ros.nodes.convert import seconds, xyz
from test.manual import drafted_ur5, printed_trajectory
from test.nodes.arm import GOAL, JOINTS, START, Arm, enable, pose, write_config
from test.nodes.harness import PATIENCE, ROOT
from test.nodes.test_reach import PATIENT, Sent

HAS_TYPES = importlib.util.find_spec("control_msgs") is not None
needs_types = pytest.mark.skipif(not HAS_TYPES, reason="control_msgs is not installed")
if HAS_TYPES:
    from control_msgs.action import FollowJointTrajectory
    from control_msgs.msg import JointTolerance

    Goal = FollowJointTrajectory.Goal
MOVEIT = yaml.safe_load((ROOT / "examples/moveit/moveit_controllers.yaml").read_text())
(NAME,) = (MANAGER := MOVEIT["moveit_simple_controller_manager"])["controller_names"]
ACTION = f"/{NAME}/{MANAGER[NAME]['action_ns']}"


class Followed(Sent):
    def ends(self, code, words="", status=None):
        self.ros.until(self.answer.done, "the result")
        result = self.answer.result().result
        assert result.error_code == code, result.error_string
        usual = GoalStatus.STATUS_ABORTED if code else GoalStatus.STATUS_SUCCEEDED
        assert self.answer.result().status == (status or usual)
        assert words in result.error_string
        assert result.error_string.isprintable()


def connect(ros, action=ACTION):
    client = ActionClient(ros.node, FollowJointTrajectory, action)
    assert client.wait_for_server(PATIENCE)
    return lambda goal: Followed(ros, client, goal)


def start(ros, **changes):
    controller = ros.start("controller", "--config", write_config(ros.folder, safety=PATIENT, **changes))
    arm = Arm(ros)
    send = connect(ros)
    arm.wait_for("active")
    return controller, arm, send


def goal(names, *points, stamp=0.0, **fields):
    """Each point is a time and positions."""
    trajectory = JointTrajectory(joint_names=names)
    trajectory.header.stamp = Time(seconds=stamp).to_msg()
    trajectory.points = [
        JointTrajectoryPoint(positions=map(float, values), time_from_start=Duration(seconds=due).to_msg())
        for due, *values in points
    ]
    return Goal(trajectory=trajectory, **fields)


def fill(message, fields):
    """As the `ros2` command makes a message of YAML."""
    for key, value in fields.items():
        if isinstance(value, dict):
            fill(getattr(message, key), value)
        elif isinstance(value, list) and isinstance(value[0], dict):
            package, name = re.findall(r"(\w+)/(\w+)", message.get_fields_and_field_types()[key])[0]
            kind = getattr(importlib.import_module(f"{package}.msg"), name)
            setattr(message, key, [fill(kind(), entry) for entry in value])
        else:
            setattr(message, key, value if isinstance(value, list) else type(getattr(message, key))(value))
    return message


def start_drafted_ur5(ros):
    config = drafted_ur5(ros.folder)
    config.write_text(f"{config.read_text()}\nsafety: {PATIENT}\nsolver: {{time_limit: 1.0}}\n")
    ros.start("controller", "--config", config)
    ros.start("simulator", "--config", config)
    states = ros.listen(ControllerState, "/nipm_controller/state", 1)
    ros.until(lambda: states and states[-1].state == "active", "the controller")
    return states


def test_the_manuals_topic_moves_a_drafted_robot(ros):
    states = start_drafted_ur5(ros)
    topic, fields = printed_trajectory("trajectory_msgs/msg/MultiDOFJointTrajectory")
    message = fill(MultiDOFJointTrajectory(), fields)
    ros.publish(topic, message)
    target = xyz(message.points[-1].transforms[0].translation)

    def arrived():
        (tool,) = (task for task in states[-1].tasks if task.name == "tool")
        return math.dist(xyz(tool.current.position), target) < 2e-3 and tool.error < 5e-3

    assert not arrived()
    ros.until(arrived, "the tool to arrive", 30)


@needs_types
def test_the_manuals_action_moves_a_drafted_robot(ros):
    start_drafted_ur5(ros)
    action, fields = printed_trajectory("control_msgs/action/FollowJointTrajectory")
    sent, joints = fill(Goal(), fields), ros.listen(JointState, "/joint_states", 1)
    connect(ros, action)(sent).ends(ErrorCode.SUCCESSFUL)
    last = ros.more(joints, 100)[-1]
    found = [last.position[last.name.index(name)] for name in sent.trajectory.joint_names]
    assert found == pytest.approx(list(sent.trajectory.points[-1].positions), abs=5e-3)


@pytest.mark.skipif(HAS_TYPES, reason="control_msgs is installed")
def test_without_the_types_the_log_says_what_is_missing(ros):
    controller = ros.start("controller", "--config", write_config(ros.folder))
    Arm(ros).reach()
    assert re.search("follow_joint_trajectory.*control_msgs", controller.output)


@needs_types
def test_the_codes_are_upstreams():
    assert all(getattr(FollowJointTrajectory.Result, code.name) == code for code in ErrorCode)


@needs_types
def test_a_trajectory_runs_in_its_own_order_of_joints_with_feedback(ros):
    _, arm, send = start(ros)
    names, end = JOINTS[::-1], np.array([0.9, 0.4, -0.3])
    middle = (START[::-1] + end) / 2
    sent = send(goal(names, (0, *START[::-1]), (1, *middle), (2, *end)))
    sent.ends(ErrorCode.SUCCESSFUL)
    assert arm.positions[::-1] == pytest.approx(end, abs=5e-3)
    for feedback in sent.feedback:
        assert feedback.joint_names == names
        for key in ("positions", "velocities"):
            desired, actual, error = (
                getattr(p, key) for p in (feedback.desired, feedback.actual, feedback.error)
            )
            assert np.subtract(desired, actual) == pytest.approx(np.array(error))
        assert np.abs(feedback.error.positions).max() < 0.05
    times = [seconds(feedback.desired.time_from_start) for feedback in sent.feedback]
    assert times == sorted(times)
    assert times[0] < 1 < times[-1] <= 2
    assert {1, 2} <= {getattr(feedback, "index", index) for index, feedback in enumerate(sent.feedback)}
    assert seconds(sent.feedback[-1].header.stamp) == pytest.approx(time.time(), abs=30)
    arm.come_to_rest()
    assert arm.positions[::-1] == pytest.approx(end, abs=5e-3)

    send(goal(JOINTS, (0, *arm.positions))).ends(ErrorCode.SUCCESSFUL)  # a plan to where the robot is
    begins = time.time() + 1.5
    send(goal(["wrist"], (0, end[0]), (0.5, 0.7), stamp=begins)).ends(ErrorCode.SUCCESSFUL)
    assert time.time() > begins + 0.4
    arm.reach(GOAL)


@needs_types
def test_a_bad_goal_comes_back_with_its_code_and_leaves_the_running_one(ros):
    _, _, send = start(ros)
    running = send(goal(["wrist"], (600, 2.0))).under_way()
    planar = MultiDOFJointTrajectory(joint_names=["base"], points=[MultiDOFJointTrajectoryPoint()])
    for bad, code, words in (
        (Goal(), ErrorCode.INVALID_JOINTS, "no joint"),
        (goal(["wrist"]), ErrorCode.INVALID_GOAL, "no points"),
        (goal(["wrst"], (1, 0)), ErrorCode.INVALID_JOINTS, "did you mean 'wrist'"),
        (goal(["\x1b[2J" * 999], (1, 0)), ErrorCode.INVALID_JOINTS, "unknown joint"),
        (goal(["wrist", "wrist"], (1, 0, 0)), ErrorCode.INVALID_JOINTS, "more than once"),
        (goal(["wrist"], (1, 0, 0)), ErrorCode.INVALID_GOAL, "2 positions"),
        (goal(["wrist"], (1, 0), (2,)), ErrorCode.INVALID_GOAL, "point 1 has 0 positions"),
        (goal(["wrist"], (1, math.nan)), ErrorCode.INVALID_GOAL, "finite"),
        (goal(["wrist"], (0, 0), (0, 1)), ErrorCode.INVALID_GOAL, "must rise"),
        (goal(["wrist"], (1, 0), stamp=12.0), ErrorCode.OLD_HEADER_TIMESTAMP, "use_sim_time"),
        (goal(["wrist"], (1, 0), stamp=time.time() + 1e5), ErrorCode.INVALID_GOAL, "use_sim_time"),
        (goal(["wrist"], (1, 0), multi_dof_trajectory=planar), ErrorCode.INVALID_GOAL, "multi_dof"),
        (goal(["wrist"], (1, 0), goal_tolerance=[JointTolerance(name="x")]), ErrorCode.INVALID_JOINTS, "'x'"),
    ):
        send(bad).ends(code, words)
    running.under_way()


@needs_types
def test_the_demos_script_gives_way_to_a_trajectory(ros):
    _, _, send = start(ros)
    running = send(goal(["wrist"], (600, 2.0))).under_way()
    script = ros.start("script")
    ros.until(lambda: running.answer.done() or "someone else" in script.output, "either to give way")
    assert not running.answer.done()


@needs_types
def test_whatever_ends_a_trajectory_says_so(ros):
    controller, arm, send = start(ros, robot={"urdf": "arm.urdf", "limits": {"elbow": {"upper": 1.0}}})

    def slow():
        return send(goal(["wrist"], (60, 2.5))).under_way()

    sent = slow()
    assert sent.cancel()
    sent.ends(ErrorCode.SUCCESSFUL, "canceled", GoalStatus.STATUS_CANCELED)
    arm.come_to_rest()

    older, newer = slow(), slow()
    older.ends(ErrorCode.INVALID_GOAL, "newer goal")
    arm.send(JointTrajectory(), "posture/trajectory")
    newer.ends(ErrorCode.INVALID_GOAL)
    sent = slow()
    arm.send(pose(*GOAL))
    sent.ends(ErrorCode.INVALID_GOAL, "newer goal")

    send(goal(["elbow"], (2, 2.0))).ends(ErrorCode.PATH_TOLERANCE_VIOLATED, "elbow upper limit")
    tight = [JointTolerance(name="shoulder", position=1e-9)]
    send(goal(["shoulder"], (1, 1.0), path_tolerance=tight)).ends(
        ErrorCode.PATH_TOLERANCE_VIOLATED, "shoulder"
    )
    brief = Duration(seconds=0.01).to_msg()
    send(goal(["shoulder"], (0.01, -1.5), goal_time_tolerance=brief)).ends(ErrorCode.GOAL_TOLERANCE_VIOLATED)

    sent = slow()
    enable(ros, False)
    sent.ends(ErrorCode.INVALID_GOAL, "stopped (disabled)")
    send(goal(["wrist"], (1, 0))).ends(ErrorCode.INVALID_GOAL, "stopped (disabled)")
    enable(ros, True)
    arm.wait_for("active")
    sent = slow()
    controller.send_signal(signal.SIGINT)
    sent.ends(ErrorCode.INVALID_GOAL, "SIGINT")
    assert controller.wait(PATIENCE) == 0
