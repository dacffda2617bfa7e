"""Makes a path of waypoints, which joins on from the goal's present value and rate."""

from __future__ import annotations

import math

import numpy as np

from ...tasks.spaces import Space, filled
from ..motion import Sample
from ..requests import Waypoints
from .limits import PATH_TOLERANCE, Scale
from .path import Path
from .thinning import thinned

#: In rad/s^2: what is used to join on and to come to rest, where the waypoints leave that open.
GENTLE = 5.0
# In rad/s: the speed at which a robot makes for a trajectory that it is late for.
_CATCHING_UP = 1.0
# Seconds over which a trajectory may blend with the one that it replaces.
_BLEND = 0.15
# In radians: by so much may the way onto a path miss the waypoints that it passes by.
_SHORT_CUT = PATH_TOLERANCE / 2
# In radians: a robot this near to where a late trajectory is by now joins it on time.
_ON_TIME = PATH_TOLERANCE / 10
# A segment overshoots if the speed at one of its ends is more than this many times its mean.
_STEEPEST = 2.5
# Seconds. A waypoint that is nearer than this counts as past.
_DUE = 1e-6
# In radians. A step this near a whole turn, in too short a time, is an angle that was wrapped.
_SEAM = 1.0


def join(
    space: Space, waypoints: Waypoints, origin: Sample, now: float, scale: Scale, overlaps: bool
) -> Path | None:
    """The path, whose time is zero `now`; or None if all waypoints are past. It `overlaps` one under way.

    What the waypoints leave open comes gently to rest.
    """
    led = space.entries(~np.isnan(waypoints.values[-1]))
    rate, coasting = _rate(space, origin) * led, _rate(space, origin) * ~led
    acceleration = None if origin.acceleration is None else origin.acceleration * led
    waypoints = thinned(space, waypoints._replace(values=filled(waypoints.values, origin.value)), scale)
    path = _joined(space, waypoints, Sample(origin.value, rate, acceleration), now, scale, overlaps)
    if path is not None and (seconds := np.abs(coasting / scale.radian).max() / GENTLE) > _DUE:
        path.add_braking(coasting, seconds)
    return path


def _joined(
    space: Space, waypoints: Waypoints, origin: Sample, now: float, scale: Scale, overlaps: bool
) -> Path | None:
    values, rate = waypoints.values, _rate(space, origin)
    times = waypoints.times + (0.0 if waypoints.start is None else waypoints.start - now)
    steps = _steps(space, values, times, scale)
    if times[0] < -_DUE and not overlaps:
        times = times + _delay(space, values, steps, times, origin, scale)
    due = int(times.searchsorted(_DUE))
    if due == len(times):
        return None
    first = _first_met(space, waypoints, steps, times, due, origin, scale, overlaps)
    given = None if waypoints.velocities is None else waypoints.velocities[first:]
    entry = None
    if first == 0:
        lead = _lead_in(space, values[0], origin, times[0], None if given is None else given[0])
    else:  # the way that the waypoints take says how a continuous joint turns
        step, span = steps[first - 1], times[first] - times[first - 1]
        ahead = min(times[first] / span, 1.0) * step
        offset = space.minus(space.plus(values[first - 1], step - ahead), origin.value)
        lead = np.where(space.wraps, offset + ahead, space.minus(values[first], origin.value))
        needed = 0.0
        if overlaps or times[0] < -_DUE or (first == due and _is_far(offset, scale)):
            speed = np.maximum(_STEEPEST / 2 * np.abs(step) / span, _CATCHING_UP * scale.radian)
            needed = (np.abs(lead) / speed).max()
        if not overlaps and first == due and _is_far(offset, scale):
            needed = max(needed, math.sqrt(6 * np.abs(offset / scale.radian).max() / GENTLE))
        if given is None and first + 1 < len(times) and needed <= times[first] < 2 * _BLEND:
            # The way there makes up for the offset, so it says nothing of the speed at which to go on.
            entry = _monotone(steps[first - 1 : first + 1], times[first - 1 : first + 2], scale)[0]
        times = times + max(needed - times[first], 0.0)
    times, steps = np.r_[0.0, times[first:]], np.vstack([lead, steps[first:]])
    values = np.vstack([origin.value, space.unwound(values[first:], origin.value, steps)])
    velocities = np.vstack([rate, _monotone(steps, times, scale) if given is None else given])
    if entry is not None:
        velocities[1] = entry
    accelerations = waypoints.accelerations
    if accelerations is not None:
        present = 0 * lead if origin.acceleration is None else origin.acceleration
        accelerations = np.vstack([present, accelerations[first:]])
    _curb(steps, times, velocities, accelerations, scale)
    return _without_overshoot(space, times, values, steps, velocities, accelerations, scale)


def _is_far(miss: np.ndarray, scale: Scale) -> bool:
    return bool((np.abs(miss) > _SHORT_CUT * scale.radian).any())


def _first_met(
    space: Space,
    waypoints: Waypoints,
    steps: np.ndarray,
    times: np.ndarray,
    due: int,
    origin: Sample,
    scale: Scale,
    overlaps: bool,
) -> int:
    """Near waypoints that the robot could only meet with a jerk are passed by; closely, unless in a blend."""
    end = int(times.searchsorted(2 * _BLEND))
    if end < due + 2:
        return due
    times, rate = times[due:end, None], _rate(space, origin)
    way = np.vstack([0 * rate, steps[due : end - 1].cumsum(axis=0)])
    leads = space.minus(waypoints.values[due], origin.value) + way
    if waypoints.velocities is None:
        velocities = np.gradient(way, times[:, 0], axis=0, edge_order=2 if len(way) > 2 else 1)
    else:
        velocities = waypoints.velocities[due:end]
    for index, (seconds, lead, velocity) in enumerate(zip(times, leads, velocities, strict=True)):
        miss, u = lead - seconds * (rate + velocity) / 2, times[:index] / seconds
        cubic = times[:index] * (rate + u * (velocity - rate) / 2) + u**2 * (3 - 2 * u) * miss
        if not overlaps and _is_far(cubic - leads[:index], scale):
            return due + index - 1
        if seconds >= _BLEND or (6 * np.abs(miss) <= GENTLE * scale.radian * seconds**2).all():
            break
    return due + index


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
    if away[-1] < _ON_TIME:
        return 0.0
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


def _curb(
    steps: np.ndarray,
    times: np.ndarray,
    velocities: np.ndarray,
    accelerations: np.ndarray | None,
    scale: Scale,
) -> None:
    """Lower the velocities that would swing a coordinate out and back, where they give no reversal."""
    spans = np.diff(times)[:, None]
    one_way, most = velocities[:-1] * velocities[1:] >= 0, np.full_like(velocities, np.inf)
    for ends in (slice(None, -1), slice(1, None)):
        # A cubic is monotone while the speeds at its ends are at most three times its mean.
        excess = np.abs(velocities[ends]) * spans - 3 * np.abs(steps)
        swings = one_way & (velocities[ends] * steps >= 0) & (excess > PATH_TOLERANCE * scale.radian)
        most[ends] = np.minimum(most[ends], np.where(swings, 2 * np.abs(steps) / spans, np.inf))
    most[0] = np.inf
    np.clip(velocities, -most, most, out=velocities)
    if accelerations is not None:
        accelerations[most < np.inf] = np.nan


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
