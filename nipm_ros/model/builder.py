"""Builds the Pinocchio model of a description, joint by joint.

Pinocchio's own URDF reader refuses much that real files hold: a joint without limits, or a mimic joint
that sorts before its leader or is of another type.
"""

from __future__ import annotations

from collections import defaultdict
from xml.etree.ElementTree import Element

import numpy as np
import pinocchio as pin

from ..description import Description, Joint
from ..description.urdf import inertial, origin

_JOINT_MODELS = {
    "revolute": (pin.JointModelRX, pin.JointModelRY, pin.JointModelRZ, pin.JointModelRevoluteUnaligned),
    "prismatic": (pin.JointModelPX, pin.JointModelPY, pin.JointModelPZ, pin.JointModelPrismaticUnaligned),
    "continuous": (
        pin.JointModelRUBX,
        pin.JointModelRUBY,
        pin.JointModelRUBZ,
        pin.JointModelRevoluteUnboundedUnaligned,
    ),
}
_WHEEL = """<robot name="wheel"><link name="a"/><link name="b"/><joint name="turn" type="continuous">
<parent link="a"/><child link="b"/><axis xyz="{} {} {}"/></joint></robot>"""


def placement(element: Element) -> pin.SE3:
    """The <origin> inside a URDF element."""
    position, rotation = origin(element)
    return pin.SE3(rotation.as_matrix(), position)


def build_model(description: Description) -> pin.Model:
    """The model, with a frame for each link and joint. Raises ValueError if it cannot be expressed."""
    model = pin.Model()
    anchor = 0
    if description.floating:
        base = model.addJoint(0, pin.JointModelFreeFlyer(), pin.SE3.Identity(), "root_joint")
        anchor = model.addJointFrame(base, 0)
    frames = {description.root: _add_link(model, description.links[description.root], anchor)}
    coupled = {name for joint in description.followers for name in (joint.name, joint.leader)}
    for joint in _leaders_first(description):
        frame = _add_joint(model, joint, frames[joint.parent], joint.name in coupled)
        frames[joint.child] = _add_link(model, description.links[joint.child], frame)
    for joint in description.followers:
        leader, follower = model.getJointId(joint.leader), model.getJointId(joint.name)
        if follower < leader:
            raise ValueError(
                f"joint {joint.name!r} mimics {joint.leader!r}, which lies further down the tree; "
                "swap their roles in the URDF, or lock them"
            )
        model = pin.transformJointIntoMimic(model, leader, follower, joint.multiplier, joint.offset)
    model.name = description.name
    return model


def _leaders_first(description: Description) -> list[Joint]:
    """The joints depth first, with a branch that follows another branch after it, as Pinocchio needs."""
    branches: dict[str, list[list[Joint]]] = defaultdict(list)

    def below(link: str) -> list[Joint]:
        waiting, ordered = branches.pop(link, []), []
        while waiting:
            free = (i for i, branch in enumerate(waiting) if not _follows(branch, waiting))
            ordered += waiting.pop(next(free, 0))
        return ordered

    for joint in reversed(description.joints.values()):
        branches[joint.parent].insert(0, [joint, *below(joint.child)])
    return below(description.root)


def _follows(branch: list[Joint], branches: list[list[Joint]]) -> bool:
    leaders = {joint.leader for joint in branch}
    return any(joint.name in leaders for other in branches if other is not branch for joint in other)


def _add_joint(model: pin.Model, joint: Joint, parent_frame: int, coupled: bool) -> int:
    parent = model.frames[parent_frame]
    carrier, pose = parent.parentJoint, parent.placement * pin.SE3(joint.rotation.as_matrix(), joint.position)
    if joint.kind == "fixed":
        frame = pin.Frame(joint.name, carrier, parent_frame, pose, pin.FrameType.FIXED_JOINT)
        return int(model.addFrame(frame))
    # A gear ratio needs the whole angle, which the cosine and sine of a continuous joint do not keep.
    kind = "revolute" if coupled and joint.kind == "continuous" else joint.kind
    index = model.addJoint(carrier, _joint_model(kind, joint.axis), pose, joint.name)
    return int(model.addJointFrame(index, parent_frame))


def _joint_model(kind: str, axis: np.ndarray) -> pin.JointModel:
    *aligned, unaligned = _JOINT_MODELS[kind]
    for unit, joint_model in zip(np.eye(3), aligned, strict=True):
        if np.array_equal(axis, unit):
            return joint_model()
    if kind != "continuous":
        return unaligned(*axis)
    # Python cannot give this joint model an axis, but Pinocchio's URDF reader can.
    return pin.buildModelFromXML(_WHEEL.format(*axis.tolist())).joints[1]


def _add_link(model: pin.Model, link: Element, joint_frame: int) -> int:
    frame = model.frames[joint_frame]
    carrier, pose = frame.parentJoint, frame.placement.copy()
    model.appendBodyToJoint(carrier, pin.Inertia(*inertial(link)), pose)
    return int(model.addBodyFrame(link.get("name"), carrier, pose, joint_frame))
