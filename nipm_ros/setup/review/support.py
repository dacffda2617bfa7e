"""Whether a floating base can stand on its contacts, in `robot.posture` and on a level floor."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np
import pinocchio as pin

from ...control.hierarchy import Hierarchy
from ...errors import ConfigError
from ...locomotion.plane import Polygon, flat
from ...model import Kinematics
from ...tasks import ContactTask
from ...tasks.goal_task import GoalTask, has_setpoint

_TILT = 0.03  # rad: it lifts one end of a sole of 0.2 m by 6 mm
_ON_EDGE = math.radians(75)  # a normal this far from the vertical is the wrong axis, not a wrong posture
_STEP = 0.01  # metres between the feet's heights, beyond what a sole or a leg gives
_EDGE = 1e-3  # metres by which a range may pass the support's edge: rounding


def support_warnings(hierarchy: Hierarchy) -> Iterator[ConfigError]:
    robot, root = hierarchy.robot, hierarchy.config.root
    contacts = [contact for contact in hierarchy.contacts if contact.enabled and contact.grounded]
    if any(contact.can_pull for contact in contacts) or not robot.mass > 0:
        return  # it holds on to something, or there is no centre of mass to speak of
    kin = Kinematics(robot, hierarchy.config.period, dynamic=False)
    center = kin.center_of_mass()[0].copy()
    poses = {contact: kin.placement(contact.site) for contact in contacts}
    floor = min(pose.translation[2] for pose in poses.values())
    # A contact that is nearer in height to the centre of mass than to the floor is a hand on a wall or table.
    highest = max(floor, (floor + center[2]) / 2)
    feet = {contact: pose for contact, pose in poses.items() if pose.translation[2] <= highest}
    faults = [fault for contact, pose in feet.items() if (fault := _normal_fault(contact, pose))]
    yield from (root.error("levels", fault) for fault in faults)
    if faults:
        return
    top = max(feet, key=lambda contact: feet[contact].translation[2])
    if (step := feet[top].translation[2] - floor) > _STEP:
        yield robot.description.error(
            "posture",
            f"contact {top.name} is {step:.3f} m above the lowest one, so it is off a level floor. "
            "Check the legs' positions and the contacts' offsets",
        )
    bearing = [contact for contact, pose in poses.items() if _tilt(contact, pose) < _ON_EDGE]
    support = Polygon.under(poses[one].act(corner) for one in bearing for corner in one.outline)
    if len(bearing) < len(poses):
        return  # it leans on a wall, and its centre of mass may then lie beyond its feet
    if not support.has_area:
        yield root.error(
            "levels",
            f"the contacts ({', '.join(one.name for one in bearing)}) span no support area, so the robot "
            "will fall. A contact without a size is a point: give each sole its size: [length, width]",
        )
        return
    if (depth := support.depth(flat(center))) <= 0:
        yield robot.description.error(
            "posture",
            f"the centre of mass is {-depth:.3f} m outside the support area, so the robot will tip over. "
            "Check the posture, and the contacts' offsets and sizes",
        )
    for task in filter(has_setpoint, hierarchy.tasks.values()):
        if task.keeps_balance and task.enabled and (getattr(task, "around", None) or depth > 0):
            beyond = max((-support.depth(flat(point)) for point in _extremes(task, kin)), default=0.0)
            if beyond > _EDGE:
                yield root.error(
                    "levels",
                    f"task {task.name} lets the centre of mass go {beyond:.3f} m outside the support area, "
                    "where the robot tips over. Narrow its lower and upper, or move them over the soles",
                )


def _tilt(contact: ContactTask, pose: pin.SE3) -> float:
    return math.acos(np.clip(contact.force_axes(pose.homogeneous)[2, 2], -1.0, 1.0))


def _normal_fault(contact: ContactTask, pose: pin.SE3) -> str | None:
    tilt = _tilt(contact, pose)
    if not contact.is_surface:
        if tilt <= math.atan(contact.friction):
            return None
        return (
            f"the normal of contact {contact.name} is {tilt:.2f} rad from the vertical, so friction cannot "
            "carry the weight. A normal is given in the world, and points from the ground to the robot"
        )
    if tilt >= _ON_EDGE:
        upright = pin.Quaternion.FromTwoVectors(np.array([0.0, 0.0, 1.0]), pose.rotation[2].copy()).matrix()
        rpy = pin.rpy.matrixToRpy(contact.site.shift.rotation @ upright).round(4) + 0.0
        return (
            f"the normal of sole {contact.name}, which is its frame's z, is {tilt:.2f} rad from the vertical "
            f"in robot.posture. If the foot is flat there, give the contact rpy: {rpy.tolist()}"
        )
    if tilt > _TILT:
        return (
            f"sole {contact.name} is tilted by {tilt:.2f} rad in robot.posture, so it is not flat on a level "
            "floor. Check the signs of the leg's positions, and the contact's rpy"
        )
    return None


def _extremes(task: GoalTask, kin: Kinematics) -> Iterator[np.ndarray]:
    """The corners of the task's range on the floor. An open side or a missing axis is left out."""
    if np.isfinite(task.configured_goal).any():
        return  # it is a place in the world, and where the robot will stand there is not known
    task.start(kin)
    sides = [
        [task.along_goal(row * end) for end in ends if math.isfinite(end)]
        for axis, row, *ends in zip(task.labels, np.eye(task.size), task.lower, task.upper, strict=True)
        if axis != "z"
    ]
    for corner in itertools.product(*filter(None, sides)):
        yield task.setpoint + sum(corner)
