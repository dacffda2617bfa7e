"""Judges the controller's timing, solver and state for /diagnostics."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from nipm_ros.control import Cause, Controller, State
from nipm_ros.locomotion.legged.walking import Walking
from nipm_ros.nodes.status import ERROR, OK, WARN, Finding
from nipm_ros.solver import Solution, Status
from nipm_ros.tasks.unmet import in_words

from .cycle import NOT_RUN, SOLVED, Figures

WINDOW = 3.0  # seconds of cycles that a level is judged on
_WARN_SHARE = 0.01
_ERROR_SHARE = 0.10
_TIMES = ("total", "message", "build", "solve")
_NO_FAULTS: tuple[int, ...] = (0, 0, 0)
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
        self._times = np.zeros((len(_TIMES), self._size))
        # For each slot, and in all: the cycles missed, the solves that fell short, and the cycles skipped.
        self._faults, self._all_faults = [_NO_FAULTS] * self._size, _NO_FAULTS

    def record(self, report: Figures) -> bool:
        """Count one cycle and those skipped before it. Returns whether anything went wrong in them."""
        missed = report.skipped + (not report.met_budget)
        faults = missed, int(report.status not in (SOLVED, NOT_RUN)), report.skipped
        self.cycles += 1 + report.skipped
        self.missed += missed
        self.skipped += report.skipped
        self._worst = max(self._worst, report.total_time)
        self._statuses[report.status] += 1
        slot = self._recorded % self._size
        self._times[:, slot] = report.total_time, report.message_time, report.build_time, report.solve_time
        if faults != self._faults[slot]:
            changes = zip(self._all_faults, faults, self._faults[slot], strict=True)
            self._all_faults = tuple(total + new - old for total, new, old in changes)
            self._faults[slot] = faults
        self._recorded += 1
        return faults != _NO_FAULTS

    def levels(self) -> tuple[bytes, bytes]:
        """The levels of the timing and of the solver."""
        cycles, missed, fell_short, _ = self._counts()
        return _level(missed, cycles), max(_level(fell_short, cycles), WARN if fell_short else OK)

    def _counts(self) -> tuple[int, int, int, int]:
        """The cycles in the window, and their faults."""
        missed, fell_short, skipped = self._all_faults
        return min(self._recorded, self._size) + skipped, missed, fell_short, skipped

    def timing(self) -> Finding:
        cycles, missed, _, skipped = self._counts()
        times = self._times[:, : max(min(self._recorded, self._size), 1)]
        middle, high = times.shape[1] // 2, int(times.shape[1] * 0.99)
        p50, p99 = np.partition(times, middle)[:, middle], np.partition(times[0], high)[high]
        values = {
            "cycles": self.cycles,
            "missed": self.missed,
            "skipped": self.skipped,
            "rate_hz": f"{1 / self._period:g}",
            "budget_ms": _ms(self._budget),
            "window_s": f"{self._size * self._period:g}",
            "p50_ms": _ms(p50[0]),
            "p99_ms": _ms(p99),
            "max_ms": _ms(times[0].max()),
            "max_since_start_ms": _ms(self._worst),
            **{f"{part}_p50_ms": _ms(time) for part, time in zip(_TIMES[1:], p50[1:], strict=True)},
        }
        message = f"{missed} of the last {cycles} cycles missed the {self._budget * 1e3:g} ms budget"
        if skipped:  # or short cycle times beside many misses would make no sense
            message += f", {skipped} by not starting in time"
        return Finding("timing", self.levels()[0], message, values)

    def solver(self, level_names: Sequence[str], last: Solution | None) -> Finding:
        cycles, _, fell_short, _ = self._counts()
        values: dict[str, object] = {status.name.lower(): self._statuses[status] for status in Status}
        columns = () if last is None else (last.residuals, last.iterations, last.active_rows)
        for index, (residual, iterations, active) in enumerate(zip(*columns, strict=True)):
            text = f"residual {residual:.3g}, {iterations} iterations, {active} active"
            values[f"level {index}: {level_names[index]}"] = text
        if fell_short:
            message = f"fell short in {fell_short} of the last {cycles} cycles"
        else:
            message = "idle" if last is None else "solving every level"
        return Finding("solver", self.levels()[1], message, values)


def cause_name(cause: Cause) -> str:
    return "" if cause is Cause.NONE else cause.name.lower()


def state_finding(controller: Controller, extra: dict[str, object]) -> Finding:
    state, cause = controller.state.name.lower(), cause_name(controller.cause)
    if controller.state is State.ACTIVE:
        level = OK
    else:
        level = WARN if controller.state is State.WAITING or controller.cause in _WANTED else ERROR
    detail = (
        "the enable service resumes it" if controller.detail == cause == "disabled" else controller.detail
    )
    message = state if controller.state is State.ACTIVE else f"{state} ({cause}): {detail}"
    return Finding("state", level, message, {"state": state, "cause": cause, **extra})


def commands_finding(
    topics: Sequence[str], listeners: int, inactive: Sequence[str], advice: Sequence[str] = ()
) -> Finding:
    names = ", ".join(topics)
    values = {"topics": names, "listeners": listeners}
    if listeners and advice:
        return Finding("commands", WARN, "; ".join(advice), values)
    if listeners:
        return Finding("commands", OK, "the commands have a listener", values)
    causes = "".join(f"; {name} is not active" for name in inactive)
    return Finding("commands", WARN, f"nobody listens to the commands on {names}{causes}", values)


def base_finding(topic: str, kind: str, listeners: int) -> Finding:
    """`kind` is the message's type. A driver that expects the other one is no listener."""
    values = {"topic": topic, "type": kind, "listeners": listeners}
    if listeners:
        return Finding("base", OK, "the twist has a listener", values)
    advice = "if the driver takes the other type, change the parameter enable_stamped_cmd_vel"
    return Finding("base", WARN, f"nobody listens to a {kind} on {topic}; {advice}", values)


def tasks_finding(controller: Controller, unmet: dict[str, list[str]]) -> Finding:
    """Always OK: a task that yields to a higher one is what a hierarchy is for."""
    if controller.state is not State.ACTIVE:
        return Finding("tasks", OK, "idle", {})
    values = {name: "met" if task.enabled else "disabled" for name, task in controller.tasks.items()}
    if isinstance(walking := controller.hierarchy.behaviour, Walking) and walking.plan:
        steps = zip(walking.feet, walking.plan.steps, strict=True)
        values |= {foot.name: "in the air" for foot, step in steps if step is not None}
    for name in unmet.keys() & values.keys():
        values[name] = f"{controller.tasks[name].violation():.3g} off, {in_words(unmet[name])}"
    blocked = (f"{name} is {text}" for name, text in values.items() if unmet.get(name))
    message = next(blocked, "no task is blocked")
    return Finding("tasks", OK, message, values)
