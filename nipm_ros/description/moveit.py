"""MoveIt's joint_limits.yaml. Mistakes raise ConfigError, with that file's name and line."""

from __future__ import annotations

import math
from pathlib import Path
from typing import NamedTuple

from ..schema.messages import listed
from ..schema.origin import Origin
from ..schema.reader import load
from ..schema.section import Section

_MAGNITUDES = ("velocity", "acceleration", "jerk", "effort")
_KEYS = {
    *(f"has_{key}_limits" for key in (*_MAGNITUDES, "deceleration", "position")),
    *(f"max_{key}" for key in (*_MAGNITUDES, "deceleration", "position")),
    "min_position",
    "angle_wraparound",
}
_SCALINGS = ("default_velocity_scaling_factor", "default_acceleration_scaling_factor")


class MoveItLimits(NamedTuple):
    """The limits that the file switches on for one joint."""

    magnitudes: dict[str, float]
    deceleration: float
    lower: float | None
    upper: float | None
    origin: Origin


def read_joint_limits(path: Path, joints: list[str]) -> tuple[dict[str, MoveItLimits], list[str]]:
    """The entries for some of `joints`, and notes."""
    top = _unwrap(load(path))
    entries = top.section("joint_limits")
    strangers = [name for name in entries if name not in joints]
    if len(strangers) == len(entries.keys()):
        raise top.error(
            "joint_limits", f"it names none of the robot's joints, such as {', '.join(joints[:3])}"
        )
    notes = [f"the robot has no moving joint {', '.join(strangers)}"] if strangers else []
    limits = {name: _read_entry(entries.section(name), name, notes) for name in entries if name in joints}
    if unread := [key for name in limits for key in _unread(entries.section(name))]:
        notes.append(f"not read, though it may affect motion: {listed(unread)}")
    if any(top.number(key, 1.0) < 1 for key in _SCALINGS):
        notes.append("its default scaling factors are for MoveIt's plans, so the full limits hold here")
    return limits, [f"{path.name}: {note}" for note in notes]


def _unwrap(root: Section) -> Section:
    """The mapping with `joint_limits`, which a file of ROS parameters has under a node's name."""
    section = root
    while "joint_limits" not in section:
        inner = [key for key in section if section.is_mapping(key)]
        if len(inner) != 1:
            raise root.error(None, "expected MoveIt's format, with the key 'joint_limits'")
        section = section.section(inner[0])
    return section


def _unread(entry: Section) -> list[str]:
    return [key for key in entry if key not in _KEYS and entry.raw(key, None)]


def _read_entry(entry: Section, joint: str, notes: list[str]) -> MoveItLimits:
    magnitudes, deceleration, lower, upper = {}, math.inf, None, None
    for key in _MAGNITUDES:
        switch = entry.flag(f"has_{key}_limits", None)
        if switch:
            magnitudes[key] = entry.number(f"max_{key}", positive=True)
        elif switch is None and f"max_{key}" in entry:
            notes.append(f"ignoring max_{key} of {joint}, as MoveIt does without has_{key}_limits")
    if entry.flag("has_deceleration_limits", False):  # the Pilz planner's, which is negative
        deceleration = abs(entry.number("max_deceleration"))
        if deceleration == 0:
            raise entry.error("max_deceleration", "must not be 0")
    if entry.flag("has_position_limits", True):  # MoveIt asks for no switch here
        lower, upper = entry.number("min_position", None), entry.number("max_position", None)
    return MoveItLimits(magnitudes, deceleration, lower, upper, entry.origin)
