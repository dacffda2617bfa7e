"""NumPy archives of plain arrays, never pickles, in which problems and recordings are kept.

Format 1 holds `A` (m, n), `lower` and `upper` (m), `level_sizes` and `format_version`. With one more leading
axis on the first three, the file is a sequence of problems. A file with no version is format 1.

It imports no Numba, so that the process that writes recordings stays small.
"""

from __future__ import annotations

import contextlib
import os
import uuid
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from .limits import require_affordable

FORMAT_VERSION = 1
PROBLEM_KEYS = ("A", "lower", "upper", "level_sizes")


def write(path: str | os.PathLike[str], arrays: Mapping[str, np.ndarray], partial_name: str = "") -> None:
    """The file appears whole or not at all; until then it is `.<partial_name>.partial`. Raises OSError."""
    target = Path(path)
    partial = target.with_name(f".{partial_name or uuid.uuid4().hex}.partial")
    try:
        with partial.open("xb") as file:
            # The lightest compression gets most of the gain, as the rows are mostly zeros.
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                for name, array in {"format_version": np.asarray(FORMAT_VERSION), **arrays}.items():
                    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                        np.lib.format.write_array(member, array, allow_pickle=False)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def read(path: str | os.PathLike[str], extra_keys: Iterable[str] = ()) -> dict[str, np.ndarray]:
    """The problems' arrays, and those of the extra ones that are there.

    Raises ValueError with the cause, or OSError if the file cannot be opened.
    """
    keys = (*PROBLEM_KEYS, "format_version", *extra_keys)
    with Path(path).open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                present = set(archive.namelist())
                members = {key: name for key in keys for name in (f"{key}.npy", key) if name in present}
                require_affordable(archive, members, os.fstat(file.fileno()).st_size)
                arrays = {key: _read_array(archive, name) for key, name in members.items()}
        except MemoryError:
            raise ValueError("it does not fit into the memory that is free") from None
        except zipfile.BadZipFile as error:
            raise ValueError(f"it is not a whole .npz archive: {error}") from None
        except Exception as error:  # each layer of a damaged archive has errors of its own
            raise ValueError(str(error) or type(error).__name__) from None
    require_version(arrays, "format_version", FORMAT_VERSION)
    require_keys(arrays, PROBLEM_KEYS)
    return arrays


def _read_array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    with archive.open(name) as member:
        return np.asarray(np.lib.format.read_array(member, allow_pickle=False))


def require_version(arrays: Mapping[str, np.ndarray], key: str, known: int) -> None:
    if key in arrays and (found := arrays[key].tolist()) != known:
        raise ValueError(f"it has {key.replace('_', ' ')} {found!r}, and this release reads {known}")


def require_keys(arrays: Mapping[str, np.ndarray], keys: Iterable[str]) -> None:
    if missing := [key for key in keys if key not in arrays]:
        raise ValueError(f"it lacks {', '.join(missing)}")


def as_sequence(A: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, ...]:
    """The rows with a leading axis over the problems, whether there is one or many. Raises ValueError."""
    shapes = f"A is {A.shape}, but lower is {lower.shape} and upper {upper.shape}"
    if A.ndim == 2:
        A, lower, upper = A[None], lower[None], upper[None]
    if A.ndim != 3 or not A.shape[:2] == lower.shape == upper.shape:
        raise ValueError(shapes)
    if not len(A):
        raise ValueError("it holds no problem")
    return A, lower, upper
