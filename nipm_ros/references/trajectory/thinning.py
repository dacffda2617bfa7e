"""Leaves out waypoints that are so close in time that their round-off would count as acceleration."""

from __future__ import annotations

import numpy as np

from ...tasks.spaces import Space
from ..requests import Waypoints
from .limits import PATH_TOLERANCE, Scale

# In seconds: waypoints that are nearer than the first are thinned to one in each of the second.
_CROWDED, _SPACING = 0.005, 0.02
# In radians: one that is left out is this near to a neighbour that stays, or to the line between those.
_NEGLIGIBLE = PATH_TOLERANCE / 20


def thinned(space: Space, waypoints: Waypoints, scale: Scale) -> Waypoints:
    """The first and the last stay, and so do all of a stretch with a corner or a step in it."""
    times = waypoints.times
    kept = np.r_[True, np.diff(times) >= _CROWDED]
    if kept.all():
        return waypoints
    since = times - np.maximum.accumulate(np.where(kept, times, 0.0))
    kept[1:] |= np.diff(since // _SPACING) > 0
    kept[1:-1] &= times[1:-1] < times[-1] - _CROWDED
    kept[-1] = True
    stay, leave = np.flatnonzero(kept), np.flatnonzero(~kept)
    stretch = stay.searchsorted(leave)
    before, after = stay[stretch - 1], stay[stretch]
    way = np.vstack([0 * scale.radian, space.steps(waypoints.values).cumsum(axis=0)]) / scale.radian
    gone, whole = way[leave] - way[before], way[after] - way[before]
    share = (times[leave] - times[before]) / (times[after] - times[before])
    miss = np.abs([gone, gone - whole, gone - share[:, None] * whole]).max(axis=2).min(axis=0)
    kept[leave] = np.isin(stretch, stretch[miss > _NEGLIGIBLE])
    velocities, accelerations = (
        None if rates is None else rates[kept] for rates in (waypoints.velocities, waypoints.accelerations)
    )
    return waypoints._replace(
        times=times[kept], values=waypoints.values[kept], velocities=velocities, accelerations=accelerations
    )
