"""Judges the controller's timing, solver and state for /diagnostics."""

from __future__ import annotations

from collections import Counter

import numpy as np

from nipm_ros.control import Cause, Controller, State
from nipm_ros.msg import CycleReport
from nipm_ros.solver import Status

from .status import ERROR, OK, WARN, Finding

WINDOW = 3.0  # seconds of cycles that a level is judged on
_WARN_SHARE = 0.01
_ERROR_SHARE = 0.10
_TIMES = ("total", "message", "build", "solve")
# A stop that somebody asked for is no error.
_WANTED = (Cause.DISABLED, Cause.SHUTDOWN)


def _level(bad: float, out_of: float) -> bytes:
    share = bad / max(out_of, 1)
    return ERROR if share >= _ERROR_SHARE else WARN if share >= _WARN_SHARE else OK


def _ms(seconds: float) -> str:
    return f"{seconds * 1e3:.3f}"


class Health:
    """Counts since start, and the last few seconds of cycles in a ring of fixed size."""

    def __init__(self, period: float, budget: float) -> None:
        self.cycles = self.missed = self.skipped = 0
        self._period, self._budget = period, budget
        self._worst = 0.0
        self._statuses: Counter[int] = Counter()
        self._size = max(round(WINDOW / period), 10)
        self._recorded = 0
        self._times = np.zeros((self._size, len(_TIMES)))
        self._counts = np.zeros((self._size, 3), dtype=np.int64)  # cycles, missed, solves that fell short

    def record(self, report: CycleReport) -> bool:
        """Count one cycle and those skipped before it. Returns whether anything went wrong in them."""
        missed = report.skipped + (not report.met_budget)
        fell_short = report.status not in (CycleReport.SOLVED, CycleReport.NOT_RUN)
        self.cycles += 1 + report.skipped
        self.missed += missed
        self.skipped += report.skipped
        self._worst = max(self._worst, report.total_time)
        self._statuses[report.status] += 1
        slot = self._recorded % self._size
        self._times[slot] = report.total_time, report.message_time, report.build_time, report.solve_time
        self._counts[slot] = 1 + report.skipped, missed, fell_short
        self._recorded += 1
        return bool(missed or fell_short)

    def levels(self) -> tuple[bytes, bytes]:
        """The levels of the timing and of the solver."""
        cycles, missed, fell_short = self._counts.sum(axis=0).tolist()
        return _level(missed, cycles), max(_level(fell_short, cycles), WARN if fell_short else OK)

    def timing(self) -> Finding:
        cycles, missed, _ = self._counts.sum(axis=0).tolist()
        times = np.sort(self._times[: max(min(self._recorded, self._size), 1)], axis=0)
        p50, p99 = times[len(times) // 2], times[int(len(times) * 0.99)]
        values = {
            "cycles": self.cycles,
            "missed": self.missed,
            "skipped": self.skipped,
            "rate_hz": f"{1 / self._period:g}",
            "budget_ms": _ms(self._budget),
            "p50_ms": _ms(p50[0]),
            "p99_ms": _ms(p99[0]),
            "max_ms": _ms(times[-1, 0]),
            "max_since_start_ms": _ms(self._worst),
            **{f"{part}_p50_ms": _ms(time) for part, time in zip(_TIMES[1:], p50[1:], strict=True)},
        }
        message = f"{missed} of the last {cycles} cycles missed the {self._budget * 1e3:g} ms budget"
        return Finding("timing", self.levels()[0], message, values)

    def solver(self, last: CycleReport) -> Finding:
        cycles, _, fell_short = self._counts.sum(axis=0).tolist()
        values: dict[str, object] = {status.name.lower(): self._statuses[status] for status in Status}
        for index, level in enumerate(last.levels):
            values[f"level {index}: {level.name}"] = (
                f"residual {level.residual:.3g}, {level.iterations} iterations, {level.active_rows} active"
            )
        if fell_short:
            message = f"fell short in {fell_short} of the last {cycles} cycles"
        else:
            message = "idle" if last.status == CycleReport.NOT_RUN else "solving every level"
        return Finding("solver", self.levels()[1], message, values)


def cause_name(cause: Cause) -> str:
    return "" if cause is Cause.NONE else cause.name.lower()


def state_finding(controller: Controller, extra: dict[str, object]) -> Finding:
    state, cause = controller.state.name.lower(), cause_name(controller.cause)
    if controller.state is State.ACTIVE:
        level = OK
    else:
        level = WARN if controller.state is State.WAITING or controller.cause in _WANTED else ERROR
    message = state if controller.state is State.ACTIVE else f"{state} ({cause}): {controller.detail}"
    return Finding("state", level, message, {"state": state, "cause": cause, **extra})


def tasks_finding(controller: Controller, unmet: dict[str, list[str]]) -> Finding:
    """Always OK: a task that yields to a higher one is what a hierarchy is for."""
    if controller.state is not State.ACTIVE:
        return Finding("tasks", OK, "idle", {})
    blocked = {name: f"blocked by: {', '.join(rows)}" for name, rows in unmet.items() if rows}
    values = {
        name: blocked.get(name, "on its way" if name in unmet else "met" if task.enabled else "disabled")
        for name, task in controller.tasks.items()
    }
    message = next((f"{name} is {text}" for name, text in blocked.items()), "no task is blocked")
    return Finding("tasks", OK, message, values)
