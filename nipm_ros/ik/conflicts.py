"""A level that cannot be met: what is in its way, and how to keep its optimum from the levels below."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..errors import TaskFailure
from ..solver.kernels.report import FIELDS
from ..tasks import Task
from ..tasks.unmet import OUT_OF_REACH
from .kernels.step import OWN, STEP_LEVELS
from .layout import TaskLayout

# A row is in the way when it bears this share of a task's pull, and it binds the level from this share on.
_BEARING, _BINDING = 0.02, 1e-4
# A joint this near an end of its box, in radians, is held by it.
_AT_LIMIT = 1e-6
# Metres for a radian. At a singular optimum the lost direction keeps about a tenth of this, from round-off.
_SINGULAR = 1e-2
# Metres. Along a flatter direction, a whole radian costs the level too little to be told from round-off.
_FLAT = 5e-3
# The share of the tolerance by which a row that is at the edge of reach may give.
_PLAY = 0.1


class Reason(NamedTuple):
    is_task: bool  # as a whole, and not one bound
    text: str


class Conflict:
    """Read from the multipliers of the last step, at the level's optimum.

    `lockers` names the tasks that each lock is for.
    """

    def __init__(self, layout: TaskLayout, lockers: list[list[str]]) -> None:
        self._layout, self._lockers = layout, lockers
        self._state = state = layout.state
        self._level, self._n, self._end = state.level, state.n, state.end
        self._first = self._n + len(lockers)  # the tasks' rows follow the box and the locks
        self._unmet = [
            task
            for task in layout.levels[self._level]
            if np.linalg.norm(state.excess[task.rows]) > state.tolerance
        ]
        self._rows = np.concatenate((state.matrix[: self._first], state.slope[: self._end]))
        self._forces = self._read_forces()
        if layout.in_python and (state.trial != state.point).any():  # their rows say what they are of
            state.trial[:] = state.point
            layout.measure_in_python()

    def blockers(self) -> dict[str, list[str]]:
        """For each unmet task of the level, the limits, ranges and tasks in its way, the strongest first."""
        loaded = np.flatnonzero(np.abs(self._forces) > _BINDING)
        names = [self._names(row, bool(self._forces[row] > 0)) for row in loaded.tolist()]
        return {task.name: self._reasons(task, loaded, names) or [OUT_OF_REACH] for task in self._unmet}

    def freeze(self) -> None:
        """Make the optimum the level's range, and lock the directions that would spoil it at second order.

        A linearised arm at full stretch seems free to bend its elbow. The Hessian shows that it is not.
        """
        state, forces = self._state, self._forces[self._first :]
        for task in self._layout.levels[self._level]:
            state.shift[task.rows] = state.excess[task.rows]
        for task in self._unmet:
            state.play[task.rows.start + np.abs(forces[task.rows]).argmax()] = _PLAY * state.tolerance
        binding = np.abs(self._forces) > _BINDING
        binding[self._n : self._first] = True
        binding[self._first :] |= (state.lower == state.upper)[: self._end]
        rows = self._rows[binding]
        squares, directions = np.linalg.eigh(rows.T @ rows)
        free = directions[:, squares < _SINGULAR**2]
        if not free.size:
            return
        curvatures, directions = np.linalg.eigh(free.T @ self._hessian() @ free)
        locks = (free @ directions[:, np.abs(curvatures) > _FLAT]).T
        if count := len(locks):
            state.locks[len(self._lockers) :][:count] = locks
            for task in self._unmet:
                state.locked[state.slope[task.rows].any(axis=0)] = 1
            self._lockers += [[task.name for task in self._unmet]] * count
            self._layout.workspaces.set_lock_count(len(self._lockers))

    def _read_forces(self) -> np.ndarray:
        """The multipliers of the rows, for a residual of one."""
        state, n, begin = self._state, self._n, self._state.begin
        count = len(self._rows)
        forces = state.report[n + 1 + STEP_LEVELS * FIELDS + OWN * (count + n) :][:count].copy()
        forces[self._first + begin :] = (state.weight**2 * state.excess)[begin : self._end]
        room = np.where(forces[:n] > 0, state.highest - state.point[:n], state.point[:n] - state.lowest)
        forces[:n] *= room < _AT_LIMIT  # the rest is the trust region's
        return forces / np.linalg.norm(forces[self._first + begin :])

    def _hessian(self) -> np.ndarray:
        """That of the level's Lagrangian, from the tasks' own second derivatives."""
        layout, hessian = self._layout, np.zeros((self._n, self._n))
        kin = layout.move_to(self._state.point)
        for task in layout.tasks:
            forces = self._forces[self._first :][task.rows]
            if task.linear or not (load := np.abs(forces).max(initial=0.0)) > _BINDING:
                continue
            try:
                task.measure(kin)
                own = task.curvature(kin, forces)
            except Exception as error:
                raise TaskFailure(task.name, error) from error
            # One that does not know its curvature may curve along any joint that moves it.
            hessian += np.diag(load * task.jacobian.any(axis=0)) if own is None else own
        return hessian

    def _reasons(self, task: Task, loaded: np.ndarray, names: list[list[Reason]]) -> list[str]:
        rows, forces = self._rows[loaded], self._forces[loaded]
        own = (loaded >= self._first + task.rows.start) & (loaded < self._first + task.rows.stop)
        lengths, borne = np.linalg.norm(rows, axis=1), np.where(own, 0.0, forces)
        if len(self._unmet) > 1:
            # The multipliers answer the whole level. Keep the part that answers this task.
            others = rows[~own]
            gram = others @ others.T + _SINGULAR**2 * np.eye(len(others))
            share = np.linalg.solve(gram, -others @ (forces[own] @ rows[own]))
            borne[~own] = np.where(share * forces[~own] > 0, share, 0.0)
        loads: dict[Reason, float] = defaultdict(float)
        for reasons, load in zip(names, np.abs(borne * lengths).tolist(), strict=True):
            for reason in reasons:
                loads[reason] += load
        least = _BEARING * np.linalg.norm((forces * lengths)[own])
        # Bounds come before whole tasks, since contacts bear the largest load whatever the conflict is.
        ranked = sorted(loads, key=lambda reason: (reason.is_task, -loads[reason]))
        return [reason.text for reason in ranked if loads[reason] > least]

    def _names(self, row: int, upper: bool) -> list[Reason]:
        """What one side of a row stands for."""
        layout, state = self._layout, self._state
        if row < self._n:
            box, limits = (state.highest, layout.highest) if upper else (state.lowest, layout.lowest)
            side = "velocity" if box[row] != limits[row] else "upper" if upper else "lower"
            return [Reason(False, f"{layout.robot.dof_names[row]} {side} limit")]
        if row < self._first:
            return [Reason(True, name) for name in self._lockers[row - self._n]]
        row -= self._first
        task = layout.owners[row]
        if task.level == self._level:
            return [Reason(True, f"{task.name} (same level)")]
        if state.lower[row] == state.upper[row]:
            return [Reason(True, task.name)]
        return [Reason(False, task.describe(row - task.rows.start, upper))]
