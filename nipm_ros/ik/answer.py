"""What inverse kinematics returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..tasks.unmet import in_words


@dataclass(slots=True, eq=False)
class Answer:
    """The configuration q with the least excess of each task's error e(q) over its range, level by level.

    Attributes:
        success: whether every task is within the tolerance, apart from the preferences.
        positions: in the order of `joint_names`, in radians or metres.
        base: the pose of a floating base in the world, as xyz and then a quaternion xyzw; otherwise None.
        errors: for each task, the length of its excess, in metres and radians.
        blocked_by: for each task that stands in the way of `success`, what holds it back, strongest first.
        timed_out: whether the time limit cut the work short. Only then does the answer depend on the clock.
        attempts: how many descents were begun, from the start and from random points.
        iterations: at how many configurations the tasks were measured.
    """

    success: bool
    positions: np.ndarray
    base: np.ndarray | None
    errors: dict[str, float]
    blocked_by: dict[str, list[str]]
    timed_out: bool
    attempts: int
    iterations: int

    def __str__(self) -> str:
        unmet = (
            f"{task} is off by {self.errors[task]:.3g}: {in_words(why)}"
            for task, why in self.blocked_by.items()
        )
        return "solved" if self.success else "; ".join(unmet)
