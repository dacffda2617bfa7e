"""Why a task is not met: the rows that hold it back, read from a solution's multipliers."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..solver import Solution
from .block import Block
from .dynamics import Dynamics
from .hierarchy import Hierarchy
from .singularities import SecondOrder
from .tasks.task import Task

__all__ = ["OUT_OF_REACH", "UNMET", "explain", "in_words"]

#: A task counts as unmet when its error is beyond this, in its own units (metres or radians).
UNMET = 1e-3
#: The reason when no row is in the way, and yet no motion brings the task nearer.
OUT_OF_REACH = "out of reach"

# A task is held back when it misses this share of the rate that its error calls for.
_HELD_BACK = 0.02
# A row is in the way when it bears this share of the task's pull.
_BEARING = 0.02
_MOST_LIMITS, _MOST_TASKS = 4, 3


def explain(hierarchy: Hierarchy, solution: Solution) -> dict[str, list[str]]:
    """What blocks each unmet task, highest priority first. An empty list means that it is on its way.

    Limits and bounds come first, then whole tasks, each the strongest first. Call this after the step that
    gave `solution` and before the next one, which rewrites the rows.
    """
    multipliers, finished = solution.multipliers, solution.levels_finished
    if multipliers is None:
        raise ValueError("an explanation needs a solution with multipliers")
    unmet = {}
    for name, task in hierarchy.tasks.items():
        if task.enabled and task.violation() > UNMET:
            reasons = _reasons(hierarchy, task, multipliers[task.level]) if task.level < finished else []
            if reasons or task.gain:  # without a gain, as a contact is, it does not mind its error
                unmet[name] = reasons
    return unmet


def in_words(reasons: Sequence[str]) -> str:
    """One task's entry of `explain`, as a phrase."""
    if not reasons:
        return "on its way"
    return OUT_OF_REACH if list(reasons) == [OUT_OF_REACH] else f"blocked by {', '.join(reasons)}"


def _reasons(hierarchy: Hierarchy, task: Task, multipliers: np.ndarray) -> list[str]:
    shortfall = multipliers[task.rows]
    called_for = min(task.gain * task.violation(), task.max_speed) or task.violation()
    if hierarchy.dynamics is not None:
        called_for *= task.damping
    if _norm(shortfall / (task.weight * task.row_weights)) <= _HELD_BACK * called_for:
        return []
    loads = _loads(hierarchy, task, multipliers)
    # What the task would pull with, were it far from any singularity.
    pull = _norm(shortfall * _row_norms(task.row_matrix))
    threshold = _BEARING * pull
    limits: dict[str, float] = {}
    tasks: dict[str, float] = {}
    for block in hierarchy.blocks:
        if block is not task and block.level <= task.level and loads[block.rows].any():
            _blame(block, task, loads[block.rows], limits, tasks)
    reasons = _strongest(limits, threshold)[:_MOST_LIMITS] + _strongest(tasks, threshold)[:_MOST_TASKS]
    return reasons or [OUT_OF_REACH]


def _loads(hierarchy: Hierarchy, task: Task, multipliers: np.ndarray) -> np.ndarray:
    """Each row's signed share in holding this task back, whatever the row's scale."""
    A = hierarchy.problem.A
    others = multipliers.copy()
    others[task.rows] = 0.0
    rows = np.flatnonzero(others)
    norms = _row_norms(A[rows])
    loads = np.zeros_like(multipliers)
    loads[rows] = others[rows] * norms
    peers = [peer for peer in hierarchy.tasks.values() if peer.level == task.level and peer is not task]
    if any(multipliers[peer.rows].any() for peer in peers):
        # The multipliers answer the whole level's pull. Keep the part that answers this task's.
        directions = A[rows] / np.maximum(norms, 1e-300)[:, None]
        gram = directions @ directions.T + 1e-9 * np.eye(len(rows))
        own = np.linalg.solve(gram, -directions @ (multipliers[task.rows] @ task.row_matrix))
        loads[rows] = np.where(own * loads[rows] > 0, own, 0.0)
    return loads


def _blame(
    block: Block, task: Task, loads: np.ndarray, limits: dict[str, float], tasks: dict[str, float]
) -> None:
    """Name a block's loaded inequalities one by one, and its equalities together."""
    if block.level == task.level:
        if isinstance(block, Task):
            tasks[f"{block.name} (same level)"] = _norm(loads)
        return
    equal = block.row_lower == block.row_upper
    for row in np.flatnonzero(~equal & (loads != 0)).tolist():
        text = block.describe(row, bool(loads[row] > 0))
        limits[text] = max(limits.get(text, 0.0), abs(loads[row]))
    # The equation of motion only passes on the load of the contacts and the torques.
    if not isinstance(block, Dynamics):
        # Second-order rows act for the tasks of their level that are out of reach.
        owners = (
            [t for t in block.tasks if t.violation() > UNMET] if isinstance(block, SecondOrder) else [block]
        )
        for owner in owners:
            tasks[owner.name] = tasks.get(owner.name, 0.0) + _norm(loads[equal])


def _strongest(loads: dict[str, float], threshold: float) -> list[str]:
    return sorted((text for text, load in loads.items() if load > threshold), key=lambda text: -loads[text])


def _norm(vector: np.ndarray) -> float:
    return math.sqrt(vector @ vector)


def _row_norms(matrix: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("ij,ij->i", matrix, matrix))
