"""The side panel's contents, as HTML. Every text from outside passes through `text`."""

from __future__ import annotations

import html
import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from ..errors import printable
from ..tasks.unmet import UNMET, in_words
from .balance import COM_COLOUR, FORCE_COLOUR, SUPPORT_COLOUR
from .handles import GOAL_COLOUR
from .snapshot import Snapshot, TaskView
from .steps import STEP_COLOUR

#: Seconds of cycles in the chart.
WINDOW = 10.0

STYLE = """<style>
.nipm { padding: 2px 12px 8px; font-size: 13px; line-height: 1.45; overflow-wrap: anywhere;
        font-variant-numeric: tabular-nums; }
.nipm h4 { margin: 0 0 3px; font-size: 13px; display: flex; justify-content: space-between; }
.nipm table { width: 100%; border-collapse: collapse; table-layout: fixed; }
.nipm td { padding: 0; }
.nipm .number { text-align: right; width: 5.2em; }
.nipm .dim { color: #6c757d; font-weight: 400; }
.nipm .why { padding: 0 0 2px 12px; color: #b34700; }
.nipm .badge { padding: 1px 9px; border-radius: 9px; color: white; font-weight: 600; margin-right: 6px; }
.nipm .track { height: 7px; background: #e9ecef; border-radius: 4px; }
.nipm .track div { height: 7px; background: #228be6; border-radius: 4px; }
</style>"""

_STATE_COLOURS = {"active": "#2b8a3e", "waiting": "#e67700"}
_RED = "#c92a2a"
# The residuals' bars span these powers of ten.
_SMALLEST, _LARGEST = -6, 2
_COLUMNS, _CHART_HEIGHT = 150, 64


def text(value: str) -> str:
    return html.escape(printable(value))


def _block(name: str, content: str) -> str:
    return f'<div class="nipm" id="nipm-{name}">{content}</div>'


def status(snapshot: Snapshot | None, silence: str, warnings: Sequence[str]) -> str:
    """`silence` says why there is no snapshot."""
    state, detail = ("no controller", silence) if snapshot is None else (snapshot.state, snapshot.detail)
    if snapshot is not None and snapshot.active:
        detail = f"{snapshot.mode} mode"
    badge = f'<span class="badge" style="background: {_STATE_COLOURS.get(state, _RED)}">{text(state)}</span>'
    notes = "".join(f'<div class="dim">{text(warning)}</div>' for warning in warnings)
    return _block("status", badge + text(detail) + notes)


def answer(words: str, success: bool) -> str:
    style = 'class="dim"' if success else f'style="color: {_RED}"'
    return _block("answer", f"<span {style}>{text(words)}</span>")


def tasks(snapshot: Snapshot | None) -> str:
    if snapshot is None or not snapshot.active:
        return ""
    down = {contact.name for contact in snapshot.contacts}
    rows = "".join(
        _task_rows(task, task.name in down) for task in snapshot.tasks if task.type != "trust_region"
    )
    return _block("tasks", f'<h4>Tasks <span class="dim">error, m or rad</span></h4><table>{rows}</table>')


def _task_rows(task: TaskView, is_down: bool) -> str:
    error = "off" if not task.enabled else "met" if task.error <= UNMET else f"{task.error:.3f}"
    if task.type == "contact" and task.enabled and not is_down:
        error = "in the air"
    # A contact that has settled is going nowhere.
    moving = task.enabled and task.error > UNMET and not task.blocked_by and task.type != "contact"
    note = f' &nbsp;<span class="dim">{in_words(())}</span>' if moving else ""
    row = f'<tr><td>{text(task.name)}{note}</td><td class="number">{error}</td></tr>'
    if not task.blocked_by:
        return row
    return f'{row}<tr><td class="why" colspan="2">{text(in_words(task.blocked_by))}</td></tr>'


