"""The parts of an SRDF that matter here: named postures and pairs of links exempt from collision."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

from ..schema.messages import listed, unknown
from .audit import audit
from .macros.expansion import Arguments
from .markup import parse_xml, read_xml
from .resources import Resources
from .sources import read_expanded
from .vocabulary import SRDF


@dataclass
class Srdf:
    postures: dict[str, dict[str, float]] = field(default_factory=dict)
    base_poses: dict[str, list[float]] = field(default_factory=dict)  # by posture: xyz, then xyzw
    exempt_pairs: set[frozenset[str]] = field(default_factory=set)
    _root: Element = field(default_factory=lambda: Element("robot"))
    _failure: str = ""  # why its macros could not be expanded

    @classmethod
    def read(
        cls, path: Path, arguments: Arguments, resources: Resources, links: Collection[str], notes: list[str]
    ) -> Srdf:
        """From a plain or a xacro file, for a robot with these links. Raises ValueError."""
        text, failure = read_xml(path), ""
        parse_xml(text)
        try:
            text = read_expanded(path, arguments, resources, notes)
        except ValueError as error:  # the robot can do without, unless a posture is asked for
            failure = f"the SRDF's macros are left out, because {error}"
            notes.append(failure)
        srdf = cls.parse(text, links)
        srdf._failure = failure
        if not failure:
            notes += audit(srdf._root, SRDF, "SRDF")
            if len(srdf._root) == 0:
                notes.append("the SRDF yields no posture and no pair of links; does it only define macros?")
        return srdf

    @classmethod
    def parse(cls, text: str, links: Collection[str] = ()) -> Srdf:
        root = parse_xml(text)
        srdf = cls(_root=root)
        for state in root.findall("group_state"):
            srdf._add_state(state)
        # As in MoveIt: a link's default yields to an enabled pair, and that to a disabled one.
        for link in {element.get("link", "") for element in root.findall("disable_default_collisions")}:
            srdf.exempt_pairs.update(
                frozenset((link, other)) for other in links if link in links and other != link
            )
        srdf.exempt_pairs -= set(map(frozenset, _pairs(root, "enable_collisions")))
        srdf.exempt_pairs |= set(map(frozenset, _pairs(root, "disable_collisions")))
        return srdf

    def _add_state(self, state: Element) -> None:
        name = state.get("name", "")
        posture = self.postures.setdefault(name, {})  # groups that share a state's name add up
        for element in state.findall("joint"):
            joint, text = element.get("name", ""), element.get("value", "")
            try:
                values = [float(word) for word in text.split()]
            except ValueError:
                values = [math.nan]
            if not all(map(math.isfinite, values)):
                raise ValueError(
                    f"posture {name!r} gives joint {joint!r} the value {text!r}, not a finite number"
                )
            if len(values) == 7 and any(values[3:]):
                self.base_poses[name] = values
            elif len(values) == 2:  # Pinocchio's cosine and sine of a continuous joint
                posture[joint] = math.atan2(values[1], values[0])
            elif len(values) == 1:
                posture[joint] = values[0]

    def posture(self, name: str, joints: Collection[str]) -> dict[str, float]:
        """A posture's positions for those of `joints` that it sets. Raises ValueError."""
        if name not in self.postures:
            raise ValueError(
                "; ".join(filter(None, (unknown("posture", name, self.postures), self._failure)))
            )
        given = self.postures[name]
        known = {joint: position for joint, position in given.items() if joint in joints}
        if given and not known:
            raise ValueError(
                f"posture {name!r} sets none of the robot's joints, but {_listed_with_guess(given, joints)}"
            )
        return known

    def mismatches(
        self, links: Collection[str], joints: Collection[str], controlled: Collection[str], floating: bool
    ) -> list[str]:
        """Notes on where the SRDF describes another robot than the configured one."""
        notes = []
        named_joints = [joint for posture in self.postures.values() for joint in posture]
        named_links = [link for pair in _pairs(self._root, "disable_collisions") for link in pair]
        for kind, named, known in (("joints", named_joints, joints), ("links", named_links, links)):
            if missing := [name for name in named if name not in known]:
                notes.append(f"the URDF lacks the SRDF's {kind} {_listed_with_guess(missing, known)}")
        passive = (element.get("name", "") for element in self._root.iter("passive_joint"))
        if driven := [name for name in passive if name in controlled]:
            notes.append(
                f"the SRDF calls {listed(driven)} passive; without a motor, it belongs in robot.locked"
            )
        for element in self._root.findall("virtual_joint"):
            kind = element.get("type", "").strip().lower()
            if kind in ("floating", "planar") and not floating:
                notes.append(
                    f"the SRDF's {kind} virtual joint {element.get('name')!r} is not read: the base is fixed"
                )
        return notes


def _pairs(root: Element, tag: str) -> list[tuple[str, str]]:
    return [(pair.get("link1", ""), pair.get("link2", "")) for pair in root.findall(tag)]


def _listed_with_guess(names: Iterable[str], known: Collection[str]) -> str:
    """The names, and a guess at what the first is called in the URDF, which has often another prefix."""
    first = next(iter(names))
    twins = [name for name in known if name.endswith(first) or first.endswith(name)]
    if not twins and "_" in first:
        twins = [name for name in known if name.endswith(first[first.index("_") :])]
    twins.sort(key=lambda name: abs(len(name) - len(first)))
    hint = f"; {first!r} may be its {twins[0]!r}, so give both files the same prefix" if twins else ""
    return listed(names) + hint
