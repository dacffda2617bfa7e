"""The bounds that keep joints within their position, velocity and acceleration limits."""

from __future__ import annotations

import math

from ...compiling.jit import Indices, Matrix, Vector, kernel
from ...compiling.vectors import clamp
from .feedback import ERROR, LEAST, LOWER, MOST, UPPER

# Braking is planned with this share of the acceleration limit. The rest covers sampling and lag.
_BRAKING_SHARE = 0.7
# In torque mode, the gain with which a joint is held to its velocity limit, at most.
_VELOCITY_GAIN = 40.0


def limit_rows(
    table: Matrix,
    dofs: Indices,
    velocity_limits: Vector,
    acceleration_limits: Vector,
    v: Vector,
    gain: float,
    damping: float,
    max_speed: float,
    dt: float,
    dynamic: bool,
    lower: Vector,
    upper: Vector,
) -> None:
    """`v` is the measured velocity in torque mode, and the last command otherwise.

    The table's LEAST and MOST become the rates that the position limits alone allow.
    """
    for row in range(len(dofs)):
        position, velocity = table[ERROR, row], v[dofs[row]]
        fastest, hardest = velocity_limits[row], acceleration_limits[row]
        back = min(max_speed, fastest)
        least = min(-_approach_speed(position - table[LOWER, row], gain, hardest), back)
        most = max(_approach_speed(table[UPPER, row] - position, gain, hardest), -back)
        table[LEAST, row], table[MOST, row] = least, most
        if dynamic:
            hold = min(_VELOCITY_GAIN, 0.5 / dt)
            slowing, speeding = hold * (-fastest - velocity), hold * (fastest - velocity)
            least = clamp(clamp(damping * (least - velocity), slowing, speeding), -hardest, hardest)
            most = clamp(clamp(damping * (most - velocity), slowing, speeding), -hardest, hardest)
        else:
            least = clamp(max(least, -fastest), velocity - dt * hardest, velocity + dt * hardest)
            most = clamp(min(most, fastest), velocity - dt * hardest, velocity + dt * hardest)
        lower[row], upper[row] = least, max(most, least)


@kernel
def _approach_speed(room: float, gain: float, hardest: float) -> float:
    """Exponential near a limit; farther out, the speed from which constant braking joins that."""
    braking = _BRAKING_SHARE * hardest
    joins = braking / (gain * gain)
    return math.sqrt(braking * (2 * room - joins)) if room > joins else gain * room


def narrow_bounds(dofs: Indices, lower: Vector, upper: Vector, lowest: Vector, highest: Vector) -> None:
    """Bring `lowest` and `highest` within these rows' bounds."""
    for row in range(len(dofs)):
        dof = dofs[row]
        lowest[dof] = clamp(lowest[dof], lower[row], upper[row])
        highest[dof] = clamp(highest[dof], lower[row], upper[row])


def widen_rows(dofs: Indices, lower: Vector, upper: Vector, lowest: Vector, highest: Vector) -> None:
    """Widen these rows' bounds until they admit something between `lowest` and `highest`."""
    for row in range(len(dofs)):
        lower[row] = min(lower[row], highest[dofs[row]])
        upper[row] = max(upper[row], lowest[dofs[row]])
