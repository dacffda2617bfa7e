"""The compiled arithmetic of distances between solids."""

import functools
from typing import Any, NamedTuple

from ...compiling.signatures import compiled_as_annotated
from . import curvature, rows, search


class SearchKernels(NamedTuple):
    place: Any = search.place
    find_nearest: Any = search.find_nearest
    rank: Any = search.rank


class RowKernels(NamedTuple):
    write_rows: Any = rows.write_rows
    write_drifts: Any = rows.write_drifts
    add_bending: Any = rows.add_bending
    add_curvature: Any = curvature.add_curvature


@functools.cache
def search_kernels() -> SearchKernels:
    """Compiles them, or loads them from the cache, on the first call."""
    return SearchKernels(*map(compiled_as_annotated, SearchKernels()))


@functools.cache
def row_kernels() -> RowKernels:
    """Likewise. Preparing a collision task does that."""
    return RowKernels(*map(compiled_as_annotated, RowKernels()))
