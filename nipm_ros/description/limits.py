"""The joints' limits: those of the URDF, with `robot.limits` applied and the gaps filled."""

from __future__ import annotations

import math

from ..config import Section
from ..config.errors import listed
from .urdf import Joint

# Slow enough to be safe on a joint whose URDF says nothing, in rad/s and m/s.
DEFAULT_VELOCITY = {"revolute": 1.0, "continuous": 1.0, "prismatic": 0.2}

_MAGNITUDES = ("velocity", "acceleration", "jerk", "effort", "effort_rate")


def override(robot: Section, joints: list[Joint]) -> None:
    """Apply `robot.limits`: a joint's entry replaces its limits, and `default` fills in missing ones."""
    limits = robot.section("limits")
    overridden = limits.keys_among([*(joint.name for joint in joints), "default"], "joint")
    default = limits.section("default")
    for key in _MAGNITUDES:
        fallback = default.number(key, math.inf, positive=True, infinite=key != "velocity")
        for joint in joints:
            value = getattr(joint, key) if getattr(joint, key) < math.inf else fallback
            if joint.name in overridden:
                value = limits.section(joint.name).number(
                    key, value, positive=True, infinite=key != "velocity"
                )
            setattr(joint, key, value)
    for joint in joints:
        if joint.name in overridden and joint.name != "default":
            _override_range(joint, limits.section(joint.name))


def soften(joints: list[Joint]) -> list[str]:
    """Narrow the ranges to the soft limits, which ros2_control and MoveIt keep too. Returns notes."""
    narrowed, ignored = [], []
    for joint in joints:
        lower, upper = max(joint.lower, joint.soft_lower), min(joint.upper, joint.soft_upper)
        if (lower, upper) == (joint.lower, joint.upper):
            continue
        if lower < upper:
            joint.bound(lower, upper)
            narrowed.append(joint.name)
        else:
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


def complete(robot: Section, joints: list[Joint]) -> list[str]:
    """Check the controlled joints' ranges, and give each a velocity limit. Returns notes."""
    unbounded, slowed, notes = [], [], []
    for joint in joints:
        if joint.lower > joint.upper:
            cause = (
                f"the URDF has the lower limit of {joint.name!r} above its upper limit; override them here"
            )
            raise robot.error("limits", cause)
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


def _override_range(joint: Joint, limits: Section) -> None:
    lower = limits.number("lower", joint.lower, infinite=True)
    upper = limits.number("upper", joint.upper, infinite=True)
    if lower > upper or lower == math.inf or upper == -math.inf:
        raise limits.error(None, f"no position lies between lower {lower:g} and upper {upper:g}")
    joint.override_range(lower if "lower" in limits else None, upper if "upper" in limits else None)
