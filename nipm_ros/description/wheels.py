"""A wheeled base: the link that its twist is about, and where its wheels are. Mistakes raise ValueError."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from .urdf import Joint

# In metres, and in radians: how far a differential base's axle may be from its frame's y axis.
_OFF_AXLE, _ASKEW = 0.005, 0.02


class Wheel(NamedTuple):
    """Its joint, and that joint's origin and axis in the base's frame."""

    joint: Joint
    center: np.ndarray
    axis: np.ndarray


def chain(joints: dict[str, Joint], link: str) -> list[Joint]:
    """The joints from the root down to a link."""
    carriers = {joint.child: joint for joint in joints.values()}
    found: list[Joint] = []
    while link in carriers:
        found.insert(0, carriers[link])
        link = found[0].parent
    return found


def rooted_at(joints: dict[str, Joint], link: str) -> dict[str, Joint]:
    """The same tree with another root, which must be fixed to the present one. Parents still come first."""
    turned = {}
    for joint in reversed(chain(joints, link)):
        if joint.kind != "fixed":
            raise ValueError(f"{link!r} is no part of the base, as joint {joint.name!r} moves it")
        back = joint.rotation.inv()
        turned[joint.name] = replace(
            joint, parent=joint.child, child=joint.parent, position=-back.apply(joint.position), rotation=back
        )
    return turned | {name: joint for name, joint in joints.items() if name not in turned}


def locate(joints: dict[str, Joint], name: str) -> Wheel:
    """The joints above it must be fixed."""
    center, rotation = np.zeros(3), Rotation.identity()
    for joint in chain(joints, joints[name].child):
        center, rotation = center + rotation.apply(joint.position), rotation * joint.rotation
    return Wheel(joints[name], center, rotation.apply(joints[name].axis))


def require_axle(wheels: list[Wheel], frame: str) -> None:
    """A differential base turns about the middle of its wheels, and only that point never moves sideways."""
    advice = "name as robot.wheels.frame a link above the middle of the wheels, with x forward and z up"
    for wheel in wheels:
        if np.hypot(wheel.axis[0], wheel.axis[2]) > _ASKEW:
            raise ValueError(f"{wheel.joint.name!r} does not turn about the y axis of {frame!r}; {advice}")
    centers = np.array([wheel.center for wheel in wheels])
    if np.ptp(centers[:, 1]) < _OFF_AXLE:
        raise ValueError("a differential base needs a wheel on each side")
    x, y, _ = centers.mean(axis=0)
    if np.hypot(x, y) > _OFF_AXLE:
        raise ValueError(f"the middle of the wheels is at x {x:.3f}, y {y:.3f} m in {frame!r}; {advice}")
