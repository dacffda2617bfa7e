"""The keys of `robot:`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..schema import REQUIRED, CheckedSettings, by_name, nested, reader, setting, values

#: Joint positions by name, or the name of an SRDF posture.
Posture = Mapping[str, float] | str
POSTURE = by_name(values.number, otherwise=values.text)

_MAGNITUDE = reader(values.number, minimum=0.0)


@dataclass(frozen=True)
class JointLimits(CheckedSettings):
    """What replaces a joint's limits, in rad or m, their rates, and Nm or N. None keeps the URDF's."""

    lower: float | None = setting(values.number, infinite=True)
    upper: float | None = setting(values.number, infinite=True)
    velocity: float | None = setting(values.number, positive=True)
    acceleration: float | None = setting(values.number, positive=True, infinite=True)
    jerk: float | None = setting(values.number, positive=True, infinite=True)
    effort: float | None = setting(values.number, positive=True, infinite=True)
    effort_rate: float | None = setting(values.number, positive=True, infinite=True)


@dataclass(frozen=True, kw_only=True)
class WheelSettings(CheckedSettings):
    """The keys of `robot.wheels`. The limits are on the base's twist, in m/s and rad/s, and on its rate.

    The defaults are a slow walk, which is safe for a base that nobody has said more about.
    """

    type: str = setting(values.name, REQUIRED, among=("differential", "omnidirectional"))
    joints: Sequence[str] = setting(values.names, [], what="joint")
    frame: str | None = setting(values.text)
    velocity: float = setting(values.number, 0.3, positive=True)
    reverse_velocity: float | None = setting(values.number, minimum=0.0)
    acceleration: float = setting(values.number, 0.5, positive=True)
    angular_velocity: float = setting(values.number, 0.8, positive=True)
    angular_acceleration: float = setting(values.number, 1.5, positive=True)

    @property
    def backward_velocity(self) -> float:
        """The speed limit in reverse, whether or not it has one of its own."""
        return self.velocity if self.reverse_velocity is None else min(self.reverse_velocity, self.velocity)


@dataclass(frozen=True, kw_only=True)
class RobotSettings(CheckedSettings):
    """A robot's files, and what is changed about them. The keywords are the keys of `robot:`.

    Positions are in rad or m, `armature` in kg m^2 or kg, and `damping` in Nm s/rad or N s/m. A value of
    the wrong kind raises ConfigError here, and a name that the URDF lacks does so when the robot is built.
    """

    section_name = "robot"

    urdf: str | os.PathLike[str] | None = setting(values.text)
    xacro_args: Mapping[str, Any] = setting(by_name(values.present), {})
    srdf: str | os.PathLike[str] | None = setting(values.text)
    floating_base: bool | None = setting(values.flag)
    wheels: Any = setting(nested(WheelSettings))
    joints: Sequence[str] | None = setting(values.names, what="joint")
    locked: Mapping[str, float] | Sequence[str] = setting(
        by_name(values.number, otherwise=reader(values.names, what="joint")), []
    )
    posture: Posture = setting(POSTURE, {})
    limits: Mapping[str, Any] | str | os.PathLike[str] = setting(
        by_name(nested(JointLimits), otherwise=values.text), {}
    )
    armature: Mapping[str, float] | float = setting(by_name(_MAGNITUDE, otherwise=_MAGNITUDE), {})
    damping: Mapping[str, float] | float = setting(by_name(_MAGNITUDE, otherwise=_MAGNITUDE), {})
    package_dirs: Sequence[str | os.PathLike[str]] = setting(values.names, [])
    imu: str | None = setting(values.text)
    gravity_compensated: bool = setting(values.flag, False)
