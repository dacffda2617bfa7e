"""The tasks of a drafted configuration."""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

import numpy as np
import pinocchio as pin

from ...locomotion.plane import Polygon, flat
from ...model.kinematics import about_z
from .arm_posture import takes_orientations
from .feet import Foot
from .plan import Plan

_POSITION = ["x", "y", "z"]
_SWAY = 0.3  # of the way to the support's edge; the rest is for errors in the masses, and for braking
_CROUCH = 0.15  # of a leg's length, by which the base may sink
_RISE = {"sole": 0.02, "point": 0.08}  # and rise, which is less than would straighten the knees
_LEAN = 0.2  # rad
_LEGGED_SPEED = 0.25  # of a leg's length each second, which disturbs the balance little
_TURNING_SPEED = 0.5  # rad/s
_LEVEL_ENOUGH = 0.5  # the least length on the floor of a foot's x axis, for it to give a heading
_NOTHING = 5e-5  # metres or radians, which would be written as zero
_TAKEN = ("joint_limits", "trust_region", "com", "envelope", "body", "posture")


class DraftLevel(NamedTuple):
    name: str
    comment: str
    tasks: list[dict[str, Any]]


def draft_levels(plan: Plan) -> list[DraftLevel]:
    names = set(_TAKEN)
    levels = [DraftLevel("limits", "", [{"type": "joint_limits"}])]
    if plan.feet:
        soles = plan.feet[0].size is not None
        about = "A sole's size is a little less than the foot's." if soles else "Each foot is a point."
        if brakes := _brakes(plan, names):
            about = "Each wheel is a point at its axle, and is kept from rolling."
        levels.append(DraftLevel("support", about, _contacts(plan, names) + brakes))
        about = "The centre of mass stays well within the feet, and the base near its start."
        levels.append(DraftLevel("balance", about, _balance(plan)))
    if plan.tools:
        about = "Each takes goals on /nipm_controller/goals/NAME. With `axes`, the orientation is left free."
        levels.append(DraftLevel("reach", about, _tools(plan, names)))
    if plan.feet:
        body = {"type": "frame", "name": "body", "frame": plan.skeleton.description.root}
        speeds = {"max_speed": _legged_speed(plan), "max_angular_speed": _TURNING_SPEED}
        about = "The base takes goals on /nipm_controller/goals/body."
        levels.append(DraftLevel("pose", about, [body | speeds]))
    about = "With the freedom that is left, the joints stay as they were found."
    return [*levels, DraftLevel("rest", about, [{"type": "posture"}])]


def _contacts(plan: Plan, names: set[str]) -> list[dict[str, Any]]:
    return [
        {"type": "contact", "name": _task_name(foot.frame, names), "frame": foot.frame}
        | _unless_zero(offset=foot.shift.translation)
        | _sole(foot)
        for foot in plan.feet
    ]


def _sole(foot: Foot) -> dict[str, np.ndarray]:
    if foot.size is None:
        return {}
    return _unless_zero(rpy=pin.rpy.matrixToRpy(foot.shift.rotation)) | {"size": foot.size.round(3)}


def _brakes(plan: Plan, names: set[str]) -> list[dict[str, Any]]:
    axes = {joint.child: joint.axis for joint in plan.skeleton.description.joints.values()}
    return [
        {
            "type": "frame",
            "name": _task_name(f"{foot.frame}_brake", names),
            "frame": foot.frame,
            "axes": ["r" + "xyz"[np.argmax(np.abs(axes[foot.frame]))]],
            "axes_in": "goal",
            "accept_goals": False,
        }
        for foot in plan.feet
        if foot.is_wheel
    ]


def _balance(plan: Plan) -> list[dict[str, Any]]:
    length = _leg_length(plan)
    rise = _RISE["point" if plan.feet[0].size is None else "sole"]
    envelope = {
        "type": "frame",
        "name": "envelope",
        "frame": plan.skeleton.description.root,
        "axes": ["z", "rx", "ry", "rz"],
        "lower": [round(-_CROUCH * length, 3), *[-_LEAN] * 3],
        "upper": [round(rise * length, 3), *[_LEAN] * 3],
        "accept_goals": False,
    }
    return [_center_of_mass(plan), envelope] if plan.skeleton.robot.mass > 0 else [envelope]


def _center_of_mass(plan: Plan) -> dict[str, Any]:
    """A box about the middle of the support, as the task measures it: from the feet's frames."""
    skeleton, feet = plan.skeleton, plan.feet
    corners = np.concatenate([foot.corners(skeleton) for foot in feet])
    support, middle = Polygon.under(corners), corners.mean(axis=0)
    task: dict[str, Any] = {"type": "com", "axes": ["x", "y"]}
    x, y, _ = skeleton.pose(feet[0].frame).rotation[:, 0]
    if math.hypot(x, y) > _LEVEL_ENOUGH:
        task["around"] = [foot.frame for foot in feet]
        axes = about_z(math.atan2(y, x)).T[:2]
        center = axes @ (middle - np.mean([skeleton.pose(foot.frame).translation for foot in feet], axis=0))
        room = np.array([support.half_chord(flat(middle), flat(axis)) for axis in axes])
    else:  # a box about where it is found, along the world's axes, in which the robot may face any way
        center, room = np.zeros(2), np.full(2, max(support.depth(flat(middle)), 0.0))
    return task | {"lower": (center - _SWAY * room).round(3), "upper": (center + _SWAY * room).round(3)}


def _tools(plan: Plan, names: set[str]) -> list[dict[str, Any]]:
    tasks = []
    for tool in plan.tools:
        name = _task_name("tool" if len(plan.tools) == 1 else tool.frame, names)
        task: dict[str, Any] = {"type": "frame", "name": name, "frame": tool.frame}
        task |= _unless_zero(offset=tool.offset.round(3))
        if plan.feet or not takes_orientations(plan.skeleton, tool):
            task["axes"] = _POSITION
        tasks.append(task | ({"max_speed": _legged_speed(plan)} if plan.feet else {}))
    return tasks


def _leg_length(plan: Plan) -> float:
    return min(foot.limb.length for foot in plan.feet)


def _legged_speed(plan: Plan) -> float:
    return float(f"{_LEGGED_SPEED * _leg_length(plan):.1g}")


def _unless_zero(**vectors: np.ndarray) -> dict[str, np.ndarray]:
    return {key: vector for key, vector in vectors.items() if np.abs(vector).max() > _NOTHING}


def _task_name(link: str, taken: set[str]) -> str:
    """The link's name as far as a topic may have it, and unlike those taken, to which it is added."""
    stem = "_".join(re.findall(r"[A-Za-z0-9]+", link)).removesuffix("_link")
    stem = stem if stem[:1].isalpha() else f"link_{stem}".rstrip("_")
    name, number = stem, 1
    while name in taken:
        number += 1
        name = f"{stem}_{number}"
    taken.add(name)
    return name
