"""The direct readers agree with what ROS itself serialises, whatever the padding."""

import struct

import numpy as np
import pytest
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Transform, TransformStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Imu, JointState
from trajectory_msgs.msg import (
    JointTrajectory,
    JointTrajectoryPoint,
    MultiDOFJointTrajectory,
    MultiDOFJointTrajectoryPoint,
)

from nipm_ros.control import GoalError
from nipm_ros.nodes.cdr import MALFORMED
from nipm_ros.nodes.controller.goals.trajectory_wire import read_trajectory
from nipm_ros.nodes.controller.state_wire import (
    JointStateReader,
    OdometryReader,
    read_imu,
    read_transforms,
)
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
        names, positions, velocities, stamp = reader.read(serialize_message(message))
        assert (list(names), stamp) == (message.name, -2.75)
        assert positions.tolist() == list(message.position)
        assert velocities.tolist() == list(message.velocity)


def test_odometry():
    random, reader = np.random.default_rng(1), OdometryReader()
    frames = [(word(random), word(random)) for _ in range(100)]
    for frame, child in np.repeat(frames, 2, axis=0).tolist():
        parts = tuple(tuple(random.normal(size=size)) for size in (3, 4, 3, 3))
        message = Odometry(child_frame_id=child)
        message.header.frame_id = frame
        message.pose.covariance[:] = 7.0
        set_pose(message.pose.pose, *parts[:2])
        set_xyz(message.twist.twist.linear, parts[2])
        set_xyz(message.twist.twist.angular, parts[3])
        assert reader.read(serialize_message(message)) == parts
        assert (reader.frame, reader.child) == (frame, child)


def test_imus_with_and_without_an_orientation():
    random = np.random.default_rng(4)
    for _ in range(50):
        quaternion, angular, linear = (tuple(random.normal(size=size)) for size in (4, 3, 3))
        message = Imu()
        message.header.frame_id = word(random)
        message.angular_velocity_covariance[:] = message.linear_acceleration_covariance[:] = 7.0
        set_xyz(message.angular_velocity, angular)
        set_xyz(message.linear_acceleration, linear)
        for given, variance, read in (
            (quaternion, 0, quaternion),
            (quaternion, -1, None),
            ((0.0,) * 4, 0, None),
        ):
            set_xyz(message.orientation, given[:3])
            message.orientation.w, message.orientation_covariance[0] = given[3], variance
            assert read_imu(serialize_message(message)) == (read, angular, linear)


def test_transforms():
    message_type = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not installed").TFMessage
    random, message, sent = np.random.default_rng(5), message_type(), []
    for index in range(40):
        sent.append(((index, 7), word(random), word(random), tuple(random.normal(size=7))))
        entry, (stamp, parent, child, numbers) = TransformStamped(), sent[-1]
        entry.header.stamp.sec, entry.header.stamp.nanosec = stamp
        entry.header.frame_id, entry.child_frame_id = parent, child
        set_xyz(entry.transform.translation, numbers[:3])
        set_xyz(entry.transform.rotation, numbers[3:6])
        entry.transform.rotation.w = numbers[6]
        message.transforms.append(entry)
    assert list(read_transforms(serialize_message(message))) == sent


def test_a_big_endian_sender():
    data = bytes(4) + struct.pack(">iII1s3xII2s2xIdII", 1, 0, 1, b"", 1, 2, b"a", 1, 0.5, 0, 0)
    names, positions, _, stamp = JointStateReader().read(data)
    assert (names, positions.tolist(), stamp) == (("a",), [0.5], 1.0)


def test_a_message_cut_short_is_malformed():
    data = serialize_message(JointState(name=["knee", "hip"], position=[1.0, 2.0], velocity=[3.0, 4.0]))
    reader = JointStateReader()
    reader.read(data)
    for end in range(2, data.index(struct.pack("<d", 4.0)) + 8):
        with pytest.raises(MALFORMED):
            reader.read(data[:end])


def test_joint_trajectories():
    random = np.random.default_rng(2)
    for _ in range(300):
        count = int(random.integers(0, 5))
        keys = ("positions", "velocities", "accelerations", "effort")
        fields = {key: random.normal(size=(count, random.integers(0, 3))) for key in keys}
        message = JointTrajectory(joint_names=[word(random) for _ in range(random.integers(0, 4))])
        message.header.frame_id, message.header.stamp.sec = word(random), 7
        for index in range(count):
            rows = {key: field[index].tolist() for key, field in fields.items()}
            time = Duration(sec=index - 1, nanosec=500_000_000)
            message.points.append(JointTrajectoryPoint(time_from_start=time, **rows))
        table = read_trajectory(serialize_message(message), JointTrajectory)
        assert table[:3] == (7.0, message.header.frame_id, message.joint_names)
        assert table.times.tolist() == [index - 0.5 for index in range(count)]
        assert {key: field[..., 0].tolist() for key, field in table.fields.items()} == {
            key: field.tolist() for key, field in fields.items() if field.size
        }


@pytest.mark.parametrize("frame", ["", "base"])
def test_pose_trajectories(frame):
    numbers, message = np.random.default_rng(3).normal(size=(4, 13)), MultiDOFJointTrajectory()
    message.header.frame_id = frame
    for row in numbers:
        transform, twist = Transform(), Twist()
        set_xyz(transform.translation, row[:3])
        set_xyz(transform.rotation, row[3:6])
        transform.rotation.w = row[6]
        set_xyz(twist.linear, row[7:10])
        set_xyz(twist.angular, row[10:])
        message.points.append(MultiDOFJointTrajectoryPoint(transforms=[transform], accelerations=[twist]))
    fields = read_trajectory(serialize_message(message), MultiDOFJointTrajectory).fields
    assert list(fields) == ["transforms", "accelerations"]
    assert np.hstack([field[:, 0] for field in fields.values()]).tolist() == numbers.tolist()


@pytest.mark.parametrize("odd", [1, 2, 4])
@pytest.mark.parametrize("length", [0, 3])
def test_the_point_that_differs_is_named(odd, length):
    points = [JointTrajectoryPoint(positions=[1.0, 2.0], velocities=[3.0, 4.0]) for _ in range(5)]
    points[odd].velocities = [0.0] * length
    with pytest.raises(GoalError, match=f"point {odd} has {length} velocities, but point 0 has 2"):
        read_trajectory(serialize_message(JointTrajectory(points=points)), JointTrajectory)


def test_a_trajectory_that_is_cut_short_or_too_large_is_refused():
    point = JointTrajectoryPoint(positions=[1.0], time_from_start=Duration(sec=0x55555555))
    data = serialize_message(JointTrajectory(joint_names=["knee"], points=[point] * 3))
    for end in range(2, data.rindex(b"UUUU") + 8):
        with pytest.raises(GoalError, match="cut short"):
            read_trajectory(data[:end], JointTrajectory)
    wide = JointTrajectory(points=[JointTrajectoryPoint(positions=[0.0] * 200)] * 700)
    with pytest.raises(GoalError, match="the limit is 1,000,000"):
        read_trajectory(serialize_message(wide), JointTrajectory)
