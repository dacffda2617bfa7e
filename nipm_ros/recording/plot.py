"""Draws a replay into a file. It needs no display."""

from __future__ import annotations

import textwrap
import warnings
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..errors import printable
from ..solver import Status
from .replay import Replay, title

# Residuals below this are round-off, and are drawn at it.
_FLOOR = 1e-10
_STYLES = ("-", "--", ":")
_LEGEND: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1.0), "frameon": False}
# The parts of a command that are drawn. Gains are not, since they change only with a stop.
_UNITS = {"position": "rad or m", "velocity": "rad/s or m/s", "effort": "Nm or N"}
_PHASE_COLOURS = {"transfer": "0.8", "swing": "0.94"}
# So many joints get a colour and a name, which is as many as a legend beside one panel holds.
_JOINTS_NAMED = 8


def plot(result: Replay, path: Path) -> None:
    """The file's suffix chooses the format. Raises OSError, or ValueError for an unknown suffix."""
    # Names are the user's: a dollar sign starts no formula, and a missing glyph is no cause for alarm.
    with matplotlib.rc_context({"text.parse_math": False, "font.size": 9}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        drawn = [name for name in _UNITS if name in result.recording.commands]
        further = len(drawn) + bool(result.recording.phases)
        figure = Figure(figsize=(10, 8 + 2 * further), layout="constrained")
        times, iterations, residuals, *commands = panels = figure.subplots(3 + further, sharex=True)
        figure.suptitle(textwrap.fill(printable(title(result.recording)), 120))
        _draw_times(times, result)
        _draw_levels(iterations, residuals, result)
        if result.recording.phases:
            _draw_gait(commands.pop(0), result)
        for name, axes in zip(drawn, commands, strict=True):
            _draw_commands(axes, result, name)
        panels[-1].set_xlabel("cycle")
        panels[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
        for axes in panels:
            axes.grid(alpha=0.25)
        figure.savefig(path, dpi=110, format=path.suffix[1:] or "png")


def _draw_times(axes: Axes, result: Replay) -> None:
    recorded, budget = result.recording.results, result.recording.about.get("budget")
    marker = _marker(result)
    if recorded and np.isfinite(recorded["total_time"]).any():
        axes.plot(recorded["total_time"] * 1e3, marker, color="0.7", label="whole cycle, recorded")
    if recorded:
        axes.plot(recorded["solve_time"] * 1e3, marker, color="0.2", label="solve, recorded")
    axes.plot(result.solve_time * 1e3, marker, color="tab:blue", label="solve, replayed (CPU time)")
    if isinstance(budget, float):
        axes.axhline(budget * 1e3, color="tab:red", linestyle="--", linewidth=1, label="budget")
    marks = [(result.status != Status.SOLVED, "x", "tab:purple", "not SOLVED, replayed")]
    if recorded:
        marks.append((recorded["status"] != Status.SOLVED, "+", "tab:orange", "not SOLVED, recorded"))
        marks.append((recorded["missed"] > 0, "|", "tab:red", "missed or skipped"))
    for row, (which, sign, colour, label) in enumerate(marks):
        if (cycles := np.flatnonzero(which)).size:
            heights = np.full(len(cycles), 0.96 - 0.05 * row)
            axes.plot(cycles, heights, sign, color=colour, label=label, transform=axes.get_xaxis_transform())
    axes.set_ylabel("time (ms)")
    axes.set_ylim(0, 1.2 * axes.get_ylim()[1])
    axes.legend(**_LEGEND)


def _draw_levels(iterations: Axes, residuals: Axes, result: Replay) -> None:
    lines = []
    exponents = np.log10(np.maximum(result.residuals, _FLOOR))
    for level in range(exponents.shape[1]):
        style: dict[str, Any] = {"color": f"C{level % 10}", "linestyle": _STYLES[level // 10 % 3]}
        style |= {"linewidth": 1.2, "marker": _marker(result).strip("-")}
        lines += iterations.plot(result.iterations[:, level], drawstyle="steps-mid", **style)
        residuals.plot(exponents[:, level], **style)
    names = [printable(name)[:40] for name in result.recording.level_names]
    legend = iterations.legend(lines, [f"{level}  {name}" for level, name in enumerate(names)], **_LEGEND)
    legend.set_in_layout(len(lines) <= 12)
    iterations.set_ylabel("interior-point iterations")
    iterations.set_ylim(-0.2, max(result.iterations.max(), 4) * 1.1)
    residuals.set_ylabel("residual")
    residuals.yaxis.set_major_formatter(lambda exponent, _position: f"1e{exponent:.0f}")
    residuals.set_ylim(np.log10(_FLOOR) - 0.4, max(residuals.get_ylim()[1], 0.4))
    for axes in (iterations, residuals):
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))


def _draw_gait(axes: Axes, result: Replay) -> None:
    phases, loads = np.array(result.recording.phases), result.recording.loads
    lines = axes.plot(np.transpose(list(loads.values())), _marker(result), linewidth=1.2)
    shades = [
        axes.fill_between(range(len(phases)), 0, 1, where=phases == phase, color=colour, linewidth=0)
        for phase, colour in _PHASE_COLOURS.items()
    ]
    axes.legend([*lines, *shades], [*(printable(foot)[:40] for foot in loads), *_PHASE_COLOURS], **_LEGEND)
    axes.set_ylabel("allowed share of\na foot's load")


def _draw_commands(axes: Axes, result: Replay, name: str) -> None:
    """The joints whose command changes most stand out from the rest."""
    values, joints = result.recording.commands[name], result.recording.joint_names
    changes = np.nansum(np.abs(np.diff(values, axis=0)), axis=0)
    order = np.argsort(-changes, kind="stable")
    named = np.sort(order[:_JOINTS_NAMED])
    for joint in order[_JOINTS_NAMED:]:
        axes.plot(values[:, joint], _marker(result), color="0.8", linewidth=0.6)
    lines = axes.plot(values[:, named], _marker(result), linewidth=1.2)
    axes.legend(lines, [printable(joints[joint])[:40] for joint in named], **_LEGEND)
    axes.set_ylabel(f"commanded {name}\n({_UNITS[name]})")


def _marker(result: Replay) -> str:
    """A line through few points, or one, needs the points marked."""
    return ".-" if len(result.status) < 30 else "-"
