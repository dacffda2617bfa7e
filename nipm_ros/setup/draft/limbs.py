"""Tells fingers, wheels, legs and arms apart, from the tree and its lengths. Names only settle warnings."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np

from .skeleton import BASE, Skeleton

_FINGER_WORDS = re.compile(r"grip|finger|jaw|thumb|claw|knuckle", re.IGNORECASE)
_LEG_WORDS = re.compile(r"leg|hip|thigh|knee|ankle|foot|sole", re.IGNORECASE)
_ARM_WORDS = re.compile(r"arm|shoulder|elbow|wrist|hand", re.IGNORECASE)
_HEAD_WORDS = re.compile(r"head|neck|eye", re.IGNORECASE)

_ARM_JOINTS = 3  # the fewest that place a point in space
_FINGER_JOINTS = 5  # in a row, as in a thumb. A branch with more may be an arm on a tall column.
_HAND_SHARE, _SMALL_HAND_SHARE = 0.8, 0.45  # of its arm's length: the longest hand, without and with more
_ALONG = 0.9  # the cosine within which an axis lies along the forearm, as a wrist's does and no jaw's
_FINGER_STROKE = 0.1  # metres: a last joint that slides further is an axis of the arm
_CASTER_JOINTS = 2  # a wheel, and its swivel or spring
_WHEEL_RUNOUT = 0.015  # metres from its axis to its centre of mass; a shin's is further
_HANGING = 0.4  # of its length, a leg ends at least this far below its hip
_LEVEL = 0.2  # of its length, a leg ends at most this far above the lowest point
_HIP_HEIGHT = 0.1  # of a leg's length above the trunk's centre of mass; shoulders are higher
_STUB = 0.35  # of the longest limb: a shorter one is a neck or a sensor's mount


@dataclass(frozen=True)
class Limb:
    """The joints from the last fork of the tree to one of its ends, and their length in metres."""

    joints: list[int]
    length: float

    @property
    def end(self) -> int:
        return self.joints[-1]


def find_limbs(skeleton: Skeleton) -> list[Limb]:
    ends = [index for index in _driven(skeleton, BASE) if not _branches(skeleton, index)]
    return [limb_to(skeleton, end) for end in ends]


def limb_to(skeleton: Skeleton, end: int) -> Limb:
    joints = [end]
    while (parent := skeleton.model.parents[joints[0]]) > BASE and len(_branches(skeleton, parent)) < 2:
        joints.insert(0, parent)
    last = float(np.linalg.norm(skeleton.tip(end) - skeleton.origin(end)))
    return Limb(joints, sum(map(skeleton.span, joints[1:])) + last)


def find_fingers(skeleton: Skeleton, palm: int = BASE) -> list[int]:
    """The first joint of each finger: a short branch at the end of an arm."""
    children, found = skeleton.children[palm], []
    arm = limb_to(skeleton, palm).joints if len(skeleton.above(palm)) >= _ARM_JOINTS else []
    length = sum(map(skeleton.span, arm[1:]))
    short = [child for child in children if _is_short(skeleton, child, length)]
    is_hand = len(arm) >= _ARM_JOINTS and len(short) == len(children) > 1
    for child in children:
        if child in short and (is_hand or _is_jaw(skeleton, child)):
            found.append(child)
        else:
            found += find_fingers(skeleton, child)
    return found


def find_wheels(skeleton: Skeleton) -> list[int]:
    """The joints of a wheeled base, with those of casters and springs."""
    limbs = find_limbs(skeleton)
    if all(len(limb.joints) <= _CASTER_JOINTS for limb in limbs):
        return []
    wheeled = [limb for limb in limbs if len(limb.joints) <= _CASTER_JOINTS and is_wheel(skeleton, limb.end)]
    rolling = {limb.end for limb in wheeled}
    carrying = {joint for limb in limbs if limb.end not in rolling for joint in skeleton.above(limb.end)}
    return sorted({joint for end in rolling for joint in skeleton.above(end)} - carrying)


def is_wheel(skeleton: Skeleton, index: int) -> bool:
    """Whether a joint turns all the way round, and its body is balanced about it."""
    joint = skeleton.joint(index)
    runout = math.hypot(*np.cross(skeleton.model.inertias[index].lever, joint.axis))
    return joint.kind != "prismatic" and joint.upper - joint.lower > 2 * math.pi and runout < _WHEEL_RUNOUT


def find_legs(skeleton: Skeleton, limbs: list[Limb]) -> list[Limb]:
    """Two or more limbs that hang along -z, and end lower than all else."""
    ends = {limb.end: skeleton.tip(limb.end)[2] for limb in limbs}
    floor = min(*ends.values(), *(skeleton.pose(link).translation[2] for link in _heavy_links(skeleton)))
    longest = max(limb.length for limb in limbs)
    legs = [
        limb
        for limb in limbs
        if len(limb.joints) > 1
        and limb.length > _STUB * longest
        and skeleton.origin(limb.joints[0])[2] - ends[limb.end] > _HANGING * limb.length
        and ends[limb.end] - floor < _LEVEL * limb.length
    ]
    return legs if len(legs) > 2 or (len(legs) == 2 and not _are_arms(skeleton, legs)) else []


def find_arms(skeleton: Skeleton, limbs: list[Limb], legs: list[Limb]) -> list[Limb]:
    """The other long limbs. A robot without legs has at least one."""
    others = [limb for limb in limbs if limb not in legs]
    longest = max(limb.length for limb in limbs)
    arms = [
        limb
        for limb in others
        if len(limb.joints) >= _ARM_JOINTS
        and limb.length > _STUB * longest
        and not _is_named(skeleton, limb, _HEAD_WORDS)
    ]
    return arms if arms or legs else [max(others, key=lambda limb: (len(limb.joints), limb.length))]


def has_leg_names(skeleton: Skeleton, limbs: list[Limb]) -> bool:
    return sum(_is_named(skeleton, limb, _LEG_WORDS) for limb in limbs) > 1


def _are_arms(skeleton: Skeleton, pair: list[Limb]) -> bool:
    """The arms of a torso without legs hang too, but from above its centre of mass."""
    as_legs, as_arms = (_is_named(skeleton, pair[0], words) for words in (_LEG_WORDS, _ARM_WORDS))
    if as_legs != as_arms:
        return as_arms
    trunk = [index for index in skeleton.below(BASE) if all(index not in limb.joints for limb in pair)]
    masses = [skeleton.model.inertias[index].mass for index in trunk]
    height = np.average([skeleton.mass_center(i)[2] for i in trunk], weights=masses) if any(masses) else 0.0
    return bool(skeleton.origin(pair[0].joints[0])[2] > height + _HIP_HEIGHT * pair[0].length)


def _heavy_links(skeleton: Skeleton) -> list[str]:
    """A frame without mass may lie anywhere, as one on the floor under the robot does."""
    links = skeleton.description.links
    return [name for name in links if links[name].find("inertial") is not None] or list(links)


def _is_named(skeleton: Skeleton, limb: Limb, words: re.Pattern[str]) -> bool:
    joints = map(skeleton.joint, limb.joints)
    return any(words.search(joint.name) or words.search(joint.child) for joint in joints)


def _driven(skeleton: Skeleton, index: int) -> list[int]:
    return [joint for child in _branches(skeleton, index) for joint in (child, *_driven(skeleton, child))]


def _branches(skeleton: Skeleton, index: int) -> list[int]:
    """A branch of mimic joints only, such as the rod of a parallelogram, is no limb."""
    return [child for child in skeleton.children[index] if skeleton.controlled(skeleton.below(child))]


def _is_short(skeleton: Skeleton, first: int, arm_length: float) -> bool:
    depth = len(skeleton.above(first)) - 1
    paths = [skeleton.above(joint)[depth:] for joint in skeleton.below(first)]
    share = _HAND_SHARE if max(map(len, paths)) <= _FINGER_JOINTS else _SMALL_HAND_SHARE
    return all(sum(map(skeleton.span, path)) < share * arm_length for path in paths)


def _is_jaw(skeleton: Skeleton, index: int) -> bool:
    """A finger that has no other beside it."""
    joint = skeleton.joint(index)
    is_named = bool(_FINGER_WORDS.search(joint.name))
    if joint.kind == "prismatic":
        return is_named or (joint.upper - joint.lower <= _FINGER_STROKE and not _branches(skeleton, index))
    mount = skeleton.model.jointPlacements[index]
    return is_named and abs(mount.translation @ mount.rotation @ joint.axis) <= _ALONG * skeleton.span(index)
