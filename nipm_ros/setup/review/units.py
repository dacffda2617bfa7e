"""Positions beyond their limits, and angles that seem to be in degrees."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ...config.simulator import read_simulator
from ...control.hierarchy import Hierarchy
from ...description import Description, Joint
from ...errors import ConfigError
from ...tasks import Task
from ...tasks.goal_task import has_setpoint

_ROUNDING = 5e-3  # rad or m: 1.57 stands for a limit of pi / 2, and the other way round
_FULL_TURN = 2 * math.pi + _ROUNDING  # no posture or orientation needs a larger angle
_WIDEST_LIMIT = 6 * math.pi + _ROUNDING  # three turns each way, as the last joint of some industrial arms has


def unit_warnings(hierarchy: Hierarchy) -> Iterator[ConfigError]:
    description, root = hierarchy.robot.description, hierarchy.config.root
    for cause in _posture_faults(description, description.reference):
        yield description.error("posture", cause)
    for cause in _posture_faults(description, description.locked):
        yield description.error("locked", cause)
    for cause in _limit_faults(description):
        yield description.error("limits", cause)
    # A simulated robot may well be started a little beyond its limits.
    simulator = read_simulator(root)
    start = description.posture(simulator.posture, simulator.origin["posture"])
    for cause in _posture_faults(description, {n: q for n, q in start.items() if abs(q) > _FULL_TURN}):
        yield simulator.origin["posture"].error(cause)
    for task in hierarchy.tasks.values():
        for cause in _task_faults(description, task):
            yield root.error("levels", f"task {task.name}: {cause}")


def _task_faults(description: Description, task: Task) -> Iterator[str]:
    shaping = task.shaping()
    if has_setpoint(task) and shaping.is_posture:
        rows = zip(task.labels, task.configured_goal, task.lower == task.upper, strict=True)
        # With a range, the goal is only the origin from which the range is measured.
        goal = {name: q for name, q, exact in rows if exact and math.isfinite(q)}
        yield from (f"in its goal, {cause}" for cause in _posture_faults(description, goal))
    pose, turning = getattr(task, "goal", None), np.isin(task.labels, ("rx", "ry", "rz"))
    angles = {
        "rpy": getattr(task, "rpy", None),
        "goal.rpy": pose.get("rpy") if isinstance(pose, Mapping) else None,
        "range": np.array([task.lower, task.upper])[:, turning] if shaping.dofs is None else None,
    }
    for key, given in angles.items():
        sizes = np.abs(given) if isinstance(given, np.ndarray) else np.zeros(0)
        if (largest := sizes[np.isfinite(sizes)].max(initial=0.0)) > _FULL_TURN:
            yield f"its {key} has an angle of {largest:g}. {_in_radians(largest)}"


def _posture_faults(description: Description, posture: Mapping[str, float]) -> Iterator[str]:
    known = ((name, q) for name, q in posture.items() if name in description.joints)
    return filter(None, (_position_fault(description.joints[name], q) for name, q in known))


def _position_fault(joint: Joint, position: float) -> str | None:
    def allows(value: float) -> bool:
        return joint.lower - _ROUNDING <= value <= joint.upper + _ROUNDING

    slides = joint.kind == "prismatic"
    if allows(position):
        if slides or abs(position) <= _FULL_TURN or math.isfinite(joint.upper - joint.lower):
            return None
        return f"{joint.name} is at {position:g}, which is more than a turn. {_in_radians(position)}"
    fault = f"{joint.name} is at {position:g}, outside its limits of {joint.lower:g} to {joint.upper:g}."
    if slides or joint.kind == "fixed":  # a locked joint may have been of either kind
        return f"{fault} Positions are in {'metres' if slides else 'radians or metres'}"
    if abs(position) > math.pi:
        return f"{fault} {_in_radians(position)}"
    return f"{fault} Check its sign, and that it is in radians"


def _limit_faults(description: Description) -> Iterator[str]:
    """Only those of the config: many a URDF gives a joint that turns freely a range of 20 or 100."""
    limits = description.settings.limits
    if not isinstance(limits, Mapping):
        return
    for name in description.joint_names:
        joint = description.joints[name]
        for key in ("lower", "upper") if name in limits and joint.kind == "revolute" else ():
            if _WIDEST_LIMIT < abs(limit := getattr(limits[name], key) or 0.0) <= 360:
                yield f"{name} has {limit:g} as its {key} limit. {_in_radians(limit)}"


def _in_radians(degrees: float) -> str:
    return f"Angles are in radians: for {degrees:g} degrees, write {math.radians(degrees):.4g}"
