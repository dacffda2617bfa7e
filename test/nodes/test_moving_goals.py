"""Goals that move: stamps, velocities and trajectories."""

import math
import time

import numpy as np
import pytest
from geometry_msgs.msg import Transform, Twist
from rclpy.duration import Duration
from rclpy.serialization import serialize_message
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import (
    JointTrajectory,
    JointTrajectoryPoint,
    MultiDOFJointTrajectory,
    MultiDOFJointTrajectoryPoint,
)

from nipm_ros.control import Controller, GoalError
from nipm_ros.msg import ControllerState
from nipm_ros.nodes.controller.goals.trajectories import send_trajectory
from nipm_ros.nodes.controller.goals.trajectory_wire import read_trajectory
from nipm_ros.nodes.convert import seconds, set_xyz
from test.nodes.arm import FAR, GOAL, JOINTS, LIMITS, START, TOOL, Arm, pose, write_config
from test.nodes.harness import values

# With this gain, feedback asks for next to nothing, and a command shows the goal's velocity.
FEEBLE = {"gain": 1e-4}
LASTING = {"state_timeout": 30.0, "twist_timeout": 5.0}


def stamp(seconds):
    return Time(nanoseconds=round(seconds * 1e9)).to_msg()


def after(seconds):
    return Duration(nanoseconds=round(seconds * 1e9)).to_msg()


def joint_path(names, *points, start=0.0):
    """Each point is its time, its positions, and perhaps its velocities."""
    path = JointTrajectory(joint_names=names)
    path.header.stamp = stamp(start)
    for when, *rows in points:
        fields = dict(zip(("positions", "velocities"), rows, strict=False))
        path.points.append(JointTrajectoryPoint(time_from_start=after(when), **fields))
    return path


def tool_path(*points, start=0.0, frame="world"):
    """Each point is its time, its x and y, and perhaps their velocities."""
    path = MultiDOFJointTrajectory()
    path.header.stamp, path.header.frame_id = stamp(start), frame
    for when, place, *rates in points:
        point = MultiDOFJointTrajectoryPoint(
            time_from_start=after(when), transforms=[Transform()], velocities=[Twist() for _ in rates]
        )
        set_xyz(point.transforms[0].translation, (*place, 0))
        for twist, rate in zip(point.velocities, rates, strict=True):
            set_xyz(twist.linear, (*rate, 0))
        path.points.append(point)
    return path


def standing_arm(ros, levels):
    """An arm that stays at START whatever it is told."""
    ros.start("controller", "--config", write_config(ros.folder, levels=levels, safety=LASTING))
    arm = Arm(ros)
    arm.messages = lambda: [JointState(name=JOINTS, position=START, velocity=[0, 0, 0])]
    arm.wait_for("active")
    return arm


def commanded_tip_velocity(arm):
    arm.ros.until(lambda: len(arm.commands), "the first command")
    angles, rates = np.cumsum(START), np.cumsum(arm.commands[-1].data)
    return 0.3 * np.array([-np.sin(angles) @ rates, np.cos(angles) @ rates])


def keep_sending(arm, topic, make, condition, what):
    def step():
        arm.send(make(), topic)
        return condition()

    arm.ros.until(step, what)


@pytest.mark.quick
def test_a_joint_goal_carries_its_velocity(ros):
    arm = standing_arm(ros, [LIMITS, {"name": "rest", "tasks": [{"type": "posture"} | FEEBLE]}])

    def commands(wanted):
        return lambda: list(arm.commands[-1].data) == pytest.approx(wanted, abs=2e-3)

    goal = JointState(name=["wrist", "elbow"], position=[0.5, 0.8], velocity=[0.2, -0.1])
    keep_sending(arm, "posture", lambda: goal, commands([0, -0.1, 0.2]), "the goal's velocity")
    for unusable in ([], [math.nan, 0.3], [0.3], [0.3, 1e300]):
        point = joint_path(["shoulder"], (0, [0.2], [0.15]))
        keep_sending(
            arm, "posture/trajectory", lambda p=point: p, commands([0.15, 0, 0]), "a point's velocity"
        )
        goal.velocity = unusable
        keep_sending(arm, "posture", lambda: goal, commands([0, 0, 0]), f"a goal with velocity {unusable}")
    assert values(ros.status("nipm_controller: state"))["refused_goals"] == "0"


def test_a_pose_goal_moves_by_its_velocity_or_its_stamps(ros):
    arm = standing_arm(ros, [LIMITS, {"name": "reach", "tasks": [TOOL | FEEBLE]}])

    def commands(wanted):
        return lambda: commanded_tip_velocity(arm) == pytest.approx(wanted, abs=1e-3)

    point = tool_path((0, GOAL, (-0.03, 0.02)), start=12.0)  # a goal's stamp may be from any clock
    keep_sending(arm, "tool/trajectory", lambda: point, commands((-0.03, 0.02)), "the point's velocity")

    began = time.monotonic()

    def slow_motion():
        """By the time of receipt it moves at 0.02 m/s, and by its stamps at twice that."""
        elapsed = time.monotonic() - began
        goal = pose(GOAL[0], GOAL[1] - 0.02 * elapsed)
        goal.header.stamp = stamp(100 + elapsed / 2)
        return goal

    keep_sending(arm, "tool", slow_motion, commands((0, -0.04)), "the rate by the stamps")


