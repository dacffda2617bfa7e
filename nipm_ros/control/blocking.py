"""Why a task is not met: the rows that hold it back, read from a solution's multipliers."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..solver import Solution
from ..tasks import Task
from ..tasks.unmet import OUT_OF_REACH, UNMET
from .formulations.block import Block
from .formulations.dynamics import Dynamics
from .formulations.singularities import SecondOrder
from .hierarchy import Hierarchy
from .kernels.table import VARIABLES

# A task is held back when it misses this share of the rate that its error calls for.
_HELD_BACK = 0.02
# A row is in the way when it bears this share of the task's pull.
_BEARING = 0.02
_MOST_LIMITS, _MOST_TASKS = 4, 3


@dataclass(frozen=True)
class Blocker:
    """One thing that holds a task back.

    Attributes:
        text: its name for people, such as "elbow upper limit".
        only_slows: whether it is a limit on velocity or acceleration, which time alone overcomes.
    """

    text: str
    only_slows: bool = False


def explain(hierarchy: Hierarchy, solution: Solution) -> dict[str, list[str]]:
    """The texts of `find_causes`."""
    unmet = find_causes(hierarchy, solution)
    return {name: [cause.text for cause in causes] for name, causes in unmet.items()}


def find_causes(hierarchy: Hierarchy, solution: Solution) -> dict[str, list[Blocker]]:
    """What blocks each unmet task, highest priority first. An empty list means that it is on its way.

    Limits come first, the strongest first; then whole tasks, from the nearest level up. Call this after the
    step that gave `solution` and before the next one, which rewrites the rows.
    """
    multipliers, finished = solution.multipliers, solution.levels_finished
    if multipliers is None:
        raise ValueError("an explanation needs a solution with multipliers")
    unmet = {}
    for name, task in hierarchy.tasks.items():
        if task.enabled and task.violation() > UNMET:
            reasons = _reasons(hierarchy, task, solution.x, multipliers) if task.level < finished else []
            if reasons or task not in hierarchy.contacts:  # a contact that has settled is going nowhere
                unmet[name] = reasons
    return unmet


def _reasons(hierarchy: Hierarchy, task: Task, x: np.ndarray, multipliers: np.ndarray) -> list[Blocker]:
    called_for = min(task.gain * task.violation(), task.max_speed) or task.violation()
    if _norm(hierarchy.formulation.table.outcome.shortfall[task.rows]) <= _HELD_BACK * called_for:
        return []
    loads = _loads(hierarchy, task, multipliers[task.level])
    blame = _Blame(hierarchy, task, x, multipliers)
    for block in hierarchy.blocks:
        if block is not task and block.level <= task.level and loads[block.rows].any():
            blame.add(block, loads[block.rows])
    # Measured against what the task would pull with, were it far from any singularity.
    forces = hierarchy.formulation.table.forces(multipliers[task.level])[task.rows]
    return blame.reasons(_BEARING * _norm(forces * _row_norms(task.jacobian))) or [Blocker(OUT_OF_REACH)]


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
        own = np.linalg.solve(gram, -directions @ (multipliers[task.rows] @ A[task.rows]))
        loads[rows] = np.where(own * loads[rows] > 0, own, 0.0)
    return loads


class _Blame:
    """Sorts the rows that hold one task back into limits, named one by one, and whole tasks."""

    def __init__(self, hierarchy: Hierarchy, task: Task, x: np.ndarray, multipliers: np.ndarray) -> None:
        self._hierarchy, self._task, self._x, self._multipliers = hierarchy, task, x, multipliers
        self._limits: dict[Blocker, float] = defaultdict(float)
        self._tasks: dict[Task | Block, float] = defaultdict(float)

    def add(self, block: Task | Block, loads: np.ndarray) -> None:
        if block.level == self._task.level:
            self._add_tasks([] if isinstance(block, SecondOrder) else [block], _norm(loads))
            return
        if isinstance(block, SecondOrder):  # these rows act for the tasks that are out of reach
            self._add_tasks(self._held_back_on(block.level), _norm(loads))
            return
        problem = self._hierarchy.problem
        equal = problem.lower[block.rows] == problem.upper[block.rows]
        for row in np.flatnonzero(~equal & (loads != 0)).tolist():
            self._add_inequality(block, block.rows.start + row, loads[row])
        if not isinstance(block, Dynamics):  # which only passes on the load of the contacts and torques
            self._add_tasks([block], _norm(loads[equal]))

    def reasons(self, threshold: float) -> list[Blocker]:
        limits = [cause for cause, load in self._limits.items() if load > threshold]
        limits.sort(key=lambda cause: -self._limits[cause])
        # The nearest level first: the contacts far above bear the largest load, whatever the conflict is.
        tasks = [task for task, load in self._tasks.items() if load > threshold]
        tasks.sort(key=lambda task: (-task.level, -self._tasks[task]))
        names = [task.name + " (same level)" * (task.level == self._task.level) for task in tasks]
        return limits[:_MOST_LIMITS] + [Blocker(name) for name in names[:_MOST_TASKS]]

    def _add_inequality(self, block: Task | Block, row: int, load: float) -> None:
        problem = self._hierarchy.problem
        value = problem.A[row] @ self._x
        upper = bool(problem.upper[row] - value < value - problem.lower[row])
        pressing = np.flatnonzero(self._multipliers[: self._task.level, row])
        if upper != (load > 0) and pressing.size:
            # The task wants to leave this bound, and a higher level presses against it.
            self._add_tasks(self._held_back_on(pressing[0]), abs(load))
        else:
            table = self._hierarchy.formulation.table
            only_slows = table.limits_speed(row, upper) or table.kind(block) == VARIABLES
            self._limits[Blocker(self._hierarchy.describe_row(row, upper), only_slows)] += abs(load)

    def _add_tasks(self, tasks: Sequence[Task | Block], load: float) -> None:
        for task in tasks:
            self._tasks[task] += load

    def _held_back_on(self, level: int) -> list[Task]:
        tasks = (task for task in self._hierarchy.tasks.values() if task.level == level)
        return [
            task for task in tasks if task.violation() > UNMET and self._multipliers[level, task.rows].any()
        ]


def _norm(vector: np.ndarray) -> float:
    return math.sqrt(vector @ vector)


def _row_norms(matrix: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("ij,ij->i", matrix, matrix))
