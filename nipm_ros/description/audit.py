"""Notes on whatever a description holds that may affect motion, and that is not read."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from xml.etree.ElementTree import Element

from ..schema.messages import listed, near_matches
from .vocabulary import HARMLESS, Part

_FINDINGS_SHOWN = 20
_ZEROS = re.compile(r"[-+0.\s]*")  # a spring, a gain or an offset of zero does nothing
# The versions of URDF, and the attributes that each brought.
_NEWEST = (1, 2)
_ADDED = {
    (1, 1): ("origin", ("quat_xyzw",)),
    (1, 2): ("limit", ("acceleration", "deceleration", "jerk")),
}


def audit(root: Element, vocabulary: Part, document: str) -> list[str]:
    """A note for each kind of thing in `root` that the vocabulary lacks, with the names of its owners."""
    owners: dict[str, list[str]] = defaultdict(list)
    for finding, owner in _findings(root, vocabulary, "", cache(_guess)):
        if len(owners) == _FINDINGS_SHOWN and finding not in owners:
            break
        owners[finding] += [owner] if owner else []
    by_place: dict[str, list[str]] = defaultdict(list)
    for finding, names in owners.items():
        by_place[f" in {listed(names)}" if names else ""].append(finding)
    return [
        f"not read, though it may affect motion: the {document}'s {', '.join(findings)}{place}"
        for place, findings in by_place.items()
    ]


def drop_newer_attributes(robot: Element) -> list[str]:
    """Like urdfdom, and so like TF, ignore the attributes that the URDF's version lacks. Returns notes."""
    declared = re.fullmatch(r"\s*(\d{1,9})\.(\d{1,9})\s*", robot.get("version", ""))
    version = (int(declared[1]), int(declared[2])) if declared else (1, 0)
    notes = []
    if version > _NEWEST:
        notes.append(f"reading the URDF of version {_dotted(version)} as one of {_dotted(_NEWEST)}")
    for since, (tag, names) in _ADDED.items():
        elements = robot.iter(tag) if version < since else ()
        if dropped := {name for element in elements for name in names if element.attrib.pop(name, None)}:
            notes.append(
                f"ignoring {', '.join(sorted(dropped))} of <{tag}>, as ROS does; "
                f'put version="{_dotted(since)}" in the URDF\'s <robot> to have it read'
            )
    return notes


def _dotted(version: tuple[int, int]) -> str:
    return f"{version[0]}.{version[1]}"


def _findings(
    element: Element, part: Part, owner: str, guess: Callable[..., str]
) -> Iterator[tuple[str, str]]:
    if unread := [name for name, value in element.items() if not _passes(name, value, part)]:
        yield (
            f"<{element.tag} {' '.join(unread[:_FINDINGS_SHOWN])}>{guess(unread[0], *part.attributes)}",
            owner,
        )
    seen: set[str] = set()
    for child in element:
        inner = part.children.get(child.tag)
        named = child.get("name", owner) if not owner or child.tag == "joint" else owner
        if inner is None:
            if len(child) or not child.attrib or not all(map(_ZEROS.fullmatch, child.attrib.values())):
                yield f"<{child.tag}>{guess(child.tag, *part.children)}", named
        elif (child.tag in seen and not inner.many) or (seen and part.one_child):
            yield f"second <{child.tag}>", named
        elif inner is not HARMLESS:
            yield from _findings(child, inner, named, guess)
        seen.add(child.tag)


def _passes(name: str, value: str, part: Part) -> bool:
    known = name in part.attributes or f"{name}={value.lower()}" in part.attributes
    return known or ":" in name or name == "xmlns" or bool(_ZEROS.fullmatch(value))


def _guess(name: str, *known: str) -> str:
    close = [match for match in near_matches(name, known) if abs(len(match) - len(name)) <= 2]
    return f" (did you mean {close[0]!r}?)" if close else ""
