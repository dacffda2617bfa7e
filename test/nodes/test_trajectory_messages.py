"""What trajectory messages do to a controller in lock step, whose clock differs from that of the stamps."""

import math

import numpy as np
import pytest
from rclpy.serialization import serialize_message
from trajectory_msgs.msg import MultiDOFJointTrajectory

from nipm_ros.nodes.controller.goals.trajectories import send_trajectory
from nipm_ros.nodes.controller.goals.trajectory_wire import read_trajectory
from test.control.rig import Ideal
from test.nodes.arm import GOAL, JOINTS, LIMITS, REST, START, TOOL
from test.nodes.test_moving_goals import FEEBLE, joint_path, tool_path
from test.robots import arm

EPOCH = 500.0  # the stamps' time when the controller's is 0


def planar(*tasks):
    levels = [LIMITS, *({"tasks": [task]} for task in tasks)]
    config = {"robot": {}, "rate": 100, "levels": levels}
    rig = Ideal(config, arm(), start=dict(zip(JOINTS, START, strict=True)))
    rig.run(0.1)
    return rig


def send(rig, task, path):
    table = read_trajectory(serialize_message(path), type(path))
    send_trajectory(rig.controller, task, table, rig.time, EPOCH + rig.time)


def tip(rig):
    return rig.position("tip")[:2]


def test_a_stamp_is_the_start_and_an_empty_message_cancels():
    rig, speed = planar(TOOL, *REST["tasks"]), 0.01
    points = [(t, (GOAL[0] - speed * (t - 104), GOAL[1]), (-speed, 0)) for t in np.arange(104, 120, 0.25)]
    send(rig, "tool", tool_path(*points, start=EPOCH - 100))
    rig.run(6)
    assert tip(rig) == pytest.approx([GOAL[0] - speed * (rig.time - 4), GOAL[1]], abs=0.05 * speed)
    send(rig, "tool", MultiDOFJointTrajectory())
    before = tip(rig)
    rig.run(2)
    assert tip(rig) == pytest.approx(before, abs=1e-3)


def test_one_point_with_a_velocity_is_a_moving_goal_whatever_its_stamp():
    rig = planar(TOOL | FEEBLE)
    for _ in range(100):
        before = tip(rig)
        send(rig, "tool", tool_path((0, GOAL, (-0.03, 0.02)), start=12.0 + rig.time))
        rig.step()
    assert (tip(rig) - before) / rig.dt == pytest.approx([-0.03, 0.02], abs=1e-3)


def test_joint_and_point_tasks_follow_trajectories():
    gaze = {"type": "look_at", "name": "gaze", "frame": "tip", "axis": "x"}
    rig = planar({"type": "posture", "joints": ["shoulder", "elbow"], "gain": 5}, gaze)

    def bearing(x, y):
        return pytest.approx(math.atan2(y - tip(rig)[1], x - tip(rig)[0]), abs=5e-3)

    send(rig, "posture", joint_path(["elbow", "shoulder"], (0.4, [0.7, 0.1]), (0.8, [0.5, 0.0])))
    send(rig, "gaze", tool_path((0.4, (1, 2), (1, 0)), (0.8, (2, 2), (0, 0))))
    rig.run(4)
    assert rig.positions[:2] == pytest.approx([0, 0.5], abs=5e-3)
    assert rig.positions.sum() == bearing(2, 2)
    send(rig, "gaze", tool_path((0, (2, 1), (0, 0))))
    rig.run(4)
    assert rig.positions.sum() == bearing(2, 1)
