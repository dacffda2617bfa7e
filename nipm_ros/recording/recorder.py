"""The flight recorder: keeps the last seconds of problems, and has them written when something goes wrong."""

from __future__ import annotations

import contextlib
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import __version__
from ..control.controller import Controller, Cycle
from ..control.safety import State
from ..errors import Cause, RecorderError
from ..locomotion.legged.walking import Walking
from ..schema import CheckedSettings, expand_home, setting, values
from . import files
from .ring import Ring
from .writer import LONGEST_TEXT

__all__ = ["Recorder", "RecorderError", "RecorderSettings"]

_MOST_WAITING = 4
# An overloaded machine misses cycles all the time, and its recordings would crowd out those of faults.
_QUIET_AFTER_MISSES = 60.0
_CLOSING_TIME = 3.0
_WANTED_STOPS = (Cause.DISABLED, Cause.SHUTDOWN)
# These can end a cycle between writing its rows and having a solution, and then the rows are the evidence.
_FAULTS_IN_THE_PROBLEM = (Cause.TASK_ERROR, Cause.SOLVER)
_WRITER = (
    "import json, sys; sys.path[:], arguments = json.loads(sys.argv[1]); "
    "from nipm_ros.recording.writer import main; main(*arguments)"
)


@dataclass(frozen=True)
class RecorderSettings(CheckedSettings):
    """The keys of `recorder:`."""

    section_name = "recorder"

    enabled: bool = setting(values.flag, True)
    seconds: float = setting(values.number, 3.0, positive=True, maximum=3600)
    max_megabytes: float = setting(values.number, 128.0, minimum=1, maximum=16_384)
    missed_cycles: int = setting(values.integer, 10, minimum=0)
    max_files: int = setting(values.integer, 20, minimum=1)
    directory: Path = setting(values.text)

    def __post_init__(self) -> None:
        super().__post_init__()
        usual = expand_home(os.environ.get("ROS_HOME") or "~/.ros").absolute() / "nipm_recordings"
        self._settle(directory=self.origin.directory / expand_home(self.directory or usual))


