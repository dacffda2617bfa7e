"""The joints' limits: those of the URDF, with `robot.limits` applied and the gaps filled."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ..schema import Origin, listed
from .settings import JointLimits
from .urdf import Joint

# Slow enough to be safe on a joint whose URDF says nothing, in rad/s and m/s.
DEFAULT_VELOCITY = {"revolute": 1.0, "continuous": 1.0, "prismatic": 0.2}

_MAGNITUDES = ("velocity", "acceleration", "jerk", "effort", "effort_rate")


def override(limits: Mapping[str, JointLimits], joints: list[Joint], origin: Origin) -> None:
    """Apply `robot.limits`: a joint's entry replaces its limits, and `default` fills in missing ones."""
    default = limits.get("default", JointLimits())
    for key in ("lower", "upper"):
        if getattr(default, key) is not None:
            raise origin["default"][key].error("a range has no default; give it for each joint")
    for joint in joints:
        own = limits.get(joint.name, JointLimits())
        for key in _MAGNITUDES:
            known = getattr(joint, key) < math.inf
            fallback = getattr(joint, key) if known else getattr(default, key) or math.inf
            setattr(joint, key, getattr(own, key) or fallback)
        origin[joint.name].check(joint.override_range, own.lower, own.upper)


def soften(joints: list[Joint]) -> list[str]:
    """Narrow the ranges to the soft limits, which ros2_control and MoveIt keep too. Returns notes."""
    narrowed, ignored = [], []
    for joint in joints:
        try:
            if joint.narrow(joint.soft_lower, joint.soft_upper):
                narrowed.append(joint.name)
        except ValueError:
            ignored.append(joint.name)
    notes = [f"the URDF's soft limits narrow the range of {listed(narrowed)}"] if narrowed else []
    if ignored:
        notes.append(f"ignoring the soft limits of {listed(ignored)}, which would leave no range")
    return notes


def pass_to_leader(follower: Joint, leader: Joint) -> list[str]:
    """Narrow a leader's limits so that its mimic joint keeps its own. Returns notes."""
    if follower.multiplier == 0:
        return []
    ratio = abs(follower.multiplier)
    for key in ("velocity", "acceleration", "jerk"):
        setattr(leader, key, min(getattr(leader, key), getattr(follower, key) / ratio))
    # By virtual work, an effort at the follower is `ratio` times as much at the leader.
    leader.effort_rate = min(leader.effort_rate, follower.effort_rate * ratio)
    ends = sorted((end - follower.offset) / follower.multiplier for end in (follower.lower, follower.upper))
    lower, upper = max(leader.lower, ends[0]), min(leader.upper, ends[1])
    if not upper - lower > 1e-6:  # many grippers copy the leader's range to a finger that turns the other way
        return [f"ignoring the range of {follower.name}, which would leave {leader.name} none"]
    leader.bound(lower, upper)
    return []


def complete(joints: list[Joint], origin: Origin) -> list[str]:
    """Check the controlled joints' ranges, and give each a velocity limit. Returns notes."""
    unbounded, slowed, notes = [], [], []
    for joint in joints:
        if joint.lower > joint.upper:
            cause = (
                f"the URDF has the lower limit of {joint.name!r} above its upper limit; override them here"
            )
            raise origin.error(cause)
        if joint.kind != "continuous" and joint.lower == -math.inf and joint.upper == math.inf:
            unbounded.append(joint.name)
        if joint.velocity == math.inf:
            joint.velocity = DEFAULT_VELOCITY[joint.kind]
            slowed.append(joint.name)
    if unbounded:
        notes.append(f"no position limits for {', '.join(unbounded)}; set them in robot.limits")
    if slowed:
        notes.append(
            f"no velocity limit for {', '.join(slowed)}: using 1 rad/s or 0.2 m/s; set it in robot.limits"
        )
    return notes
