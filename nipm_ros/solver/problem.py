"""A hierarchical least-squares program."""

import os
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import archives
from ..compiling.jit import Indices, Matrix, Vector
from ..compiling.signatures import compiled_as_annotated
from ..errors import InvalidProblem
from .kernels.validation import BAD_SIZES, NO_FAULT, first_fault

Arguments = tuple[Matrix, Vector, Vector, Indices]  # those of a Problem

_FLOAT = np.dtype(np.float64)
_INTEGER = np.dtype(np.int64)


def _numbers(values: ArrayLike, name: str, dimensions: int, level: int | None = None) -> Matrix:
    """The values as a C-contiguous float array; the very same array if it is one already."""
    if not (type(values) is np.ndarray and values.dtype is _FLOAT and values.flags.carray):
        try:
            values = np.asarray(values)
            if values.dtype.kind not in "biufO":
                raise TypeError(f"it holds {values.dtype.name}")
            values = np.require(values, _FLOAT, ("C", "A"))
        except (TypeError, ValueError, OverflowError) as error:
            raise InvalidProblem(f"{name} is not a regular array of real numbers: {error}", level) from None
    if values.ndim != dimensions:
        kind = "a matrix" if dimensions == 2 else "a vector"
        raise InvalidProblem(f"{name} must be {kind}, but has shape {values.shape}", level)
    return values


def _rows(
    A: ArrayLike, lower: ArrayLike, upper: ArrayLike, level: int | None = None
) -> tuple[Matrix, Vector, Vector]:
    A = _numbers(A, "A", 2, level)
    lower, upper = _numbers(lower, "lower", 1, level), _numbers(upper, "upper", 1, level)
    if not len(A) == len(lower) == len(upper):
        raise InvalidProblem(f"A has {len(A)} rows, but lower has {len(lower)} and upper {len(upper)}", level)
    return A, lower, upper


def _sizes(level_sizes: ArrayLike) -> Indices:
    if type(level_sizes) is np.ndarray and level_sizes.dtype is _INTEGER and level_sizes.ndim == 1:
        return level_sizes.copy()
    sizes = _numbers(level_sizes, "level_sizes", 1)
    if not np.all((sizes == np.rint(sizes)) & (np.abs(sizes) < 2**53)):
        raise InvalidProblem(f"level_sizes must be whole numbers, not {sizes.tolist()}")
    return sizes.astype(_INTEGER)


@dataclass(frozen=True, eq=False)
class Level:
    """Rows of equal priority: lower <= A @ x <= upper. A bound may be one number for all rows."""

    A: ArrayLike
    lower: ArrayLike
    upper: ArrayLike

    @classmethod
    def equality(cls, A: ArrayLike, b: ArrayLike) -> "Level":
        """The rows A @ x = b."""
        return cls(A, b, b)


def _level_rows(level: Level, index: int) -> tuple[Matrix, Vector, Vector]:
    if not isinstance(level, Level):
        raise InvalidProblem(f"expected a Level, not {type(level).__name__}", index)
    A = _numbers(level.A, "A", 2, index)
    lower, upper = (np.full(len(A), b) if np.isscalar(b) else b for b in (level.lower, level.upper))
    return _rows(A, lower, upper, index)


