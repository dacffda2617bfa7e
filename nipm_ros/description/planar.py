"""A URDF's planar joints, as the two slides and the turn that they allow."""

from __future__ import annotations

from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial.transform import Rotation

from .urdf import Joint


def split(joint: Joint) -> tuple[list[Joint], dict[str, Element]]:
    """The joints NAME/x, NAME/y and NAME/theta, as MoveIt names them, and the two bare links between them.

    The slides are along the other two axes of the joint's frame, or as near to them as the plane allows.
    """
    normal = joint.axis
    first = np.eye(3)[(np.abs(normal).argmax() + 1) % 3]
    first -= (first @ normal) * normal
    first /= np.linalg.norm(first)
    between = [f"{joint.name}/x link", f"{joint.name}/y link"]
    inner = replace(joint, position=np.zeros(3), rotation=Rotation.identity())
    second = np.cross(normal, first)
    joints = [
        replace(joint, name=f"{joint.name}/x", kind="prismatic", child=between[0], axis=first),
        replace(
            inner, name=f"{joint.name}/y", kind="prismatic", parent=between[0], child=between[1], axis=second
        ),
        replace(inner, name=f"{joint.name}/theta", kind="continuous", parent=between[1]),
    ]
    return joints, {name: Element("link", name=name) for name in between}
