"""A commanded position's lead over the measured one. `outputs/` bounds it, and `Servos` splits it."""

from __future__ import annotations

import math

from ...compiling.jit import Flags, Indices, Table, Vector, Words, inlined
from ...compiling.record import SharedRecord, floats, integers, opener
from ...compiling.vectors import clamp, short_way
from . import table as t

# Seconds of a servo's lag that feedback makes up for. At a task's usual gain of 5, more would overshoot.
_LAG = 0.05
# Per second: how fast the sag of a joint that stands still is learnt.
_SAG_GAIN = 4.0
#: In rad/s: a joint that is slower than this stands still.
STILL = 0.05
# Per second: how fast the drift of a leg's velocity drives is taken out. Springy legs sway if it is faster.
_DRIFT_GAIN = 0.1


class Leads(SharedRecord):
    """The joints' limits, and the most by which a command may lead. A base is told no position."""

    base_nv: int
    continuous: Indices = integers("nv")
    lower: Vector = floats("nv")
    upper: Vector = floats("nv")
    fastest: Vector = floats("nv")
    most: Vector = floats("nv")


_open = opener(Leads)


@inlined
def _lead(s: Leads, dof: int, position: float, measured: Vector) -> float:
    """A continuous joint's is the short way round."""
    lead = position - measured[dof]
    return short_way(lead) if s.continuous[dof] else lead


def limit_leads(leads: Words, position: Vector, measured: Vector, gain: float, joints: Table) -> None:
    """Let a command use up what is left of its lead no faster than with this `gain`."""
    s = _open(leads)
    for dof in range(len(position)):
        lead = _lead(s, dof, position[dof], measured) if dof >= s.base_nv else 0.0
        joints[t.LEAD_BELOW, dof] = gain * min(-s.most[dof] - lead, 0.0)
        joints[t.LEAD_ABOVE, dof] = gain * max(s.most[dof] - lead, 0.0)


def step_positions(leads: Words, position: Vector, velocity: Vector, measured: Vector, dt: float) -> None:
    """Cut the velocity so that it takes no joint further beyond its limits or its lead, and take the step."""
    s = _open(leads)
    for dof in range(s.base_nv, len(position)):
        last, most = position[dof], s.most[dof]
        lead = _lead(s, dof, last, measured)
        below = min(max(s.lower[dof] - last, -most - lead), 0.0)
        above = max(min(s.upper[dof] - last, most - lead), 0.0)
        velocity[dof] = clamp(velocity[dof], below / dt, above / dt)
        stepped = last + dt * velocity[dof]
        # A continuous joint's turns are counted as its driver counts them.
        counted = measured[dof] + _lead(s, dof, stepped, measured)
        position[dof] = counted if abs(counted - stepped) > math.pi else stepped


def advance_reference(
    leads: Words,
    reference: Table,
    acceleration: Vector,
    measured: Vector,
    v: Vector,
    share: float,
    dt: float,
    midway: Table,
) -> None:
    """Take an impedance drive's reference to the next cycle, drawing it by this `share` to the measurement.

    Both `reference` and `midway`, its value half way there, have a row of positions and one of velocities.
    """
    s = _open(leads)
    for dof in range(len(v)):
        lead = clamp((1 - share) * _lead(s, dof, reference[0, dof], measured), -s.most[dof], s.most[dof])
        velocity = reference[1, dof] + share * (v[dof] - reference[1, dof]) + dt / 2 * acceleration[dof]
        position = measured[dof] + lead + dt / 2 * velocity
        midway[0, dof], midway[1, dof] = position, velocity
        reference[0, dof] = position + dt / 2 * velocity
        reference[1, dof] = velocity + dt / 2 * acceleration[dof]


def limit_reference(leads: Words, measured: Vector, reference: Table) -> None:
    """Keep it within the limits; or for a joint that is beyond one, no further out."""
    s = _open(leads)
    for dof in range(len(measured)):
        lowest, highest = min(s.lower[dof], measured[dof]), max(s.upper[dof], measured[dof])
        reference[0, dof] = clamp(reference[0, dof], lowest, highest)
        reference[1, dof] = clamp(reference[1, dof], -s.fastest[dof], s.fastest[dof])


def split_leads(
    lead: Vector, v: Vector, stance: Flags, takes_positions: bool, dt: float, sag: Vector, fed_back: Vector
) -> None:
    """Update the `sag`, and the part of each lead that is `fed_back`. The rest is left in `lead`."""
    for dof in range(len(lead)):
        pending = (lead[dof] - sag[dof]) * takes_positions
        sag[dof] += min(_SAG_GAIN * dt, 0.5) * pending * (abs(v[dof]) < STILL)
        if not stance[dof]:
            lag = _LAG * abs(v[dof])
            fed_back[dof] = lead[dof] - pending + clamp(pending, -lag, lag)
        elif not takes_positions:
            fed_back[dof] += _DRIFT_GAIN * dt * (lead[dof] - fed_back[dof])
        lead[dof] -= fed_back[dof]
