"""The public face of inverse kinematics."""

from __future__ import annotations

import functools
import math
import threading
import uuid
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..config.settings import load_config
from ..config.source import Source
from ..errors import GoalError
from ..model import RobotModel
from ..schema import argument, values
from ..tasks import Task
from ..tasks.stack import Levels
from .answer import Answer
from .arguments import Goals, Start, Starts, read_count, read_goals, read_list, read_periods, read_seconds
from .batch import solve_on
from .goals import Setpoints
from .recipe import ObjectRecipe, Recipe, written_layout
from .search import Search

TOLERANCE = 1e-5  # metres and radians
RESTARTS = 500  # the hardest of ten thousand poses of an arm takes about two hundred
TIME_LIMIT = 1.0  # seconds


class InverseKinematics:
    """Finds the configuration q that minimises, level by level and never at the cost of a higher one,

        | weights (e(q) - clip(e(q), lower, upper)) |

    for the tasks' errors e, and after them the distance from the start. Units are metres, radians and
    seconds, and quaternions are xyzw. Make one with `from_file` or `from_tasks`.
    Threads that share it take turns.

    Attributes:
        joint_names: the order of all joint positions.
        robot: the model.
        tolerance: a task is met once its error is this near its range.
        restarts: the most random points to try when the descent from the start does not meet a level.
    """

    def __init__(self, recipe: Recipe, tolerance: float, restarts: int) -> None:
        self._tolerance = argument(GoalError, "tolerance", values.number, tolerance, minimum=1e-10, maximum=1)
        self._restarts = read_count("restarts", restarts, 0)
        self._recipe, self._identity, self._turn = recipe, uuid.uuid4().hex, threading.Lock()
        self._layout = layout = recipe()
        self.robot, self.joint_names = layout.robot, layout.robot.joint_names
        self._starts = Starts(self.robot, layout.state.start)
        self._setpoints, self._search = Setpoints(layout), Search(layout, self._tolerance)
        self._open_box()

    @classmethod
    def from_file(
        cls,
        source: Source,
        *,
        urdf: str | None = None,
        tolerance: float = TOLERANCE,
        restarts: int = RESTARTS,
    ) -> InverseKinematics:
        """From a controller's configuration: a file, a shipped one's name, or a dict. Raises ConfigError.

        `urdf` is the text of the description, for a configuration that names none.
        """
        return cls(functools.partial(written_layout, load_config(source), urdf), tolerance, restarts)

    @classmethod
    def from_tasks(
        cls, robot: RobotModel, levels: Levels, *, tolerance: float = TOLERANCE, restarts: int = RESTARTS
    ) -> InverseKinematics:
        """From copies of task objects, highest level first, as they are now. Raises ChangeError."""
        return cls(ObjectRecipe(robot, levels), tolerance, restarts)

    @property
    def tolerance(self) -> float:
        return self._tolerance

    @property
    def restarts(self) -> int:
        return self._restarts

    @property
    def tasks(self) -> dict[str, Task]:
        """The solver's own tasks by name, to be read and not changed."""
        return dict(self._layout.named)

    def solve(
        self,
        goals: Goals,
        start: Start = None,
        *,
        base: ArrayLike | None = None,
        seed: int = 0,
        time_limit: float | None = TIME_LIMIT,
        solutions: int = 1,
    ) -> Answer:
        """The best answer by priority, whether or not the goals can be met. Raises GoalError.

        A goal is (position, quaternion) or a position, in the task's reference frame, or for a posture
        {joint: position}. A task without one keeps its configured goal, or holds what it finds at the start.
        `base` is where a floating base starts: xyz, then a quaternion. `seed` chooses the restarts.
        With several `solutions`, so many are looked for, and the answer is the one that is preferred.
        """
        seed, solutions = read_count("seed", seed, 0), read_count("solutions", solutions, 1)
        given, seconds = read_goals(goals, self._layout.named), read_seconds(time_limit)
        with self._turn:
            self._starts.read(start, base)
            self._setpoints.begin(given)
            return self._search.solve(self._setpoints.required, self._restarts, seed, seconds, solutions)

    def solve_path(
        self,
        path: Iterable[Goals],
        times: ArrayLike,
        start: Start = None,
        *,
        base: ArrayLike | None = None,
        seed: int = 0,
        trailing: Sequence[str] = (),
    ) -> list[Answer]:
        """An answer for each set of goals, with no joint faster than its limit. Raises GoalError.

        `times` has one for each set, or is the period. The first answer is that of `solve`. Each later one
        descends from the one before with no restarts, and keeps the goals that its set leaves out. The
        `trailing` tasks hold what they find at the answer before, so they damp the motion on their level.
        """
        sets, seed = self._read_all(read_list("path", path)), read_count("seed", seed, 0)
        named = self._layout.named
        enabled = [name for name in named if named[name] in self._layout.tasks]
        trailing = argument(GoalError, "trailing", values.names, trailing, among=enabled, what="task")
        followers = [named[name] for name in trailing]
        if not sets:
            return []
        periods, state = read_periods(times, len(sets)), self._layout.state
        with self._turn:
            self._starts.read(start, base)
            self._setpoints.begin(sets[0])
            answers = [self._search.solve(self._setpoints.required, self._restarts, seed, math.inf)]
            try:
                for given, period in zip(sets[1:], periods, strict=True):
                    state.start[:] = state.point
                    self._narrow_box(period * self.robot.velocity_limit)
                    self._setpoints.hold(followers)
                    self._setpoints.update(given)
                    answers.append(self._search.solve(self._setpoints.required, None, seed, math.inf))
            finally:
                self._open_box()
        return answers

    def solve_batch(
        self,
        batch: Iterable[Goals],
        start: Start = None,
        *,
        starts: Iterable[Start] | None = None,
        base: ArrayLike | None = None,
        seed: int = 0,
        solutions: int = 1,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> list[Answer]:
        """For each set of goals, what `solve` gives with no time limit. Raises GoalError, before it begins.

        All share `start`, unless `starts` has one for each. By default there is a process on each core, and
        a progress bar if stderr is a terminal.
        """
        batch, seed = read_list("batch", batch), read_count("seed", seed, 0)
        self._read_all(batch)
        if starts is not None and start is not None:
            raise GoalError("give either start or starts")
        each = [start] * len(batch) if starts is None else read_list("starts", starts, "starts")
        if len(each) != len(batch):
            raise GoalError(f"there are {len(batch)} sets of goals, but {len(each)} starts")
        with self._turn:
            for one in [start] if starts is None else each:
                self._starts.read(one, base)
        if not (executor is None or hasattr(executor, "submit")):
            raise GoalError(f"executor: expected an Executor, not a {type(executor).__name__}")
        if not (progress is None or isinstance(progress, int | np.bool_)):
            raise GoalError(f"progress: expected True, False or None, not a {type(progress).__name__}")
        solutions = read_count("solutions", solutions, 1)
        shared = {"base": base, "seed": seed, "time_limit": None, "solutions": solutions}
        problems = [{"goals": goals, "start": one, **shared} for goals, one in zip(batch, each, strict=True)]
        make = functools.partial(type(self), self._recipe, self._tolerance, self._restarts)
        return solve_on(executor, self._identity, make, problems, progress) if problems else []

    def configuration(self, answer: Answer) -> np.ndarray:
        """An answer as the q of the Pinocchio model `robot.model`."""
        if not isinstance(answer, Answer):
            raise GoalError(f"answer: expected an Answer, not a {type(answer).__name__}")
        return self.robot.configuration(self.robot.in_v_order(answer.positions), answer.base)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._recipe, self._tolerance, self._restarts)

    def _read_all(self, sets: Iterable[Goals]) -> list[dict[Task, list[float]]]:
        read = []
        for index, goals in enumerate(sets):
            try:
                read.append(read_goals(goals, self._layout.named))
            except GoalError as error:
                raise GoalError(f"goals[{index}]: {error}") from None
        return read

    def _open_box(self) -> None:
        layout = self._layout
        layout.state.lowest[:], layout.state.highest[:] = layout.lowest, layout.highest

    def _narrow_box(self, reach: np.ndarray) -> None:
        layout, state = self._layout, self._layout.state
        np.maximum(layout.lowest, state.start[: len(reach)] - reach, out=state.lowest)
        np.minimum(layout.highest, state.start[: len(reach)] + reach, out=state.highest)
