"""MoveIt's joint_limits.yaml. Mistakes raise ConfigError, with that file's name and line."""

from __future__ import annotations

from pathlib import Path

from ..schema import Section, listed
from ..schema.parser import load
from .urdf import Joint

_MAGNITUDES = ("velocity", "acceleration", "jerk", "effort")
_KEYS = {
    *(f"has_{key}_limits" for key in (*_MAGNITUDES, "deceleration", "position")),
    *(f"max_{key}" for key in (*_MAGNITUDES, "deceleration", "position")),
    "min_position",
    "angle_wraparound",
}
_SCALINGS = ("default_velocity_scaling_factor", "default_acceleration_scaling_factor")


def apply_joint_limits(path: Path, joints: dict[str, Joint]) -> list[str]:
    """Replace the limits of `joints` with those that the file switches on. Returns notes."""
    top = _unwrap(load(path))
    entries = top.section("joint_limits")
    missing = [name for name in entries if name not in joints]
    if len(missing) == len(entries.keys()):
        raise top.error(
            "joint_limits", f"it names none of the robot's joints, such as {', '.join(list(joints)[:3])}"
        )
    notes = [f"the robot has no moving joint {', '.join(missing)}"] if missing else []
    unread = []
    for name in (name for name in entries if name in joints):
        entry = entries.section(name)
        _apply_entry(entry, joints[name], notes)
        unread += [key for key in entry if key not in _KEYS and entry.raw(key, None)]
    if unread:
        notes.append(f"not read, though it may affect motion: {listed(unread)}")
    if any(top.number(key, 1.0) < 1 for key in _SCALINGS):
        notes.append("its default scaling factors are for MoveIt's plans, so the full limits hold here")
    return [f"{path.name}: {note}" for note in notes]


def _unwrap(root: Section) -> Section:
    """The mapping with `joint_limits`, which a file of ROS parameters has under a node's name."""
    section = root
    while "joint_limits" not in section:
        inner = [key for key in section if section.is_mapping(key)]
        if len(inner) != 1:
            raise root.error(None, "expected MoveIt's format, with the key 'joint_limits'")
        section = section.section(inner[0])
    return section


def _apply_entry(entry: Section, joint: Joint, notes: list[str]) -> None:
    for key in _MAGNITUDES:
        switch = entry.flag(f"has_{key}_limits", None)
        if switch:
            setattr(joint, key, entry.number(f"max_{key}", positive=True))
        elif switch is None and f"max_{key}" in entry:
            notes.append(f"ignoring max_{key} of {joint.name}, as MoveIt does without has_{key}_limits")
    if entry.flag("has_deceleration_limits", False):  # the Pilz planner's, which is negative
        deceleration = abs(entry.number("max_deceleration"))
        if deceleration == 0:
            raise entry.error("max_deceleration", "must not be 0")
        joint.acceleration = min(joint.acceleration, deceleration)
    if entry.flag("has_position_limits", True):  # MoveIt asks for no switch here
        lower, upper = entry.number("min_position", None), entry.number("max_position", None)
        entry.origin.check(joint.override_range, lower, upper)