class Problem:
    """Rows lower <= A @ x <= upper, stacked level by level, highest priority first.

    Each level's squared violation is minimised without changing that of any level above. An absent
    bound is infinite, and equal bounds make an equality.

    C-contiguous float64 arrays are kept, not copied, so a control loop may build one Problem and
    rewrite its numbers in place. Every solve checks them again.
    """

    __slots__ = ("_arrays",)

    def __init__(self, A: ArrayLike, lower: ArrayLike, upper: ArrayLike, level_sizes: ArrayLike) -> None:
        sizes = _sizes(level_sizes)
        if len(sizes) == 0:
            raise InvalidProblem("the problem has no levels")
        self._arrays = (*_rows(A, lower, upper), sizes)
        if self._arrays[0].shape[1] == 0:
            raise InvalidProblem("the problem has no variables")
        self._check()

    @classmethod
    def from_levels(cls, levels: Iterable[Level]) -> "Problem":
        """Stack the levels, highest priority first. Raises InvalidProblem."""
        if not np.iterable(levels):
            raise InvalidProblem(f"levels must be a list, not {type(levels).__name__}")
        blocks = [_level_rows(level, index) for index, level in enumerate(levels)]
        if not blocks:
            raise InvalidProblem("the problem has no levels")
        n = blocks[0][0].shape[1]
        for index, (A, _, _) in enumerate(blocks):
            if A.shape[1] != n:
                raise InvalidProblem(f"A has {A.shape[1]} columns, but level 0 has {n}", index)
        A, lower, upper = (np.concatenate(part) for part in zip(*blocks, strict=True))
        return cls(A, lower, upper, [len(block[0]) for block in blocks])

    @property
    def A(self) -> Matrix:
        """The rows of all levels."""
        return self._arrays[0]

    @property
    def lower(self) -> Vector:
        """Each row's lower bound."""
        return self._arrays[1]

    @property
    def upper(self) -> Vector:
        """Each row's upper bound."""
        return self._arrays[2]

    @property
    def level_sizes(self) -> Indices:
        """How many rows each level has. This is a copy."""
        return self._arrays[3].copy()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a versioned NumPy archive to exactly this path. An older file is replaced at once."""
        archives.write(_path(path), dict(zip(archives.PROBLEM_KEYS, self._arrays, strict=True)))

    @classmethod
    def load(cls, path: str | os.PathLike[str], index: int | None = None) -> "Problem":
        """Read what `save` wrote, or problem `index` of a file that holds a sequence of them."""
        if not (index is None or isinstance(index, int | np.integer)):
            raise InvalidProblem(f"index must be a whole number, not {type(index).__name__}")
        stored = _read(path)
        if index is None and len(stored) != 1:
            raise InvalidProblem(f"{path} holds {len(stored)} problems; give the index of one")
        if index is not None and not -len(stored) <= index < len(stored):
            raise InvalidProblem(f"{path} holds {len(stored)} problems, so none has index {index}")
        return _from_file(path, stored, index or 0)

    def __repr__(self) -> str:
        return f"Problem({self.A.shape[1]} variables, level_sizes={self.level_sizes.tolist()})"

    def _check(self) -> None:
        fault = compiled_as_annotated(first_fault)(*self._arrays)
        if fault != NO_FAULT:
            raise self._describe(fault)

    def _describe(self, fault: int) -> InvalidProblem:
        A, lower, upper, sizes = self._arrays
        if fault == BAD_SIZES:
            if sizes.min() < 0:
                return InvalidProblem(f"its size, {sizes.min()}, is negative", int(sizes.argmin()))
            return InvalidProblem(f"level_sizes add up to {sum(sizes.tolist())}, but A has {len(A)} rows")
        low, high, columns = lower[fault], upper[fault], np.flatnonzero(~np.isfinite(A[fault]))
        if len(columns):
            cause = f"A is not finite in column {columns[0]} ({A[fault, columns[0]]})"
        elif np.isnan(low) or np.isnan(high):
            cause = f"{'lower' if np.isnan(low) else 'upper'} is NaN"
        elif low > high:
            cause = f"lower ({low}) is above upper ({high})"
        else:
            cause = f"lower and upper are both {low}, which nothing can reach"
        level = int(np.searchsorted(np.cumsum(sizes), fault, side="right"))
        return InvalidProblem(cause, level, fault - int(sizes[:level].sum()))


def _path(path: str | os.PathLike[str]) -> str | os.PathLike[str]:
    if not isinstance(path, str | os.PathLike):
        raise InvalidProblem(f"path must be text or a Path, not {type(path).__name__}")
    return path


def _read(path: str | os.PathLike[str]) -> list[Arguments]:
    """For each problem in the file."""
    path = _path(path)
    try:
        arrays = archives.read(path)
        *rows, sizes = (arrays[key] for key in archives.PROBLEM_KEYS)
        return [
            (A, lower, upper, sizes) for A, lower, upper in zip(*archives.as_sequence(*rows), strict=True)
        ]
    except ValueError as error:
        raise InvalidProblem(f"{path} cannot be read: {error}") from None


def _from_file(path: str | os.PathLike[str], stored: list[Arguments], index: int) -> Problem:
    try:
        return Problem(*stored[index])
    except InvalidProblem as error:
        where = f"problem {index} of {path}" if len(stored) > 1 else path
        raise InvalidProblem(f"{error.cause}, in {where}", error.level, error.row) from None


def load_sequence(path: str | os.PathLike[str]) -> list[Problem]:
    stored = _read(path)
    return [_from_file(path, stored, index) for index in range(len(stored))]
