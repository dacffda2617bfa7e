"""All that is worked out about a robot before its configuration is written."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...description import read_urdf
from ...description.markup import parse_xml
from ...description.urdf import read_tree
from ...errors import ConfigError
from ...schema.messages import unknown
from . import limbs
from .arm_posture import pose_arms
from .feet import find_foot, is_toe
from .limbs import Limb
from .skeleton import BASE, Skeleton
from .standing import stand
from .tools import find_tool

_POSTURE_WORDS = ("stand", "sitting", "ready", "home", "default")  # in an SRDF's names, best first
_IMU_WORD = re.compile(r"(?<![a-z])imu|imu(?![a-z])", re.IGNORECASE)


class Plan:
    """Made from the keys of `robot:` that name files. `feet` are links, or None to have them found.

    Attributes:
        skeleton: in the start posture.
        locked: the joints to lock, by what they are.
        warnings: what the user must look into, in sentences.
    """

    def __init__(self, keys: Mapping[str, Any], feet: Sequence[str] | None) -> None:
        unsupported = _unsupported(keys)
        self.locked = {"planar and floating joints": unsupported} if unsupported else {}
        self.warnings: list[str] = []
        self.skeleton = Skeleton({**keys, "locked": unsupported})
        given = self._take_srdf_posture()
        first = limbs.find_fingers(self.skeleton)
        fingers = [self.skeleton.joint(index).name for index in first]
        self._lock("fingers", [joint for index in first for joint in self.skeleton.below(index)])
        self._lock("wheels", limbs.find_wheels(self.skeleton))
        legs = self._find_legs(feet)
        legs, wheels = self._without_toes_and_wheels(legs)
        skeleton = self.skeleton
        arms = limbs.find_arms(skeleton, limbs.find_limbs(skeleton), legs)
        self.feet = [find_foot(skeleton, leg, len(legs) < 3, wheels) for leg in legs]
        self.tools = [find_tool(skeleton, arm, fingers) for arm in arms]
        self.imu = self._find_imu() if legs else None
        skeleton.move({n: float(np.clip(q, *skeleton.inner_range(n))) for n, q in skeleton.posture.items()})
        pose_arms(skeleton, self.tools, not legs and len(limbs.find_limbs(skeleton)) == 1, given)
        if legs and not stand(skeleton, self.feet):
            self.warnings.append(
                "The legs' limits allow no crouch with all feet on the floor; set robot.posture."
            )
        if any(foot.guessed for foot in self.feet):
            self.warnings.append("The feet have no readable collision shapes; measure the contacts yourself.")

    def _take_srdf_posture(self) -> set[str]:
        """Start the searches from the likeliest posture of the SRDF. Returns the joints that it sets."""
        description = self.skeleton.description
        names = [
            name for word in _POSTURE_WORDS for name in description.srdf.postures if word in name.lower()
        ]
        if not names:
            return set()
        posture = description.resolve_posture(names[0])
        self.skeleton = Skeleton(self.skeleton.keys | {"posture": posture})
        return set(posture)

    def _lock(self, what: str, joints: list[int]) -> None:
        if names := self.skeleton.controlled(joints):
            self.locked[what] = names
            self._make_rigid(names)

    def _make_rigid(self, names: list[str]) -> None:
        """Lock these in the skeleton, which then numbers its joints anew."""
        self.skeleton = Skeleton(self.skeleton.keys | {"locked": self.skeleton.keys["locked"] + names})

    def _without_toes_and_wheels(self, legs: list[Limb]) -> tuple[list[Limb], list[str]]:
        """Also returns the wheels' links. Those stay driven, or they would roll as the knees bend."""
        skeleton = self.skeleton
        ends = [skeleton.joint(leg.end).child for leg in legs]
        rolling = [leg.end for leg in legs if len(leg.joints) > 2 and limbs.is_wheel(skeleton, leg.end)]
        self._lock("toes", [leg.end for leg in legs if leg.end not in rolling and is_toe(skeleton, leg)])
        if rolling:
            self._make_rigid(skeleton.controlled(rolling))
        return self._limbs_to(ends), [skeleton.joint(index).child for index in rolling]

    def _find_legs(self, feet: Sequence[str] | None) -> list[Limb]:
        if feet is not None:
            beyond = [joint for leg in self._limbs_to(feet) for joint in self.skeleton.below(leg.end)[1:]]
            self._lock("joints beyond the feet", beyond)
            return self._limbs_to(feet)
        every = limbs.find_limbs(self.skeleton)
        legs = limbs.find_legs(self.skeleton, every)
        if not legs and limbs.has_leg_names(self.skeleton, every):
            self.warnings.append(
                "The names tell of legs, but none hang along the root link's -z, so the base is fixed. "
                "Give the URDF a root link whose z is up, or name the feet with --feet."
            )
        return legs

    def _limbs_to(self, links: Sequence[str]) -> list[Limb]:
        skeleton, ends = self.skeleton, []
        for link in links:
            if link not in skeleton.description.links:
                raise ConfigError(unknown("link", link, skeleton.description.links), key="--feet")
            ends.append(skeleton.model.frames[skeleton.robot.find_frame(link)].parentJoint)
        legs = [limbs.limb_to(skeleton, end) for end in ends if end != BASE]
        joints = [joint for leg in legs for joint in leg.joints]
        if len(legs) < len(ends) or len(set(joints)) < len(joints):
            raise ConfigError("name one link for each leg, at its lower end", key="--feet")
        return legs

    def _find_imu(self) -> str | None:
        """Geometry cannot tell an IMU. Of the links that are named so, take the nearest to the base."""
        skeleton = self.skeleton
        bodies = sorted(skeleton.below(BASE), key=lambda body: len(skeleton.above(body)))
        return next(
            (link for body in bodies for link in skeleton.links(body) if _IMU_WORD.search(link)), None
        )


def _unsupported(keys: Mapping[str, Any]) -> list[str]:
    """The joints that must be locked before a model can be built. A floating base is not among them.

    A fault is blamed on the file, as there is no config yet to mend it.
    """
    try:
        text = read_urdf(keys["urdf"], keys.get("xacro_args"), keys.get("package_dirs", ()))
        root, _, joints = read_tree(parse_xml(text))
    except ValueError as error:
        raise ConfigError(str(error), keys["urdf"]) from None
    for name, joint in joints.items():
        if joint.lower > joint.upper:
            raise ConfigError(f"the lower limit of {name!r} is above its upper; correct them", keys["urdf"])
    first = [name for name, joint in joints.items() if joint.parent == root]
    return [
        name
        for name, joint in joints.items()
        if joint.kind == "planar" or (joint.kind == "floating" and first != [name])
    ]