def levels(residuals: Sequence[tuple[str, float]]) -> str:
    rows = ""
    for name, residual in residuals:
        visible = residual > 10.0**_SMALLEST
        share = min((math.log10(residual) - _SMALLEST) / (_LARGEST - _SMALLEST), 1.0) if visible else 0.0
        bar = f'<div class="track"><div style="width: {share:.0%}"></div></div>'
        number = f"&lt; 1e{_SMALLEST}" if residual <= 10.0**_SMALLEST else f"{residual:.3g}"
        rows += (
            f'<tr><td style="width: 45%">{text(name)}</td><td>{bar}</td><td class="number">{number}</td></tr>'
        )
    return rows and _block(
        "levels", f'<h4>Levels <span class="dim">residual</span></h4><table>{rows}</table>'
    )


def legend(snapshot: Snapshot | None, walks: bool = False) -> str:
    if snapshot is None or not snapshot.active:
        return ""
    entries = {"goal": GOAL_COLOUR, "centre of mass": COM_COLOUR}
    if snapshot.contacts:
        source = "planned" if snapshot.plans_forces else "static estimate"
        entries |= {"support area": SUPPORT_COLOUR, f"contact forces ({source})": FORCE_COLOUR}
    if walks:
        entries["planned step"] = STEP_COLOUR
    dots = (
        f'<span style="white-space: nowrap"><span style="color: rgb{colour}">&#9679;</span> {name}</span>'
        for name, colour in entries.items()
    )
    return _block("legend", f'<span class="dim">{" &nbsp; ".join(dots)}</span>')


class CycleTimes:
    """The last seconds of cycles, against their budget."""

    def __init__(self) -> None:
        self._cycles: deque[tuple[float, float, int, int]] = deque(maxlen=20_000)
        self._budget = 0.0

    def add(self, received: float, skipped: int, budget: float, total_time: float) -> None:
        if 0 <= total_time < math.inf and 0 < budget < math.inf:
            self._cycles.append((received, total_time, skipped + (total_time > budget), skipped))
            self._budget = budget

    def render(self, now: float) -> str:
        while self._cycles and not 0 <= now - self._cycles[0][0] < WINDOW:
            self._cycles.popleft()
        if not self._cycles:
            return ""
        received, times, missed, skipped = np.array(self._cycles).T
        figures = (
            f"median {np.median(times) * 1e3:.2f} ms, max {times.max() * 1e3:.2f} ms, "
            f"missed {missed.sum():.0f} of {len(times) + skipped.sum():.0f}"
        )
        heading = f'<h4>Cycle time <span class="dim">last {WINDOW:g} s</span></h4>'
        # Reports arrive in bursts on a busy machine, so they are spread out by their count.
        counts = np.cumsum(1 + skipped)
        moments = np.interp(counts, counts[[0, -1]], received[[0, -1]])
        columns = np.clip(_COLUMNS * (1 - (now - moments) / WINDOW), 0, _COLUMNS - 1).astype(int)
        return _block("cycle", f"{heading}{self._chart(columns, times, missed)}<div>{figures}</div>")

    def _chart(self, columns: np.ndarray, times: np.ndarray, missed: np.ndarray) -> str:
        """Each bar is the slowest cycle of its moment, and is red if one was missed."""
        worst = np.zeros(_COLUMNS)
        np.maximum.at(worst, columns, times)
        late = np.bincount(columns, missed, _COLUMNS) > 0
        budget_line = 0.25 * _CHART_HEIGHT
        tops = np.maximum(_CHART_HEIGHT - worst / self._budget * (_CHART_HEIGHT - budget_line), 0.0)
        bars = ""
        for which, colour in ((~late & (worst > 0), "#74b3f0"), (late, _RED)):
            path = "".join(f"M{x + 0.5} {_CHART_HEIGHT}V{tops[x]:.1f}" for x in np.flatnonzero(which))
            bars += f'<path d="{path}" stroke="{colour}" shape-rendering="crispEdges"/>'
        return (
            f'<svg width="100%" height="{_CHART_HEIGHT}" style="display: block; background: #f1f3f5">'
            f'<svg viewBox="0 0 {_COLUMNS} {_CHART_HEIGHT}" preserveAspectRatio="none">{bars}</svg>'
            f'<line x2="100%" y1="{budget_line}" y2="{budget_line}" stroke="#495057" stroke-dasharray="4 3"/>'
            f'<text x="4" y="12" font-size="11" fill="#495057">budget {self._budget * 1e3:g} ms</text></svg>'
        )
