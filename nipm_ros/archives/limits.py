"""What an archive may ask for. It is judged by its arrays' headers, before any of them is unpacked."""

from __future__ import annotations

import io
import math
import os
import zipfile
from collections.abc import Mapping

import numpy as np

MAX_LEVELS = 1000
#: Any file may need this much memory to be loaded and solved.
MEMORY = 1 << 30
#: A large file may need this many times its size, which is more than the compression in `write` can gain.
EXPANSION = 256
_MAX_TEXT = 16 << 20  # bytes of an array of text, at four for a character
_HEADER = 1 << 14  # more than NumPy accepts
_PER_PROBLEM = 4096  # bytes of the Python objects for a problem and its solution


def require_affordable(archive: zipfile.ZipFile, members: Mapping[str, str], file_size: int) -> None:
    """Raise ValueError if the arrays, given as {key: name in the archive}, are past a limit."""
    shapes, need = {}, 0
    for key, name in members.items():
        shape, dtype = _header(archive, name)
        # An array of no entries still costs something for each of its rows, and small numbers become floats.
        shapes[key] = shape = tuple(max(abs(length), 1) for length in shape)
        size = math.prod(shape) * (dtype.itemsize + (0 if dtype == np.float64 else 8))
        if dtype.kind not in "biuf" and size > _MAX_TEXT:
            raise ValueError(f"its {key} is larger than the limit of {_MAX_TEXT >> 20} MiB")
        need += size
    levels = math.prod(shapes.get("level_sizes", ()))
    if levels > MAX_LEVELS:
        raise ValueError(f"it has {levels} levels, more than the limit of {MAX_LEVELS}")
    problems, rows, variables = (1, 1, 1, *shapes.get("A", ()))[-3:]
    need += _solving(problems, rows, variables, levels)
    machine = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    allowed = min(max(MEMORY, EXPANSION * file_size), machine // 2)
    if need > allowed:
        raise ValueError(
            f"its arrays, with {problems} problem(s) of {variables} variables, would need "
            f"{min(need, 10**30) / 2**30:.3g} GiB, more than the limit of {allowed / 2**30:.3g} GiB "
            "for this file on this machine; save fewer or smaller problems in one file"
        )


def _header(archive: zipfile.ZipFile, name: str) -> tuple[tuple[int, ...], np.dtype]:
    # Python unpacks the other methods without a bound on the result.
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("it is compressed by another method than NumPy's; save it with numpy.savez")
    with archive.open(name) as member:
        start = io.BytesIO(member.read(_HEADER))
    first = np.lib.format.read_magic(start) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
    shape, _, dtype = read(start)
    return shape, dtype


def _solving(problems: int, rows: int, variables: int, levels: int) -> int:
    """The bytes of the solver's workspace, and of every problem's solution with its multipliers."""
    workspace = 8 * ((rows + variables) * (5 * variables + 150) + 4 * variables**2)
    return workspace + problems * (_PER_PROBLEM + 8 * (variables + levels * (rows + 16)))
