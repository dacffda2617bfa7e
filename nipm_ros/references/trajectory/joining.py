"""Makes a path of waypoints, which joins on from the goal's present value and rate."""

from __future__ import annotations

import math

import numpy as np

from ...tasks.spaces import Space, filled
from ..motion import Sample
from ..requests import Waypoints
from .limits import PATH_TOLERANCE, Scale
from .path import Path

#: In rad/s^2: what is used to join on and to come to rest, where the waypoints leave that open.
GENTLE = 5.0
# In rad/s: the speed at which a robot makes for a trajectory that it is late for.
_CATCHING_UP = 1.0
# Seconds over which a trajectory may blend with the one that it replaces.
_BLEND = 0.15
# A segment overshoots if the speed at one of its ends is more than this many times its mean.
_STEEPEST = 2.5
# Seconds. A waypoint that is nearer than this counts as past.
_DUE = 1e-6
# In radians. A step this near a whole turn, in too short a time, is an angle that was wrapped.
_SEAM = 1.0


def join(
    space: Space, waypoints: Waypoints, origin: Sample, now: float, scale: Scale, overlaps: bool
) -> Path | None:
    """The path, whose time is zero `now`; or None if all waypoints are past. It `overlaps` one under way."""
    values = filled(waypoints.values, origin.value)
    times = waypoints.times + (0.0 if waypoints.start is None else waypoints.start - now)
    steps = _steps(space, values, times, scale)
    if times[0] < -_DUE and not overlaps:
        times = times + _delay(space, values, steps, times, origin, scale)
    first = int(times.searchsorted(_DUE))
    if first == len(times):
        return None
    is_late = times[0] < -_DUE or (overlaps and first > 0)
    if overlaps:  # near waypoints that the robot could only meet with a jerk are passed by
        while times[first] < _BLEND and first + 1 < len(times) and times[first + 1] < 2 * _BLEND:
            miss = space.minus(values[first], origin.value) - times[first] * _rate(space, origin)
            if (2 * np.abs(miss) <= GENTLE * scale.radian * times[first] ** 2).all():
                break
            first, is_late = first + 1, True
    given = None if waypoints.velocities is None else waypoints.velocities[first:]
    lead = _lead_in(space, values[first], origin, times[first], None if given is None else given[0])
    if first and not is_late and space.wraps.any():
        lead = np.where(space.wraps, space.minus(values[first - 1], origin.value) + steps[first - 1], lead)
    if is_late:
        own = np.abs(steps[first - 1]) / (times[first] - times[first - 1])
        needed = (np.abs(lead) / np.maximum(_STEEPEST / 2 * own, _CATCHING_UP * scale.radian)).max()
        times = times + max(needed - times[first], 0.0)
    times, steps = np.r_[0.0, times[first:]], np.vstack([lead, steps[first:]])
    values = np.vstack([origin.value, space.unwound(values[first:], origin.value, steps)])
    velocities = np.vstack([_rate(space, origin), _monotone(steps, times, scale) if given is None else given])
    accelerations = waypoints.accelerations
    if accelerations is not None:
        present = 0 * lead if origin.acceleration is None else origin.acceleration
        accelerations = np.vstack([present, accelerations[first:]])
    return _without_overshoot(space, times, values, steps, velocities, accelerations, scale)


def _rate(space: Space, origin: Sample) -> np.ndarray:
    return np.zeros(space.tangent_size) if origin.rate is None else origin.rate


def _steps(space: Space, values: np.ndarray, times: np.ndarray, scale: Scale) -> np.ndarray:
    """From each waypoint to the next. A continuous joint turns as far as they say."""
    if not space.wraps.any():
        return space.steps(values)
    literal, shortest = np.diff(values, axis=0), space.steps(values)
    too_fast = np.abs(literal) > scale.fastest * np.diff(times)[:, None]
    return np.where(too_fast & (np.abs(np.abs(literal) - math.tau) < _SEAM), shortest, literal)


def _delay(
    space: Space, values: np.ndarray, steps: np.ndarray, times: np.ndarray, origin: Sample, scale: Scale
) -> float:
    """If the robot still stands at a waypoint that is past, how long ago that was. It sets off from there."""
    past = int(times.searchsorted(0.0))
    places, ago = list(values[:past]), list(-times[:past])
    if past < len(times):
        share = times[past - 1] / (times[past - 1] - times[past])
        places.append(space.plus(values[past - 1], share * steps[past - 1]))
        ago.append(0.0)
    away = [math.hypot(*space.minus(place, origin.value) / scale.radian) for place in places]
    nearest = min(reversed(range(len(away))), key=away.__getitem__)
    return ago[nearest] if away[nearest] < PATH_TOLERANCE else 0.0


def _lead_in(
    space: Space, value: np.ndarray, origin: Sample, seconds: float, velocity: np.ndarray | None
) -> np.ndarray:
    """The step to the first waypoint. A continuous joint takes the turn that the velocities suggest."""
    step = space.minus(value, origin.value)
    if velocity is None or not space.wraps.any():
        return step
    suggested = seconds * (_rate(space, origin) + velocity) / 2
    literal = value - origin.value
    return np.where(space.wraps & (np.abs(literal - suggested) < np.abs(step - suggested)), literal, step)


def _monotone(steps: np.ndarray, times: np.ndarray, scale: Scale) -> np.ndarray:
    """A velocity for each waypoint, with which no coordinate overshoots one.

    That of the last is zero; but of a motion that is cut off, it is what the last segment cannot gently shed.
    """
    slopes = steps / np.diff(times)[:, None]
    before, after = slopes[:-1], slopes[1:]
    inner = np.where(before * after > 0, 2 * before * after, 0.0) / np.where(
        before * after > 0, before + after, 1.0
    )
    last = inner[-1] if len(inner) else 0 * slopes[0]
    kept = 1 - GENTLE * (times[-1] - times[-2]) / max(np.abs(last / scale.radian).max(), 1e-9)
    return np.vstack([inner, max(kept, 0.0) * last])


def _without_overshoot(
    space: Space,
    times: np.ndarray,
    values: np.ndarray,
    steps: np.ndarray,
    velocities: np.ndarray,
    accelerations: np.ndarray | None,
    scale: Scale,
) -> Path:
    """A goal that is too fast for the way to its first waypoint, or moves away from it, brakes first."""
    rate, lead, seconds = velocities[0], steps[0], times[1]
    steepest = _STEEPEST * lead / seconds
    suitable = np.clip(rate, np.minimum(steepest, 0.0), np.maximum(steepest, 0.0))
    if (np.abs(rate - suitable) * seconds / scale.radian).max() > PATH_TOLERANCE:
        # Along its present line, in time for the waypoint that it is heading for.
        speed, ahead = math.hypot(*rate / scale.radian), (lead / scale.radian) @ (rate / scale.radian)
        braking = max(speed / GENTLE, min(2 * _BLEND, seconds / 4))
        if ahead > 0:
            braking = min(braking, 2 * ahead / speed**2)
        if 2 * braking < seconds:
            stop = braking * rate / 2
            times, values = (
                np.insert(times, 1, braking),
                np.insert(values, 1, space.plus(values[0], stop), axis=0),
            )
            rest = lead - stop if space.wraps.any() else space.minus(values[2], values[1])
            steps, velocities = np.vstack([stop, rest, steps[1:]]), np.insert(velocities, 1, 0.0, axis=0)
            if accelerations is not None:
                accelerations = np.vstack([np.nan * rate, 0 * rate, accelerations[1:]])
    return Path(space, times, values, steps, velocities, accelerations)
