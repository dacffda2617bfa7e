"""Finding the files behind paths and `package://` addresses, with or without a ROS installation.

In a source tree, packages go by the names in their package.xml, as for colcon.
"""

from __future__ import annotations

import os
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..errors import ConfigError
from ..schema import checks_arguments, expand_home
from .markup import parse_document, read_xml

MAX_DIRECTORIES = 5000  # that one search looks into, so that it stays quick in a home directory
_IGNORE_MARKERS = {"COLCON_IGNORE", "AMENT_IGNORE", "CATKIN_IGNORE"}


@checks_arguments(ConfigError)
class Resources:
    """Resolves addresses. Relative paths start from `directory`; `package_dirs` are searched first."""

    def __init__(self, directory: str | Path, package_dirs: Iterable[str | Path] = ()) -> None:
        self.directory = Path(directory)
        self._package_dirs = list(map(Path, package_dirs))
        self._packages: dict[str, list[Path]] = {}
        self._trees: dict[Path, dict[str, Path]] = {}

    def beside(self, file: Path) -> Resources:
        """The resolver for addresses written inside `file`."""
        other = Resources(file.parent, self._package_dirs)
        other._trees = self._trees
        return other

    def find(self, address: str) -> Path:
        """The existing file at `address`. Raises FileNotFoundError, saying where it was expected."""
        if address.startswith(("package://", "model://")):
            package, _, inside = address.split("://", 1)[1].partition("/")
            candidates = [root / inside.lstrip("/") for root in self.package(package)]
        elif "://" in address.removeprefix("file://"):
            raise FileNotFoundError(f"{address!r} is neither a path nor a file:// or package:// address")
        else:
            candidates = [self.directory / expand_home(address.removeprefix("file://"))]
        for candidate in candidates:
            if candidate.is_file():
                return candidate
        raise FileNotFoundError(f"no file at {candidates[0]}")

    def package(self, name: str) -> list[Path]:
        """Every directory that may be the package's share directory, best first."""
        if name not in self._packages:
            found = [path for path in self._candidates(name) if os.access(f"{path}/.", os.X_OK)]
            self._packages[name] = found or self._in_workspace(name)
        if not self._packages[name]:
            raise FileNotFoundError(
                f"package {name!r} not found; install it, source its workspace, "
                "or add a directory that holds it to robot.package_dirs"
            )
        return self._packages[name]

    def _candidates(self, name: str) -> Iterator[Path]:
        for root in self._package_dirs:
            yield from self._in_tree(root, name)
            yield from _at_or_under(root, name)
        for prefix in _search_path("AMENT_PREFIX_PATH"):
            yield prefix / "share" / name
        for root in _search_path("ROS_PACKAGE_PATH"):
            yield from self._in_tree(root, name)
            yield from _at_or_under(root, name)
        yield Path(sys.prefix, "share", name)
        for entry in filter(None, sys.path):
            yield Path(entry, "cmeel.prefix", "share", name)
            yield Path(entry, "share", name)
        # A package that was cloned but never built lies around the file that refers to it.
        for root in (self.directory, *self.directory.parents):
            if _package_name(root) == name:
                yield root
            yield from _at_or_under(root, name)

    def _in_workspace(self, name: str) -> list[Path]:
        for root in _workspaces_around(Path(os.path.normpath(self.directory.absolute()))):
            if found := self._in_tree(root, name):
                return found
        return []

    def _in_tree(self, root: Path, name: str) -> list[Path]:
        if root not in self._trees:
            self._trees[root] = _packages_under(root)
        return [self._trees[root][name]] if name in self._trees[root] else []


def _at_or_under(root: Path, name: str) -> Iterator[Path]:
    if _package_name(root / name / name) == name:  # a repository that is named after one of its packages
        yield root / name / name
    yield root / name
    if root.name == name:
        yield root


def _search_path(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def _package_name(directory: Path) -> str | None:
    """The name in the directory's package.xml, or None if it has no such file that can be read."""
    manifest = directory / "package.xml"
    try:
        return parse_document(read_xml(manifest)).findtext("name", "").strip() if manifest.is_file() else None
    except (OSError, ValueError):
        return None


def _packages_under(root: Path) -> dict[str, Path]:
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
        if "package.xml" in is_folder and (name := _package_name(directory)):
            found.setdefault(name, directory)
            if directory != root:
                continue
        waiting += (directory / name for name in sorted(is_folder) if is_folder[name] and name[0] != ".")
    return found


def _workspaces_around(directory: Path) -> list[Path]:
    """The source trees in which the packages that a file in `directory` names may lie, nearest first."""
    above = [directory, *directory.parents]
    roots = [directory]
    for marker in ("package.xml", ".git"):
        if own := next((folder for folder in above if os.path.lexists(folder / marker)), None):
            roots += [own, own.parent]
    roots += [folder for folder in above if folder.name == "src"][:1]
    return sorted(set(roots), key=above.index)
