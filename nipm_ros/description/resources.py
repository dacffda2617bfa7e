"""Finding the files behind paths and `package://` addresses, with or without a ROS installation."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..schema.text import expand_home
from .arguments import checks_arguments
from .packages import package_name, packages_under, workspaces_around


@checks_arguments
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
            if package_name(root) == name:
                yield root
            yield from _at_or_under(root, name)

    def _in_workspace(self, name: str) -> list[Path]:
        for root in workspaces_around(Path(os.path.normpath(self.directory.absolute()))):
            if found := self._in_tree(root, name):
                return found
        return []

    def _in_tree(self, root: Path, name: str) -> list[Path]:
        if root not in self._trees:
            self._trees[root] = packages_under(root)
        return [self._trees[root][name]] if name in self._trees[root] else []


def _at_or_under(root: Path, name: str) -> Iterator[Path]:
    if package_name(root / name / name) == name:  # a repository that is named after one of its packages
        yield root / name / name
    yield root / name
    if root.name == name:
        yield root


def _search_path(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]
