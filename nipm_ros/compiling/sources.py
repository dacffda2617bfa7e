"""Finds the files that a kernel's machine code can depend on: those of the package that its file imports."""

import functools
import re
from collections.abc import Iterator
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# Parsing all the kernels' files would add a tenth of a second to every start. Ruff keeps imports this plain.
_FROM = re.compile(rf"\n *from (\.+|{_PACKAGE.name}\b\.?)([\w.]*) import (\([^)]*\)|.*)")
_IMPORT = re.compile(rf"\n *import {_PACKAGE.name}\.([\w.]+)")


def with_imports(*sources: Path) -> set[Path]:
    """These files, and the package's files that they import, directly or through others."""
    found, pending = set[Path](), set(sources)
    while pending:
        found.add(source := pending.pop())
        pending |= _imports(source) - found
    return found


@functools.cache
def text_of(source: Path) -> str:
    return source.read_text("utf-8")


@functools.cache
def _imports(source: Path) -> frozenset[Path]:
    return frozenset(filter(None, _imported_files(source, "\n" + text_of(source))))


def _imported_files(source: Path, text: str) -> Iterator[Path | None]:
    for name in _IMPORT.findall(text):
        yield _file(_PACKAGE, name)
    for anchor, module, names in _FROM.findall(text):
        folder = source.parents[len(anchor) - 1] if anchor[0] == "." else _PACKAGE
        if (file := _file(folder, module)) is None or file.name != "__init__.py":
            yield file
        else:  # each name is a module of that package, or is defined in the package's own file
            for name in re.findall(r"(\w+|\*)(?: as \w+)?", re.sub("#.*", "", names)):
                yield _file(file.parent, name) or file


@functools.cache
def _file(folder: Path, module: str) -> Path | None:
    path = folder.joinpath(*module.split("."))
    return next((file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file()), None)
