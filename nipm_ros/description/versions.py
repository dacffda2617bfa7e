"""The versions of URDF. Like urdfdom, and so like TF, we ignore what is newer than a file says that it is."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element

_NEWEST = (1, 2)
_ADDED = {
    (1, 1): ("origin", ("quat_xyzw",)),
    (1, 2): ("limit", ("acceleration", "deceleration", "jerk")),
}


def drop_newer_attributes(robot: Element) -> list[str]:
    """Remove the attributes that the file's version lacks. Returns notes."""
    declared = re.fullmatch(r"\s*(\d{1,9})\.(\d{1,9})\s*", robot.get("version", ""))
    version = (int(declared[1]), int(declared[2])) if declared else (1, 0)
    notes = []
    if version > _NEWEST:
        notes.append(f"reading the URDF of version {_dotted(version)} as one of {_dotted(_NEWEST)}")
    for since, (tag, names) in _ADDED.items():
        elements = robot.iter(tag) if version < since else ()
        if dropped := {name for element in elements for name in names if element.attrib.pop(name, None)}:
            notes.append(
                f"ignoring {', '.join(sorted(dropped))} of <{tag}>, as ROS does; "
                f'put version="{_dotted(since)}" in the URDF\'s <robot> to have it read'
            )
    return notes


def _dotted(version: tuple[int, int]) -> str:
    return f"{version[0]}.{version[1]}"
