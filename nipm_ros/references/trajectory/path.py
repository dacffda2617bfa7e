"""A path through timed knots, as Hermite splines."""

from __future__ import annotations

import math

import numpy as np

from ...tasks.spaces import Space

# From (distance, v0, v1, a0, a1), in a segment's own time, to the coefficients of u, u^2, ... u^5.
_QUINTIC = np.array(
    [
        [0, 1, 0, 0, 0],
        [0, 0, 0, 0.5, 0],
        [10, -6, -4, -1.5, 0.5],
        [-15, 8, 7, 1.5, -1],
        [6, -3, -3, -0.5, 0.5],
    ]
)
_CUBIC = np.array([[0, 1, 0], [3, -2, -1], [-2, 1, 1], [0, 0, 0], [0, 0, 0]])


class Path:
    """There is a row of `values` and `velocities` for each time, and of `steps` from each to the next.

    A segment is quintic if `accelerations` has both of its ends, which NaN leaves out, and else cubic.

    Attributes:
        coefficients: for each segment, those of u to u^5 in its displacement, where u runs from 0 to 1.
    """

    def __init__(
        self,
        space: Space,
        times: np.ndarray,
        values: np.ndarray,
        steps: np.ndarray,
        velocities: np.ndarray,
        accelerations: np.ndarray | None = None,
    ) -> None:
        self.space, self.times, self.values, self.steps, self.end_velocity = (
            space,
            times,
            values,
            steps,
            velocities[-1],
        )
        self.duration, spans = float(times[-1]), np.diff(times)[:, None]
        ends = [steps, spans * velocities[:-1], spans * velocities[1:]]
        self.coefficients = _CUBIC @ np.stack(ends, axis=1)
        if accelerations is not None:
            quintic = _QUINTIC @ np.stack(
                [*ends, spans**2 * accelerations[:-1], spans**2 * accelerations[1:]], axis=1
            )
            self.coefficients = np.where(
                np.isnan(quintic).any(axis=1, keepdims=True), self.coefficients, quintic
            )

    def at(self, time: float) -> tuple[np.ndarray, np.ndarray]:
        """The value, and its derivative by the path's own time."""
        if time >= self.duration:
            return self.values[-1], self.end_velocity
        index = int(self.times.searchsorted(time, "right")) - 1
        span = self.times.item(index + 1) - self.times.item(index)
        u = (time - self.times.item(index)) / span
        powers = [[u, u**2, u**3, u**4, u**5], [1, 2 * u, 3 * u**2, 4 * u**3, 5 * u**4]]
        moved, rate = np.array(powers) @ self.coefficients[index]
        return self.space.plus(self.values[index], moved), rate / span

    def add_braking(self, rate: np.ndarray, seconds: float) -> None:
        """Have coordinates that stand still on it begin at this `rate`, and rest after about `seconds`."""
        last = min(int(self.times.searchsorted(seconds)), len(self.steps))
        if self.times[last] > 1.5 * seconds:
            self._split(last - 1, seconds)
        times, seconds = self.times[: last + 1, None], self.times[last]
        spans, ways = np.diff(times, axis=0), rate * times * (1 - times / (2 * seconds))
        self.coefficients[:last, 0] += spans * rate * (1 - times[:-1] / seconds)
        self.coefficients[:last, 1] -= spans**2 * rate / (2 * seconds)
        self.steps[:last] += np.diff(ways, axis=0)
        braked = np.array([self.space.plus(self.values[0], way) for way in ways])
        moves = (braked != self.values[0]).any(axis=0)
        self.values[: last + 1, moves], self.values[last + 1 :, moves] = braked[:, moves], braked[-1, moves]

    def _split(self, index: int, time: float) -> None:
        """Add a knot within this segment, which keeps its shape."""
        u, powers = (time - self.times[index]) / (self.times[index + 1] - self.times[index]), range(1, 6)
        shift = [[math.comb(n, k) * u ** max(n - k, 0) * (1 - u) ** k for n in powers] for k in powers]
        head = np.array([[u**k] for k in powers]) * self.coefficients[index]
        tail, step = shift @ self.coefficients[index], head.sum(axis=0)
        self.times = np.insert(self.times, index + 1, time)
        self.values = np.insert(self.values, index + 1, self.space.plus(self.values[index], step), axis=0)
        self.steps = np.vstack([self.steps[:index], step, self.steps[index] - step, self.steps[index + 1 :]])
        self.coefficients = np.vstack(
            [self.coefficients[:index], [head, tail], self.coefficients[index + 1 :]]
        )


def straight(space: Space, start: np.ndarray, step: np.ndarray, duration: float) -> Path:
    """At a constant speed, so that its clock does all the speeding up and slowing down."""
    values, velocity = np.array([start, space.plus(start, step)]), step / duration
    return Path(space, np.array([0.0, duration]), values, step[None], np.array([velocity, velocity]))
