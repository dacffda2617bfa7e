"""The unit of length of a COLLADA mesh, which coal's loader drops together with the up axis.

ROS applies the unit and ignores the up axis, so that is what the meshes of robots are made for.
"""

from __future__ import annotations

import math
from pathlib import Path
from xml.etree import ElementTree


def metres_per_unit(path: Path) -> float:
    """The factor for a mesh file's coordinates, which is 1 in other formats. Raises ValueError."""
    if path.suffix.lower() != ".dae":
        return 1.0
    try:
        metres = float(_declared_unit(path).replace(",", "."))  # some exporters follow their locale
    except (ElementTree.ParseError, LookupError, ValueError):
        metres = math.nan
    if not 0 < metres < math.inf:
        raise ValueError(f"cannot read the unit of the mesh {path}; export it again")
    return metres


def _declared_unit(path: Path) -> str:
    """That of the document's own <asset>, which comes first, so the rest of the file is not parsed."""
    parser: ElementTree.XMLPullParser[ElementTree.Element] = ElementTree.XMLPullParser(("start", "end"))
    inside: list[str] = []
    # Latin-1 reads any bytes, and the authors' names in the header are often in an undeclared code page.
    with path.open(encoding="latin-1") as file:
        for text in iter(lambda: file.read(4096), ""):
            parser.feed(text if inside else text.lstrip("\xef\xbb\xbf \t\n"))
            for event, element in parser.read_events():  # type: ignore[misc]
                assert isinstance(element, ElementTree.Element)
                if event == "start":
                    inside.append(element.tag.rpartition("}")[2])
                    if inside[1:] == ["asset", "unit"]:
                        return element.get("meter", "1")
                elif inside.pop() == "asset" and len(inside) == 1:
                    return "1"
    return "1"
