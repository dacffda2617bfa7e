"""What a gait is given in each cycle, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple


class Phase(Enum):
    """All feet are down in STAND and in TRANSFER, where the weight goes from one side to the other."""

    STAND = "stand"
    TRANSFER = "transfer"
    SWING = "swing"


class Footprint(NamedTuple):
    """A foot in the world: x + iy and z in metres, and its turn from `robot.posture` in radians."""

    point: complex
    height: float
    yaw: float


class FootMotion(NamedTuple):
    """The reference of a foot in the air."""

    place: Footprint
    rate: Footprint
    acceleration: Footprint


class Velocity(NamedTuple):
    """forward + i left in m/s, along the robot's heading, and the rate of turning in rad/s."""

    linear: complex = 0j
    turn: float = 0.0


class Measurement(NamedTuple):
    """The robot as a pendulum on its feet.

    Attributes:
        center: the centre of mass, as x + iy.
        height: its z.
        velocity: its own, plus that which would give the robot's angular momentum about it. Only gravity and
            the centre of pressure change this sum: no swinging limb does, and no touchdown.
    """

    center: complex
    height: float
    velocity: complex
    feet: list[Footprint]


@dataclass(slots=True)
class GaitPlan:
    """One cycle's contact schedule and references. Lists have an entry for each foot.

    Attributes:
        settled: False from the start of a walk until the robot has come to rest again.
        loads: how much of its largest force each foot may bear, from 0 to 1.
        swings: the reference of each foot that is in the air, and None for the others.
        steps: where each of those feet is going, and None for the others.
        pressure: where the centre of pressure is to be, as x + iy.
        capture_point: where that would have to be for the robot to come to rest over it.
        center: where the centre of mass is, and `height` the z that it is to have.
        heading: of the body, in radians from `robot.posture`.
        velocity: the goal as far as it has been taken up.
    """

    phase: Phase
    settled: bool
    loads: list[float]
    swings: list[FootMotion | None]
    steps: list[Footprint | None]
    pressure: complex
    capture_point: complex
    center: complex
    height: float
    heading: float
    velocity: Velocity

    @property
    def carried_center(self) -> tuple[float, float, float]:
        return self.center.real, self.center.imag, self.height
