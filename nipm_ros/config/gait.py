"""The keys of `gait:`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..schema import checked, values

# In seconds, metres and radians: a setting outside this range is a mistake of units.
_RANGE = {"minimum": 0.001, "maximum": 10.0}


@dataclass(frozen=True, kw_only=True)
class GaitSettings(checked.CheckedSettings):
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

    step_time: float | None = checked.number(**_RANGE)
    step_height: float | None = checked.number(**_RANGE)
    max_step: float | None = checked.number(**_RANGE)
    clearance: float | None = checked.number(**_RANGE)
    max_speed: float | None = checked.number(**_RANGE)
    max_turn: float | None = checked.number(**_RANGE)
    max_acceleration: float | None = checked.number(**_RANGE)
    approach: Sequence[str] = checked.key(checked.one(values.names, what="task"), [])
