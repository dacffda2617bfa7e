"""The direct readers agree with what ROS itself serialises, whatever the padding."""

import struct

import numpy as np
import pytest
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState

from nipm_ros.nodes.controller.wire import MALFORMED, JointStateReader, read_odometry
from nipm_ros.nodes.convert import set_pose, set_xyz


def word(random):
    return "".join(random.choice(list("ab_é"), random.integers(0, 9)))


def test_joint_states():
    random, reader = np.random.default_rng(0), JointStateReader()
    name_lists = [[word(random) for _ in range(random.integers(0, 5))] for _ in range(40)]
    for _ in range(1000):
        message = JointState(name=name_lists[random.integers(40)])
        message.position, message.velocity, message.effort = (
            random.normal(size=random.integers(0, 5)).tolist() for _ in range(3)
        )
        message.header.frame_id = word(random)
        message.header.stamp.sec, message.header.stamp.nanosec = -3, 250_000_000
        joints = reader.read(serialize_message(message))
        assert (list(joints.names), joints.stamp) == (message.name, -2.75)
        assert joints.positions.tolist() == list(message.position)
        assert joints.velocities.tolist() == list(message.velocity)


def test_odometry():
    random = np.random.default_rng(1)
    for _ in range(200):
        parts = tuple(tuple(random.normal(size=size)) for size in (3, 4, 3, 3))
        message = Odometry(child_frame_id=word(random))
        message.header.frame_id = word(random)
        message.pose.covariance[:] = 7.0
        set_pose(message.pose.pose, *parts[:2])
        set_xyz(message.twist.twist.linear, parts[2])
        set_xyz(message.twist.twist.angular, parts[3])
        assert read_odometry(serialize_message(message)) == parts


def test_a_big_endian_sender():
    data = bytes(4) + struct.pack(">iII1s3xII2s2xIdII", 1, 0, 1, b"", 1, 2, b"a", 1, 0.5, 0, 0)
    joints = JointStateReader().read(data)
    assert (joints.names, joints.positions.tolist(), joints.stamp) == (("a",), [0.5], 1.0)


def test_a_message_cut_short_is_malformed():
    data = serialize_message(JointState(name=["knee", "hip"], position=[1.0, 2.0], velocity=[3.0, 4.0]))
    reader = JointStateReader()
    reader.read(data)
    for end in range(2, data.index(struct.pack("<d", 4.0)) + 8):
        with pytest.raises(MALFORMED):
            reader.read(data[:end])
