"""The keys of `gait:`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..description.settings import RobotSettings
from ..modes import MODE_TABLE
from ..schema import CheckedSettings, Origin, setting, values

# In seconds, metres and radians: a setting outside this range is a mistake of units.
_RANGE = {"minimum": 0.001, "maximum": 10.0}


@dataclass(frozen=True, kw_only=True)
class GaitSettings(CheckedSettings):
    """How a robot walks. Whatever is None follows from its size. A wrong value raises ConfigError.

    Attributes:
        step_time: seconds from one touchdown to the next.
        step_height: how far a foot is lifted, in metres.
        max_step: the longest step, in metres.
        clearance: the least distance between the middles of two feet, in metres.
        max_speed: forwards, in m/s. Backwards and sideways it is less.
        max_turn: in rad/s.
        max_acceleration: with which a new velocity goal is taken up, in m/s^2.
        approach: the names of frame tasks whose goals the robot walks to, if they are out of reach.
    """

    section_name = "gait"

    step_time: float | None = setting(values.number, **_RANGE)
    step_height: float | None = setting(values.number, **_RANGE)
    max_step: float | None = setting(values.number, **_RANGE)
    clearance: float | None = setting(values.number, **_RANGE)
    max_speed: float | None = setting(values.number, **_RANGE)
    max_turn: float | None = setting(values.number, **_RANGE)
    max_acceleration: float | None = setting(values.number, **_RANGE)
    approach: Sequence[str] = setting(values.names, [], what="task")

    def require_suitable(self, origin: Origin, robot: RobotSettings, mode: str, base_state: str) -> None:
        """Raise ConfigError unless the other keys of the configuration at `origin` allow walking."""
        if robot.wheels is not None:
            raise origin["gait"].error("a robot on wheels does not walk; leave out this or robot.wheels")
        if not MODE_TABLE[mode].dynamic:
            cause = f"{mode} mode cannot choose the feet's forces"
            raise origin["gait"].error(f"walking needs torque or impedance mode: {cause}")
        if base_state == "contacts":
            raise origin["base_state"].error(
                "walking needs imu or odometry: contacts alone do not show a tilt"
            )
