"""Finding ROS packages in a source tree, by the names in their package.xml, as colcon does."""

from __future__ import annotations

import os
from collections import deque
from pathlib import Path

from .markup import parse_document, read_xml

MAX_DIRECTORIES = 5000  # that one search looks into, so that it stays quick in a home directory
_IGNORE_MARKERS = {"COLCON_IGNORE", "AMENT_IGNORE", "CATKIN_IGNORE"}


def package_name(directory: Path) -> str | None:
    """The name in the directory's package.xml, or None if it has no such file that can be read."""
    manifest = directory / "package.xml"
    try:
        return parse_document(read_xml(manifest)).findtext("name", "").strip() if manifest.is_file() else None
    except (OSError, ValueError):
        return None


def packages_under(root: Path) -> dict[str, Path]:
    """The packages at or below `root`, by name. Of two with one name, the shallower counts."""
    found: dict[str, Path] = {}
    waiting = deque([root])
    for _ in range(MAX_DIRECTORIES):
        if not waiting:
            break
        directory = waiting.popleft()
        try:
            with os.scandir(directory) as listing:
                is_folder = {entry.name: entry.is_dir() for entry in listing}
        except (OSError, ValueError):
            continue
        if directory != root and not _IGNORE_MARKERS.isdisjoint(is_folder):
            continue
        if "package.xml" in is_folder and (name := package_name(directory)):
            found.setdefault(name, directory)
            if directory != root:
                continue
        waiting += (directory / name for name in sorted(is_folder) if is_folder[name] and name[0] != ".")
    return found


def workspaces_around(directory: Path) -> list[Path]:
    """The source trees in which the packages that a file in `directory` names may lie, nearest first."""
    above = [directory, *directory.parents]
    roots = [directory]
    for marker in ("package.xml", ".git"):
        if own := next((folder for folder in above if os.path.lexists(folder / marker)), None):
            roots += [own, own.parent]
    roots += [folder for folder in above if folder.name == "src"][:1]
    return sorted(set(roots), key=above.index)
