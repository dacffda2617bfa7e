"""Between a joint setpoint and Unitree's LowCmd and LowState. It needs neither ROS nor Unitree's packages."""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from nipm_ros.drives import Setpoint

#: Seconds without a command after which the motors only damp. The watchdog takes over well before that.
TIMEOUT = 0.5
#: A MotorCmd's `mode` that switches the motor on, in both families.
MOTOR_ON = 1
#: A MotorCmd's numbers, in the order of its fields, which is also that of a Setpoint.
MOTOR_FIELDS = ("q", "dq", "tau", "kp", "kd")

_MIRRORED_BYTES = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class Robot(NamedTuple):
    package: str  # of its messages
    joints: list[str]  # the URDF's names, by motor index
    imu: str  # the link of LowState's IMU
    damping: float  # Nm s/rad, with which Unitree's own examples let this robot sink


def _joints(prefixes: str, parts: str) -> list[str]:
    return [f"{prefix}_{part}_joint" for prefix in prefixes.split() for part in parts.split()]


ROBOTS = {
    "g1": Robot(
        "unitree_hg",
        _joints("left right", "hip_pitch hip_roll hip_yaw knee ankle_pitch ankle_roll")
        + _joints("waist", "yaw roll pitch")
        + _joints(
            "left right", "shoulder_pitch shoulder_roll shoulder_yaw elbow wrist_roll wrist_pitch wrist_yaw"
        ),
        imu="imu_in_pelvis",
        damping=8.0,
    ),
    "go2": Robot("unitree_go", _joints("FR FL RR RL", "hip thigh calf"), imu="imu", damping=2.0),
}


class Measurement(NamedTuple):
    """The joints are in the order of `Robot.joints`, and the rest is as in sensor_msgs/Imu."""

    position: list[float]
    velocity: list[float]
    effort: list[float]
    quaternion: list[float]  # xyzw
    angular_velocity: list[float]
    linear_acceleration: list[float]


def read_state(robot: Robot, state: Any) -> Measurement:
    """`state` is a LowState of either family."""
    motors, imu = state.motor_state[: len(robot.joints)], state.imu_state
    w, x, y, z = map(float, imu.quaternion)
    return Measurement(
        [motor.q for motor in motors],
        [motor.dq for motor in motors],
        [motor.tau_est for motor in motors],
        [x, y, z, w],
        list(map(float, imu.gyroscope)),
        list(map(float, imu.accelerometer)),
    )


class Motors:
    """What to tell the motors: nothing, then the latest command, and after a silence only damping.

    The damping is final. The robot has sunk by then, and an old posture would throw it.
    """

    def __init__(self, robot: Robot) -> None:
        self.limp = False
        self._robot = robot
        self._latest: np.ndarray | None = None
        self._heard = math.inf

    def take(self, names: Sequence[str], setpoint: Setpoint, now: float) -> None:
        """Raises ValueError for a command that cannot be sent, which then counts as silence."""
        joints = self._robot.joints
        if sorted(names) != sorted(joints):
            odd = ", ".join(sorted(set(names) ^ set(joints))) or "a repeated name"
            raise ValueError(f"it must name each motor's joint once, and differs in {odd}")
        if any(len(values) != len(names) for values in setpoint):
            raise ValueError(f"each of its arrays must hold {len(names)} numbers")
        rows = np.transpose(setpoint)[[names.index(joint) for joint in joints]]
        if not (np.abs(rows) <= np.finfo(np.float32).max).all():
            raise ValueError("it holds a number that is not finite in single precision")
        if rows[:, 3:].min() < 0:
            raise ValueError("it holds a negative gain")
        self.limp |= now - self._heard > TIMEOUT
        self._latest, self._heard = rows, now

    def rows(self, now: float) -> np.ndarray | None:
        """MOTOR_FIELDS for each motor, or None before the first command."""
        self.limp |= now - self._heard > TIMEOUT
        if self._latest is None or not self.limp:
            return self._latest
        return np.tile([0.0, 0.0, 0.0, 0.0, self._robot.damping], (len(self._latest), 1))


def command_fields(robot: Robot, rows: np.ndarray, mode_machine: int = 0) -> dict[str, Any]:
    """The fields of the LowCmd whose first motors are MOTOR_ON with these `rows`. All else in it is zero.

    The checksum is over the message as a C compiler lays it out, with zeros for padding, less its last word.
    """
    if robot.package == "unitree_hg":
        # mode_pr 0 takes the ankles and the waist as pitch and roll, not as the two motors of a linkage.
        fields: dict[str, Any] = {"mode_pr": 0, "mode_machine": mode_machine}
        start, reserve, size = bytes([0, mode_machine, 0, 0]), 4, 1004
    else:
        fields = {"head": [0xFE, 0xEF], "level_flag": 0xFF}  # the level of single motors
        start, reserve, size = bytes([*fields["head"], fields["level_flag"]]).ljust(24, b"\0"), 12, 812
    motors = b"".join(struct.pack(f"<B3x5f{reserve}x", MOTOR_ON, *row) for row in rows.tolist())
    return fields | {"crc": checksum((start + motors).ljust(size - 4, b"\0"))}


def checksum(data: bytes) -> int:
    """CRC-32/MPEG-2 over little-endian words, each from its top bit. zlib's CRC is its mirror image."""
    top_first = np.frombuffer(data, "<u4").astype(">u4").tobytes()
    mirrored = zlib.crc32(top_first.translate(_MIRRORED_BYTES)) ^ 0xFFFFFFFF
    return int(f"{mirrored:032b}"[::-1], 2)
