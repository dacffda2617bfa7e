"""Recordings on disk.

Format 1 is an archive of problems, plus `recording_version`, the arrays of `RESULTS` with one entry per
cycle, and `about`, a JSON text. `setpoint` is optional, since the first release wrote none. Only a robot
that walks has `phase` and `loads`.
"""

from __future__ import annotations

import contextlib
import json
import os
import re
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .. import archives
from ..drives import Setpoint
from ..errors import RecordingError
from ..modes import MODE_TABLE

VERSION = 1
#: The `status` of a cycle whose problem the solver refused or never got.
NOT_SOLVED = 255
RESULTS = ("time", "total_time", "solve_time", "missed", "status", "iterations", "residuals", "x")
#: A cycle's `phase` is an index into these.
PHASES = ("stand", "transfer", "swing")

# A partial file this old, in seconds, was left by a writer that died.
_ABANDONED = 3600.0
_MOST_JOINTS, _MOST_FEET = 1000, 16
_OPTIONAL = ("setpoint", "phase", "loads")

Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class Recording:
    """A sequence of problems. `results` is empty for one that no recorder wrote.

    `commands` has the fields of a Setpoint that the drives read in the recorded mode, each by cycle and by
    joint. It and `joint_names` are empty if the file holds no setpoints.

    If the robot walks, `phases` has the gait's in each cycle, and `loads` each foot's by cycle.
    """

    A: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    level_sizes: np.ndarray
    level_names: list[str]
    row_labels: list[str]
    about: dict[str, Any] = field(default_factory=dict)
    results: Arrays = field(default_factory=dict)
    joint_names: list[str] = field(default_factory=list)
    commands: Arrays = field(default_factory=dict)
    phases: list[str] = field(default_factory=list)
    loads: Arrays = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.A)


def file_name(owner: str, reason: str) -> str:
    """`<owner>_<UTC time>_<reason>.npz`, in characters that are safe anywhere."""
    seconds, microseconds = divmod(time.time_ns() // 1000, 1_000_000)
    moment = time.strftime("%Y%m%dT%H%M%S", time.gmtime(seconds))
    return f"{_slug(owner)}_{moment}.{microseconds:06d}Z_{_slug(reason)}.npz"


def _slug(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9_]+", "-", text).strip("-")[:80] or "unnamed"


def write(path: Path, about: dict[str, Any], cycles: np.ndarray) -> None:
    """Write slots of the ring. The file appears whole or not at all. Raises OSError."""
    arrays = {
        "recording_version": np.asarray(VERSION),
        "about": np.asarray(json.dumps(about)),
        "level_sizes": np.asarray(about["level_sizes"]),
        **{name: cycles[name] for name in cycles.dtype.names or ()},
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    archives.write(path, arrays, partial_name=path.name)


def prune(newest: Path, owner: str, most: int) -> None:
    """Delete the oldest of this owner's recordings beside `newest`, down to `most`. Other files stay."""
    ours = re.compile(rf"{_slug(owner)}_\d{{8}}T\d{{6}}\.\d{{6}}Z_[\w-]+\.npz")
    older = []
    for path in newest.parent.iterdir():
        if ours.fullmatch(path.name) and path != newest:
            older.append(path)
        elif path.suffix == ".partial" and ours.fullmatch(path.stem.removeprefix(".")):
            with contextlib.suppress(OSError):
                if time.time() - path.stat().st_mtime > _ABANDONED:
                    path.unlink()
    for path in sorted(older, reverse=True)[most - 1 :]:
        path.unlink(missing_ok=True)


def read(path: str | os.PathLike[str]) -> Recording:
    """Read a recording, or saved problems. Raises RecordingError, or OSError if there is no such file."""
    try:
        return _recording(archives.read(path, ("recording_version", "about", *_OPTIONAL, *RESULTS)))
    except (ValueError, RecursionError) as error:
        raise RecordingError(f"{path} cannot be replayed: {error}") from None


def _recording(archive: Arrays) -> Recording:
    archives.require_version(archive, "recording_version", VERSION)
    if recorded := "recording_version" in archive:
        archives.require_keys(archive, (*RESULTS, "about"))
    *rows, sizes = (_numbers(archive, key) for key in archives.PROBLEM_KEYS)
    A, lower, upper = archives.as_sequence(*rows)
    whole = sizes.ndim == 1 and sizes.size and sizes.dtype.kind in "iu" and sizes.min() >= 0
    if not whole or sum(sizes.tolist()) != A.shape[1]:
        raise ValueError(f"its level_sizes do not divide its {A.shape[1]} rows")
    about = json.loads(str(archive["about"])) if recorded else {}
    if not isinstance(about, dict):
        raise ValueError("its description is not a mapping")
    results = {key: _numbers(archive, key) for key in RESULTS if recorded}
    widths = {"iterations": sizes.shape, "residuals": sizes.shape, "x": A.shape[2:]}
    for key, values in results.items():
        if values.shape != (len(A), *widths.get(key, ())):
            raise ValueError(f"its {key} does not match its {len(A)} cycles")
    names = _texts(about, "level_names", "level", len(sizes)), _texts(about, "row_labels", "row", A.shape[1])
    commands = _commands(_numbers(archive, "setpoint"), about, len(A)) if "setpoint" in archive else ([], {})
    gait = _gait(archive, about, len(A)) if "phase" in archive else ([], {})
    return Recording(A, lower, upper, sizes.astype(np.int64), *names, about, results, *commands, *gait)


def _gait(archive: Arrays, about: dict[str, Any], cycles: int) -> tuple[list[str], Arrays]:
    archives.require_keys(archive, ("loads",))
    phases, loads = _numbers(archive, "phase"), _numbers(archive, "loads")
    if phases.shape != (cycles,) or not np.isin(phases, range(len(PHASES))).all():
        raise ValueError(
            f"its phase is not a number from 0 to {len(PHASES) - 1} for each of its {cycles} cycles"
        )
    if loads.ndim != 2 or len(loads) != cycles or not 0 < loads.shape[1] <= _MOST_FEET:
        raise ValueError(f"its loads are not those of 1 to {_MOST_FEET} feet in its {cycles} cycles")
    feet = _texts(about, "feet", "load", loads.shape[1])
    return [PHASES[int(index)] for index in phases], dict(zip(feet, loads.T, strict=True))


def _commands(setpoints: np.ndarray, about: dict[str, Any], cycles: int) -> tuple[list[str], Arrays]:
    if setpoints.ndim != 3 or setpoints.shape[:2] != (cycles, len(Setpoint._fields)) or not setpoints.size:
        raise ValueError(f"its setpoint does not match its {cycles} cycles")
    if setpoints.shape[2] > _MOST_JOINTS:
        raise ValueError(
            f"its setpoint has {setpoints.shape[2]} joints, more than the limit of {_MOST_JOINTS}"
        )
    mode = MODE_TABLE.get(str(about.get("mode")))
    read = mode.fields if mode else Setpoint._fields
    commands = {name: setpoints[:, Setpoint._fields.index(name)] for name in read}
    return _texts(about, "joint_names", "joint", setpoints.shape[2]), commands


def _numbers(archive: Arrays, key: str) -> np.ndarray:
    values = archive[key]
    if values.dtype.kind not in "iuf":
        raise ValueError(f"its {key} does not hold numbers")
    return values


def _texts(about: dict[str, Any], key: str, noun: str, count: int) -> list[str]:
    texts = about.get(key, [f"{noun} {index}" for index in range(count)])
    if not isinstance(texts, list) or len(texts) != count:
        raise ValueError(f"its {key} do not match its {count} {noun}s")
    return [str(text) for text in texts]
