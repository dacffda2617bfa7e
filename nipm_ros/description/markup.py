"""Reading the XML of URDF, SRDF, xacro and package.xml files. Mistakes raise ValueError."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

from ..schema.text import decode, read_bytes

MAX_BYTES = 32 << 20
MAX_TAGS = 1_000_000

_OTHER_FORMATS = {
    "mujoco": "this is an MJCF file, for MuJoCo, and a URDF is needed; use the one in the robot's "
    "description package, from which most MJCF models were made",
    "sdf": "this is an SDF file, for Gazebo, and a URDF is needed; use the one in the robot's "
    "description package",
}


def read_xml(path: Path) -> str:
    data = read_bytes(path, MAX_BYTES)
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    # A declaration that reads as ASCII cannot be in the UTF-16 that some exporters claim.
    encoding = declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else "utf-8"
    return decode(data, str(path), encoding)


def parse_xml(text: str) -> Element:
    """The <robot> element."""
    root = parse_document(text)
    if root.tag != "robot":
        advice = f": {_OTHER_FORMATS[root.tag]}" if root.tag in _OTHER_FORMATS else ""
        raise ValueError(f"expected <robot> as the root element, found <{root.tag}>{advice}")
    return root


def parse_document(text: str) -> Element:
    """The root element. Namespaces are not processed: many URDFs use prefixes they never declare."""
    if not text.strip():
        raise ValueError("invalid XML: it is empty")
    if text.count("<") > MAX_TAGS:
        raise ValueError(f"it has more than the limit of {MAX_TAGS} XML tags")
    builder = ElementTree.TreeBuilder()
    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.specified_attributes = True  # a document type's defaults would be copied into every element
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = _refuse_entity
    try:
        parser.Parse(text.lstrip("\ufeff \t\r\n"), True)
    except expat.ExpatError as error:
        raise ValueError(f"invalid XML: {error}") from None
    return builder.close()


def _refuse_entity(*_: object) -> None:
    raise ValueError("XML entity declarations are not supported")


def floats(element: Element | None, attribute: str, default: tuple[float, ...]) -> tuple[float, ...]:
    """An attribute that holds as many numbers as `default`, which stands in if it is absent."""
    if element is None or not (text := element.get(attribute, "").strip()):
        return default
    try:
        values = tuple(float(word) for word in text.split())
    except ValueError:
        values = ()
    if len(values) != len(default) or any(map(math.isnan, values)):
        raise ValueError(f"<{element.tag} {attribute}={text!r}> should hold {len(default)} number(s)")
    return values


def spaced(values: Iterable[float]) -> str:
    """Numbers as the text of an attribute, without loss."""
    return " ".join(repr(float(value)) for value in values)


def has_macros(root: Element) -> bool:
    return any(element.tag.startswith("xacro:") for element in root.iter())
