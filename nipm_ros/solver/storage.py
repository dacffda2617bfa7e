"""Problems on disk: NumPy archives of plain arrays, never pickles.

Version 1 holds `A` (m, n), `lower` and `upper` (m), `level_sizes` and `format_version`. With one more
leading axis on the first three, the file is a sequence of problems. A file with no version is version 1.
"""

import os
import uuid
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.npyio import NpzFile

from .errors import InvalidProblem
from .kernels.jit import Indices, Matrix, Vector

FORMAT_VERSION = 1
_KEYS = ("A", "lower", "upper", "level_sizes")


def write(path: str | os.PathLike[str], A: Matrix, lower: Vector, upper: Vector, sizes: Indices) -> None:
    target = Path(path)
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("xb") as file:
            np.savez_compressed(
                file, format_version=FORMAT_VERSION, A=A, lower=lower, upper=upper, level_sizes=sizes
            )
        partial.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from None
    finally:
        partial.unlink(missing_ok=True)


def _read_archive(path: str | os.PathLike[str]) -> dict[str, Any]:
    with Path(path).open("rb") as file:
        try:
            with NpzFile(file, allow_pickle=False) as archive:
                return {key: np.asarray(archive[key]) for key in (*_KEYS, "format_version") if key in archive}
        except zipfile.BadZipFile as error:
            raise InvalidProblem(f"{path} is not a whole .npz archive: {error}") from None
        except Exception as error:  # each layer of a damaged archive has errors of its own
            raise InvalidProblem(f"{path} cannot be read: {error}") from None


def read(path: str | os.PathLike[str]) -> list[tuple[Any, Any, Any, Any]]:
    """The arguments of `Problem`, for each problem in the file."""
    arrays = _read_archive(path)
    version = arrays.get("format_version", np.asarray(FORMAT_VERSION)).tolist()
    if version != FORMAT_VERSION:
        raise InvalidProblem(f"{path} has format version {version!r}; this release reads {FORMAT_VERSION}")
    missing = [key for key in _KEYS if key not in arrays]
    if missing:
        raise InvalidProblem(f"{path} is not a saved problem: it lacks {', '.join(missing)}")
    A, lower, upper, sizes = (arrays[key] for key in _KEYS)
    if A.ndim != 3:
        return [(A, lower, upper, sizes)]
    if not A.shape[:2] == lower.shape == upper.shape:
        raise InvalidProblem(f"{path}: A is {A.shape}, but lower is {lower.shape} and upper {upper.shape}")
    if len(A) == 0:
        raise InvalidProblem(f"{path} holds no problem")
    return [(*rows, sizes) for rows in zip(A, lower, upper, strict=True)]
