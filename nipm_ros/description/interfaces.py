"""The `min` and `max` of a URDF's ros2_control command interfaces, read as ros2_control reads them.

ros2_control cuts each joint's command to them on its own, which bends the path of a controller that does
not know them. Its reader is `update_interface_limits` in hardware_interface/src/component_parser.cpp.
"""

from __future__ import annotations

import math
from collections import defaultdict
from xml.etree.ElementTree import Element

from .urdf import Joint

_INTERFACES = ("position", "velocity", "acceleration", "jerk", "effort")


def tighten(robot: Element, joints: list[Joint]) -> list[str]:
    """Narrow the limits of `joints` to those of their command interfaces. Returns notes."""
    by_name = {joint.name: joint for joint in joints}
    narrowed: dict[str, dict[str, None]] = defaultdict(dict)
    notes = []
    for element in filter(_enforced, robot.findall("ros2_control/joint")):
        joint = by_name.get(element.get("name", ""))
        for interface in filter(_enforced, element.findall("command_interface")):
            kind = interface.get("name", "")
            if joint is None or kind not in _INTERFACES:
                continue
            try:
                if _narrow(joint, kind, _end(interface, "min", -math.inf), _end(interface, "max", math.inf)):
                    narrowed[kind][joint.name] = None
            except ValueError as error:
                notes.append(f"ignoring the limits of the {kind} command interface of {joint.name}: {error}")
    return notes + [
        f"the URDF's ros2_control command interfaces narrow the {kind} limits of {', '.join(names)}"
        for kind, names in narrowed.items()
    ]


def _enforced(element: Element) -> bool:
    limits = element.find("limits")
    return limits is None or limits.get("enable", "").strip().lower() != "false"


def _end(interface: Element, name: str, default: float) -> float:
    texts = [(param.text or "").strip() for param in interface.findall("param") if param.get("name") == name]
    if not texts or not texts[-1]:
        return default
    try:
        value = float(texts[-1])
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise ValueError(f"its {name} of {texts[-1]!r} is not a number")
    return value


def _narrow(joint: Joint, kind: str, least: float, most: float) -> bool:
    """Whether the interface is tighter than the joint. Raises ValueError if it leaves the joint no room."""
    if kind == "position":
        return joint.narrow(least, most)
    # A limit here is the same both ways, so the smaller end counts. A jerk has no `min`.
    limit = abs(most) if kind == "jerk" else min(abs(least), most)
    if limit <= 0:
        raise ValueError(f"they allow it no {kind}")
    if limit >= getattr(joint, kind):
        return False
    setattr(joint, kind, limit)
    return True
