"""The frame at the end of an arm that takes its goals."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from .limbs import Limb
from .skeleton import Skeleton

POSE_JOINTS = 6  # the fewest that set a position and an orientation

# The names that makers give to tool frames, best first.
_TOOL_WORDS = [
    re.compile(words, re.IGNORECASE)
    for words in (r"tcp|grasp", r"tool|end_?effector|(\b|_)eef?(\b|_)", r"tip|flange|palm")
]
_SAME_PLACE = 1e-3  # metres


@dataclass(frozen=True)
class Tool:
    """A link, and an offset in it."""

    limb: Limb
    frame: str
    offset: np.ndarray


def find_tool(skeleton: Skeleton, limb: Limb, fingers: list[str]) -> Tool:
    """`fingers` are the names of the fingers' first joints, which the skeleton has locked."""
    links = skeleton.links(limb.end)
    joints = skeleton.description.joints
    roots = [joints[name].child for name in fingers if joints[name].child in links]
    on_fingers = set(roots)
    for joint in joints.values():  # parents come first
        if joint.parent in on_fingers:
            on_fingers.add(joint.child)
    frames = [link for link in skeleton.task_links(limb.end) if link not in on_fingers]
    wrist = skeleton.origin(limb.end)

    def distance(link: str) -> float:
        return float(np.linalg.norm(skeleton.pose(link).translation - wrist))

    def furthest(among: list[str]) -> str:
        return max(reversed(among), key=lambda link: round(distance(link) / _SAME_PLACE))

    for words in _TOOL_WORDS:
        if named := [link for link in frames if words.search(link)]:
            return Tool(limb, furthest(named), np.zeros(3))
    frame = furthest(frames)
    if distance(frame) > _SAME_PLACE or (len(limb.joints) >= POSE_JOINTS and not roots):
        return Tool(limb, frame, np.zeros(3))
    return Tool(limb, frame, skeleton.pose(frame).actInv(_far_end(skeleton, limb, frame)))


def _far_end(skeleton: Skeleton, limb: Limb, frame: str) -> np.ndarray:
    """Where the last body ends, along that axis of `frame` on which its mass lies."""
    pose = skeleton.pose(frame)
    lever = pose.actInv(skeleton.mass_center(limb.end))
    axis = np.argmax(np.abs(lever))
    direction = np.sign(lever[axis]) * pose.rotation[:, axis]
    centers, radii = skeleton.surface(limb.end)
    reach = np.max((centers - pose.translation) @ direction + radii, initial=0.0)
    if not 0 < reach < 2 * limb.length:  # it has no shapes, or a mesh in the wrong unit or place
        reach = 2 * abs(lever[axis])
    return np.array(pose.translation + reach * direction)