class Recorder:
    """Call `record` after each step, and `close` at the end. No call but that waits for the disk.

    Making one starts a process, so do that before the loop. Files are named, and counted, by `name`.
    Without `settings`, it takes those of the controller's configuration.
    """

    def __init__(
        self, controller: Controller, name: str = "nipm_controller", settings: RecorderSettings | None = None
    ) -> None:
        self.settings = settings or RecorderSettings.read(controller.config.root)
        self._controller, self._name = controller, name
        self._hierarchy = controller.hierarchy
        self._was_active = False
        self._missed_in_a_row = self._waiting = 0
        self._quiet_until: dict[str, float] = {}
        self._outcomes: list[tuple[bool, str]] = []
        self._writer: Any = None
        self._why_off = "the recorder is turned off in the config"
        if self.settings.enabled:
            try:
                self._start()
            except OSError as error:
                self._turn_off(f"the recorder could not start: {error}")

    def record(self, cycle: Cycle, total_time: float = math.nan, missed: int = 0) -> None:
        """Keep this cycle's problem. `missed` counts it, if it was late, and those skipped before it."""
        if self._writer is None:
            return
        if self._hierarchy is not self._controller.hierarchy:
            self._begin()
        faulted = self._was_active and cycle.state is State.STOPPED and cycle.cause not in _WANTED_STOPS
        failed_to_solve = faulted and cycle.cause in _FAULTS_IN_THE_PROBLEM
        self._was_active = cycle.state is State.ACTIVE
        if self._was_active or failed_to_solve:
            self._append(cycle, total_time, missed)
        self._missed_in_a_row = self._missed_in_a_row + missed if missed and self._was_active else 0
        if faulted:
            self._save_unasked(cycle.cause.name.lower(), cycle.detail, self.settings.seconds)
        elif 0 < self.settings.missed_cycles <= self._missed_in_a_row:
            detail = f"{self._missed_in_a_row} cycles in a row were missed"
            self._save_unasked("missed_cycles", detail, _QUIET_AFTER_MISSES)

    def save(self, reason: str = "request", detail: str = "") -> Path:
        """Have the buffer written, and return where the file will appear. Raises RecorderError."""
        self._collect()
        if self._writer is None:
            raise RecorderError(self._why_off)
        end = self._ring.position
        if not end.written:
            raise RecorderError("no cycle of this hierarchy has been recorded yet")
        # A flood of requests leaves room for a fault.
        if self._waiting >= (_MOST_WAITING // 2 if reason == "request" else _MOST_WAITING):
            raise RecorderError("earlier recordings are still being written")
        name = files.file_name(self._name, reason)
        with contextlib.suppress(BrokenPipeError):  # the next look at its output tells that it has ended
            self._writer.stdin.write(f"{json.dumps([name, reason, detail[:LONGEST_TEXT], end])}\n".encode())
        self._waiting += 1
        return self.settings.directory / name

    def outcomes(self) -> list[tuple[bool, str]]:
        """What has been written, or has failed, since the last call: whether it went well, and a text."""
        self._collect()
        outcomes, self._outcomes = self._outcomes, []
        return outcomes

    def close(self) -> None:
        """Let the writer finish. If the disk is slow it does so on its own."""
        if self._writer is not None:
            with contextlib.suppress(BrokenPipeError, subprocess.TimeoutExpired):
                self._writer.stdin.write(b"\n")
                self._writer.wait(_CLOSING_TIME)
            self._read_answers()
            self._release("the recorder is closed")

    def _start(self) -> None:
        settings = self.settings
        with _anonymous_file() as memory:
            memory.truncate(int(settings.max_megabytes * 1e6))  # only the pages in use take up memory
            self._ring = Ring(memory.fileno())
            self._begin()
            self._ring.touch()
            arguments = memory.fileno(), str(settings.directory.absolute()), self._name, settings.max_files
            self._writer = subprocess.Popen(
                [sys.executable, "-I", "-c", _WRITER, json.dumps([list(map(str, sys.path)), arguments])],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                bufsize=0,
                pass_fds=[memory.fileno()],
            )
        os.set_blocking(self._writer.stdout.fileno(), False)

    def _begin(self) -> None:
        config = self._controller.config
        self._hierarchy = hierarchy = self._controller.hierarchy
        layout = {
            "release": __version__,
            "config": config.path.name if config.path else "",
            "mode": config.mode,
            "joint_names": self._controller.joint_names,
            "budget": config.budget,
            "solver": {key: getattr(config.solver, key) for key in ("form", "shortcuts", "max_iterations")},
            "variables": hierarchy.problem.A.shape[1],
            "level_sizes": hierarchy.problem.level_sizes.tolist(),
            "level_names": hierarchy.level_names,
            "row_labels": hierarchy.row_labels,
        }
        if isinstance(walking := hierarchy.behaviour, Walking):
            layout["feet"] = [foot.name for foot in walking.feet]
        if not self._ring.begin(layout, math.ceil(self.settings.seconds * config.rate)):
            self._tell(False, "nothing is recorded: recorder.max_megabytes is too small for this hierarchy")

    def _append(self, cycle: Cycle, total_time: float, missed: int) -> None:
        problem, solution = self._hierarchy.problem, cycle.solution
        result: tuple[Any, ...] = files.NOT_SOLVED, 0, math.nan, math.nan
        if solution is not None:
            result = solution.status, solution.iterations, solution.residuals, solution.x
        timing = cycle.time, total_time, cycle.solve_time, missed
        setpoint = math.nan if cycle.setpoint is None else cycle.setpoint
        gait: tuple[Any, ...] = ()
        if isinstance(walking := self._hierarchy.behaviour, Walking):
            plan = walking.plan  # a cycle that has failed has none of its own
            gait = (files.PHASES.index(plan.phase.value), plan.loads) if plan else (0, 1.0)
        self._ring.append((*timing, *result, setpoint, problem.lower, problem.upper, problem.A, *gait))

    def _save_unasked(self, reason: str, detail: str, quiet: float) -> None:
        now = time.monotonic()
        if now >= self._quiet_until.get(reason, -math.inf):
            self._quiet_until[reason] = now + quiet
            try:
                self.save(reason, detail)
            except RecorderError as error:
                self._tell(False, f"no recording of {reason}: {error}")

    def _collect(self) -> None:
        if self._writer is not None and not self._read_answers():
            self._turn_off("the recorder's writer process has ended")

    def _read_answers(self) -> bool:
        """Returns whether the writer is still there."""
        answers = self._writer.stdout.read(1 << 16)
        for line in (answers or b"").splitlines():
            name, error = json.loads(line)
            self._waiting -= 1
            path = self.settings.directory / name
            self._tell(not error, f"could not write {path}: {error}" if error else f"wrote {path}")
        return answers != b""

    def _tell(self, success: bool, text: str) -> None:
        self._outcomes = [*self._outcomes[-_MOST_WAITING:], (success, text)]

    def _turn_off(self, why: str) -> None:
        self._tell(False, why)
        self._release(why)

    def _release(self, why: str) -> None:
        if self._writer is not None:
            self._writer.stdin.close()
            self._writer.stdout.close()
            self._writer.poll()
        self._writer, self._why_off = None, why


def _anonymous_file() -> Any:
    if hasattr(os, "memfd_create"):
        return os.fdopen(os.memfd_create("nipm_recorder"), "r+b")
    return tempfile.TemporaryFile()
