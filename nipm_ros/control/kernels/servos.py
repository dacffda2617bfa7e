"""The arithmetic of `estimation/servos.py`, which explains it."""

from __future__ import annotations

from ...compiling.jit import Flags, Vector
from ...compiling.vectors import clamp

# Seconds of a servo's lag that feedback makes up for. At a task's usual gain of 5, more would overshoot.
_LAG = 0.05
# Per second: how fast the sag of a joint that stands still is learnt.
_SAG_GAIN = 4.0
#: In rad/s: a joint that is slower than this stands still.
STILL = 0.05
# Per second: how fast the drift of a leg's velocity drives is taken out. Springy legs sway if it is faster.
_DRIFT_GAIN = 0.1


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
