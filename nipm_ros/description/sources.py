"""From a URDF, SRDF or xacro file to plain XML text. Mistakes raise ValueError."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from xml.etree.ElementTree import Element

from ..errors import ConfigError
from ..schema import checks_arguments, expand_home
from .macros.expansion import Arguments, expand
from .markup import has_macros, parse_document, read_xml
from .resources import Resources


@checks_arguments(ConfigError)
def read_urdf(
    path: str | os.PathLike[str],
    xacro_args: Mapping[str, object] | None = None,
    package_dirs: Iterable[str | os.PathLike[str]] = (),
    notes: list[str] | None = None,
) -> str:
    """The URDF text of a URDF or xacro file.

    Args:
        path: a path, from the working directory if relative, or a `file://` or `package://` address.
        xacro_args: the values for the file's `$(arg name)`.
        package_dirs: directories that are, or hold, packages. They are searched before the usual places.
        notes: a list to which warnings are added, such as that of an argument that has no effect.

    Raises:
        ValueError: the file is missing or cannot be expanded. The message says why, and what to do.
    """
    notes = [] if notes is None else notes
    resources = Resources(Path.cwd(), [expand_home(folder).absolute() for folder in package_dirs])
    arguments = Arguments(xacro_args)
    try:
        file = resources.find(os.fspath(path))
    except OSError as error:
        raise ValueError(str(error)) from None
    text = read_expanded(file, arguments, resources.beside(file), notes)
    notes += arguments.unused()
    return text


def read_expanded(path: Path, arguments: Arguments, resources: Resources, notes: list[str]) -> str:
    """A file's XML, expanded if its name or its content says that it is xacro."""
    if ".xacro" in (suffix.lower() for suffix in path.suffixes):
        return expand(path, arguments, resources, notes)
    text = read_xml(path)
    if "xacro" not in text:
        return text
    root = parse_document(text)
    if not has_macros(root) and not ("xmlns:xacro" in root.attrib and _has_substitutions(root, "$(")):
        return text
    try:
        return expand(path, arguments, resources, notes)
    except ValueError as error:
        if root.find("link") is None or _has_substitutions(root, "${"):
            raise
        notes.append(f"reading {path.name} as plain XML, as ROS does, because {error}")
        return text


def _has_substitutions(root: Element, opening: str) -> bool:
    """Whether the links or joints hold an expression that starts so."""
    parts = (part for tag in ("link", "joint") for top in root.findall(tag) for part in top.iter())
    return any(opening in value for part in parts for value in part.attrib.values())