@pytest.mark.parametrize("simulated", [False, True], ids=["system time", "simulated time"])
def test_a_stamp_is_the_start_of_a_trajectory(ros, simulated):
    ros.start(
        "controller",
        "--config",
        write_config(ros.folder, safety=LASTING),
        use_sim_time=str(simulated).lower(),
    )
    now = time.time
    if simulated:
        publisher, clock = ros.node.create_publisher(Clock, "/clock", 10), [500.0]

        def tick():
            clock[0] += 0.005
            publisher.publish(Clock(clock=stamp(clock[0])))

        def now():
            return clock[0]

        ros.repeat(tick, 0.01)
    arm = Arm(ros)
    overviews = ros.listen(ControllerState, "/nipm_controller/state")
    arm.reach()
    # A straight line at 1 mm/s, which began 100 s ago. Its close points hide the way onto it.
    start, speed = now() - 100, 1e-3
    points = [(t, (GOAL[0] - speed * (t - 100), GOAL[1]), (-speed, 0)) for t in np.arange(99, 300, 0.25)]
    path = tool_path(*points, start=start)

    def on_the_line():
        overview = overviews[-1]
        x = next(task for task in overview.tasks if task.name == "tool").goal.position.x
        lead = (GOAL[0] - x) / speed - (seconds(overview.header.stamp) - start - 100)
        return x < GOAL[0] - speed and abs(lead) < 0.05

    arm.send(path, "tool/trajectory")
    ros.until(on_the_line, "the goal to be where the stamp puts it")


@pytest.mark.quick
def test_follows_cancels_and_refuses_trajectories(ros):
    controller = ros.start("controller", "--config", write_config(ros.folder, safety=LASTING))
    arm = Arm(ros)
    arm.wait_for("active")
    corner = (0.4, 0.4)
    arm.send(tool_path((0.5, corner), (1.0, GOAL), frame="base"), "tool/trajectory")
    arm.arrive(GOAL)

    arm.send(tool_path((0.1, GOAL, (-0.02, 0)), (50, (-0.4, 0.3), (0, 0))), "tool/trajectory")
    ros.until(lambda: arm.tip[0] < GOAL[0] - 0.01, "the trajectory to move the tip")
    arm.send(MultiDOFJointTrajectory(), "tool/trajectory")
    arm.come_to_rest()
    assert arm.tip[0] > 0

    # Of two messages on two topics, the later one counts.
    arm.send(MultiDOFJointTrajectory(), "tool/trajectory")
    arm.send(pose(*GOAL))
    arm.arrive(GOAL)
    arm.come_to_rest()  # a driver that is held up overshoots

    arm.send(tool_path((1, FAR), (1, FAR)), "tool/trajectory")
    ros.status("nipm_controller: state", lambda s: "that of point 1 does not" in values(s)["last_refusal"])
    ros.until(lambda: "refused a goal for tool: the times must rise" in controller.output, "the log line")
    assert arm.tip == pytest.approx(GOAL, abs=3e-3)


def test_joint_and_point_tasks_follow_trajectories(ros):
    gaze = {"type": "look_at", "name": "gaze", "frame": "tip", "axis": "x"}
    posture = {"type": "posture", "joints": ["shoulder", "elbow"], "gain": 5}
    levels = [LIMITS, {"name": "pose", "tasks": [posture]}, {"name": "look", "tasks": [gaze]}]
    ros.start("controller", "--config", write_config(ros.folder, levels=levels, safety=LASTING))
    arm = Arm(ros)
    arm.wait_for("active")
    arm.send(joint_path(["elbow", "shoulder"], (0.4, [0.7, 0.1]), (0.8, [0.5, 0.0])), "posture/trajectory")
    arm.send(tool_path((0.4, (1, 2), (1, 0)), (0.8, (2, 2), (0, 0))), "gaze/trajectory")

    def looks_at(x, y):
        return abs(arm.positions.sum() - math.atan2(y - arm.tip[1], x - arm.tip[0])) < 5e-3

    ros.until(lambda: arm.positions[:2] == pytest.approx([0, 0.5], abs=5e-3) and looks_at(2, 2), "both ends")
    arm.send(tool_path((0, (2, 1), (0, 0))), "gaze/trajectory")
    ros.until(lambda: looks_at(2, 1), "a single point")


def test_a_malformed_trajectory_is_refused_with_its_cause(tmp_path):
    controller = Controller.from_file(write_config(tmp_path))
    twice = tool_path((1, GOAL))
    twice.points[0].transforms *= 2
    bad = [
        ("tool", tool_path((1, GOAL), (1, GOAL)), "that of point 1 does not"),
        ("tool", tool_path((1, (math.nan, 0))), "must be finite"),
        ("tool", tool_path((1, GOAL), frame="moon"), "unknown frame 'moon'"),
        ("tool", twice, "2 transforms for one frame"),
        ("tool", tool_path((1, GOAL), start=5.0), "ended"),
        ("tool", tool_path((1, GOAL), start=time.time() + 1e5), "use_sim_time"),
        ("posture", joint_path(["wrist", "wrist"], (1, [0, 1])), "'wrist' more than once"),
        ("posture", joint_path(["wrist"], (1, [0, 1])), "2 positions for 1 joint names"),
        ("posture", joint_path(["wrist"], (1, [], [1])), "no positions"),
        ("posture", joint_path(["wrist"], *((t, [0]) for t in range(5001))), "the limit is 5,000"),
    ]
    for task, path, cause in bad:
        with pytest.raises(GoalError, match=cause):
            table = read_trajectory(serialize_message(path), type(path))
            send_trajectory(controller, task, table, 3.0, time.time())
    assert not controller.hierarchy.references._pending
