"""The parts of an SRDF that matter here: named postures and pairs of links exempt from collision."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from .markup import parse_xml


@dataclass
class Srdf:
    postures: dict[str, dict[str, float]] = field(default_factory=dict)
    base_poses: dict[str, list[float]] = field(default_factory=dict)  # by posture: xyz, then xyzw
    exempt_pairs: set[frozenset[str]] = field(default_factory=set)

    @classmethod
    def parse(cls, text: str) -> Srdf:
        root, srdf = parse_xml(text), cls()
        for state in root.findall("group_state"):
            name = state.get("name", "")
            posture = srdf.postures.setdefault(name, {})  # groups that share a state's name add up
            for joint in state.findall("joint"):
                values = [float(word) for word in joint.get("value", "").split()]
                if not all(map(math.isfinite, values)):
                    raise ValueError(f"posture {name!r} holds a value that is not finite")
                if len(values) == 7 and any(values[3:]):
                    srdf.base_poses[name] = values
                elif len(values) == 2:  # Pinocchio's cosine and sine of a continuous joint
                    posture[joint.get("name", "")] = math.atan2(values[1], values[0])
                elif len(values) == 1:
                    posture[joint.get("name", "")] = values[0]
        for pair in root.findall("disable_collisions"):
            srdf.exempt_pairs.add(frozenset((pair.get("link1", ""), pair.get("link2", ""))))
        return srdf
