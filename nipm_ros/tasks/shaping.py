"""How a task's error is to become rows. The task declares it, and a formulation carries it out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

#: A goal's own rate is taken up this many times as fast as the feedback's, so that little lag builds up.
FEEDFORWARD_SLEW = 2.0


def slew_limit(gain: float, cap: float) -> float:
    """Full speed is reached in 1 / gain, or a second at most. Braking for a goal is never harder."""
    return max(gain, 1.0) * cap


class DefaultCap(float):
    """A speed cap that the user has not set. It is lifted while a trajectory's own clock sets the speed."""


class Law(Enum):
    """What `lower` and `upper` bound."""

    #: The error, which feedback brings into that range.
    FEEDBACK = auto()
    #: The positions of `dofs`, which also keep to their limits on speed, acceleration and jerk.
    JOINT_LIMITS = auto()
    #: The speeds of `dofs`, for the sake of the linearisation.
    TRUST_REGION = auto()
    #: The variables of `dofs` themselves: velocities or accelerations, whichever are solved for.
    VARIABLES = auto()
    #: The sum over contacts of `wrench_rows` times the contact's wrench for each kilogram of the robot.
    WRENCHES = auto()


@dataclass(frozen=True, kw_only=True)
class Shaping:
    """To change a part of it, return `dataclasses.replace(super().shaping(), ...)` from `Task.shaping`.

    Attributes:
        weights: of each row within its level.
        speed_caps: the rows in runs, as (count, cap). The rates of a run are capped and ramped together, as
            a vector. A cap of infinity has no ramp either, which suits a goal that is smooth already.
        timed_gain: a higher gain, to use while a trajectory is being followed.
        dofs: if each row is on a single entry of v, those entries.
        keeps_line: whether the rows are a pose's, which slows down on its line when it is held back.
        second_order: whether the Jacobian can become singular, so that the level needs second-order terms.
        essential: the robot may only be commanded once the levels of all such tasks are solved.
        contact: whether it brings a contact force, and has the attributes of a `ContactTask`.
        adaptive: whether a trust region shrinks for a joint that swings.
        wrench_rows: by a contact's name, a matrix that `measure` writes. Its six columns take the force and
            the moment about the contact's origin, along the world's axes.
    """

    weights: np.ndarray
    speed_caps: Sequence[tuple[int, float]]
    timed_gain: float = 0.0
    law: Law = Law.FEEDBACK
    dofs: np.ndarray | None = None
    keeps_line: bool = False
    second_order: bool = True
    essential: bool = False
    contact: bool = False
    adaptive: bool = False
    wrench_rows: Mapping[str, np.ndarray] = field(default_factory=dict)

    @property
    def bounds_joints(self) -> bool:
        """Whether its rows are plain bounds on single variables, the cheapest rows there are."""
        return self.law in (Law.JOINT_LIMITS, Law.TRUST_REGION, Law.VARIABLES)

    @property
    def is_posture(self) -> bool:
        return self.law is Law.FEEDBACK and self.dofs is not None
