"""Fits a parabola in time to a stream of goals, with a memory as long as their noise and their motion allow.

Each vector of a goal, such as a position, a turn or a joint, has a fit of its own: least squares, with
weights that fade. They fade slowly while the fit misses the goals by no more than their noise, and at once
when it misses by far more. So a clean stream has the parabola through its last three goals.

A goal that is far off the fit is doubted, and counts as a jump: the parabola moves over to it and keeps its
slope. If the next goal goes on the same way, it was a change of speed, and the fit starts anew.

Memories count in goals, and squares in variances of the noise. So they suit any rate and any unit.
"""

from __future__ import annotations

import math

from ..compiling.jit import Run, Table, inlined, scalar_kernel
from ..compiling.vectors import Triple, add, dot, scaled

# A fit's vectors: its rate and acceleration; how far it is from the last goal; its last miss, and their
# running mean; the rate's running mean; that of the velocity of the goal's frame; and the last divided
# differences of the first three orders.
_RATE, _ACCELERATION, _OFFSET, _MISS, _BIAS, _LASTING, _CARRIED, _DIFFERENCES = range(0, 24, 3)
# Of the noise: its variance, as allowed for and as averaged, and over how many goals; how many in a row were
# loud or, if negative, quiet; and the square of the rate that wrong stamps could feign.
_NOISE, _LEVEL, _HEARD, _RUN, _SWAY = range(30, 35)
# How many goals in a row were doubted; the square of the last miss that was not; and the weighted sums of
# time to the powers 0 to 4.
_DOUBTS, _USUAL, _MOMENTS = range(35, 38)
FIT_SIZE = _MOMENTS + 5
#: A fourth difference spans so many intervals. Smooth motion leaves next to nothing in it, and noise does.
INTERVALS = 4

# Square metres or radians. Less is round-off.
_LEAST_NOISE = 1e-18
# Goals. So many give the noise to about a sixth.
_NOISE_MEMORY = 48.0
# The first difference may be so many times too quiet. That allowance falls with the square of their number.
_CAUTION = 50.0
# Variances: three deviations, and a fourteenth of one. Noise is seldom beyond these.
_LOUD, _QUIET = 9.0, 0.005
# One stray goal shows in so many differences. More in a row that are loud, or quiet, are a new level.
_STRAY = 5.0
# Variances of a miss, from which it is doubted. Noise does not get there, even if its level is underrated.
_SURPRISING = 32.0
# A miss may be twice the one before, as when a motion gathers pace; and a rate twice the last quotient.
_GROWTH = 2.0**2
# Goals in a row. A jump makes one miss, and a stray goal two.
_MOST_DOUBTS = 2.0
# The share of a miss that goes into their mean. Over three goals a lag stands out, and is still found early.
_BIAS_GAIN = 0.3
# What each goal leaves of the weights. At most, the rate's noise moves a tool less than the goals' own does.
# At least, three goals still count, and the sums keep their precision.
_LONGEST, _SHORTEST = 0.87, 1e-3
# Variances of the mean miss that are put down to chance, and how many more halve the weights. Lower values
# trade the calm of a still goal for less lag.
_CHANCE, _HALVING = 1.5, 2.5
# The square of a rate loses this share of its variance, so that of a still goal is mostly zero.
_SHRINKAGE = 0.7
# Seconds. It covers a stamp that is 50 ms off, as when a camera's goal is stamped on sending and not on
# exposure. With more, a camera that is stamped rightly would trail a moving object further.
_MISDATED = 0.08
# What each goal leaves of the square of the rate that this could feign, to last from one swing to the next.
_SWAY_KEPT = 0.7
# Seconds over which such a rate is averaged. The feedback by way of the frame has the gain _MISDATED / this.
_PATIENCE = 0.3


@scalar_kernel
def advance_fits(fits: Table, intervals: Run, way: Run, carried: Run, elapsed: float, rates: Table) -> bool:
    """Take a goal that has come `way` in `elapsed` seconds, while its frame would have `carried` it so far.

    Writes the velocity and the acceleration into `rates`, and returns whether there is any.
    There is a row of `fits` for each vector, and the `intervals` are the newest first. Both start as zeros.
    """
    for index in range(INTERVALS - 1, 0, -1):
        intervals[index] = intervals[index - 1]
    intervals[0] = elapsed
    order = 1 + (intervals[1] > 0) + (intervals[2] > 0) + (intervals[3] > 0)
    width, moves, spread = len(way) // len(fits), False, _spread(intervals, order)
    for index in range(len(fits)):
        fit, first = fits[index], index * width
        step, drift = _part(way, first, width), scaled(_part(carried, first, width), 1 / elapsed)
        if order == 1:  # as if it had been at rest
            _start(fit, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), elapsed, elapsed)
            _set(fit, _CARRIED, drift)
            fit[_NOISE] = _LEAST_NOISE
        _follow(fit, step, elapsed, intervals[1])
        difference = _difference(fit, step, intervals, order)
        if order > 1:
            _listen(fit, dot(difference, difference) / spread)
            fit[_HEARD] *= order == INTERVALS  # a lower order only serves until there is a higher one
        velocity, change = _believed(fit, elapsed)
        velocity, share = _steadied(fit, velocity, drift, elapsed)
        # A goal that halts has no rate from then on.
        most = (_GROWTH * dot(step, step) + _SURPRISING * fit[_NOISE]) / elapsed**2
        cut = math.sqrt(most / dot(velocity, velocity)) if dot(velocity, velocity) > most else 1.0
        velocity, change = scaled(velocity, cut), scaled(change, cut * share)
        for axis in range(width):
            rates[0, first + axis], rates[1, first + axis] = velocity[axis], change[axis]
            moves |= velocity[axis] != 0 or change[axis] != 0
    return moves


@inlined
def _follow(fit: Run, step: Triple, dt: float, before: float) -> None:
    """Move the fit on by `dt`, to the new goal. The interval `before` is zero for the first."""
    rate, acceleration, earlier = _get(fit, _RATE), _get(fit, _ACCELERATION), _get(fit, _MISS)
    miss = add(add(add(step, _get(fit, _OFFSET), -1.0), rate, -dt), acceleration, -dt * dt / 2)
    _set(fit, _MISS, miss)
    square = dot(miss, miss)
    if fit[_DOUBTS] and dot(miss, earlier) * before > dot(earlier, earlier) * dt / 2:
        _start(fit, scaled(step, 1 / dt), _get(fit, _DIFFERENCES), dt, before)
        fit[_DOUBTS], fit[_USUAL] = 0.0, min(square, dot(earlier, earlier))
        return
    for done in range(4):  # the binomial shift of the times
        for power in range(_MOMENTS + 4, _MOMENTS + done, -1):
            fit[power] -= dt * fit[power - 1]
    # A prediction's variance is at most that from three goals, whose weights are 3, -3 and 1.
    expected = fit[_NOISE] * (1 + min(_gains(fit)[0][0], 19.0))
    if square > max(_SURPRISING * expected, _GROWTH * fit[_USUAL]) and fit[_DOUBTS] < _MOST_DOUBTS:
        fit[_DOUBTS], miss = fit[_DOUBTS] + 1, (0.0, 0.0, 0.0)
    else:
        fit[_DOUBTS], fit[_USUAL] = 0.0, square
    _fade(fit, miss)
    gains = _gains(fit)[0]
    _set(fit, _OFFSET, scaled(miss, gains[0] - 1))
    _set(fit, _RATE, add(add(rate, acceleration, dt), miss, gains[1]))
    _set(fit, _ACCELERATION, add(acceleration, miss, 2 * gains[2]))


@inlined
def _start(fit: Run, quotient: Triple, earlier: Triple, dt: float, before: float) -> None:
    """The parabola through three goals, from their two difference quotients."""
    acceleration = scaled(add(quotient, earlier, -1.0), 2 / (dt + before))
    _set(fit, _ACCELERATION, acceleration)
    _set(fit, _RATE, add(quotient, acceleration, dt / 2))
    _set(fit, _OFFSET, (0.0, 0.0, 0.0))
    _set(fit, _BIAS, (0.0, 0.0, 0.0))
    fit[_MOMENTS], near, far = 3.0, 1.0, 1.0
    for power in range(1, 5):
        near, far = -dt * near, -(dt + before) * far
        fit[_MOMENTS + power] = near + far


@inlined
def _fade(fit: Run, miss: Triple) -> None:
    """Forget the faster, the further the misses lean to one side; and give the new goal a weight of one."""
    bias = add(scaled(_get(fit, _BIAS), 1 - _BIAS_GAIN), miss, _BIAS_GAIN)
    _set(fit, _BIAS, bias)
    variances = dot(bias, bias) / (fit[_NOISE] * _BIAS_GAIN / (2 - _BIAS_GAIN))
    kept = max(_LONGEST / (1 + max(variances - _CHANCE, 0.0) / _HALVING), _SHORTEST)
    for power in range(_MOMENTS, _MOMENTS + 5):
        fit[power] *= kept
    fit[_MOMENTS] += 1


@inlined
def _gains(fit: Run) -> tuple[Triple, float, float]:
    """Of the normal equations' inverse: the first column, and the rest of the diagonal."""
    m0, m1, m2 = _get(fit, _MOMENTS)
    m3, m4 = fit[_MOMENTS + 3], fit[_MOMENTS + 4]
    column = m2 * m4 - m3 * m3, m2 * m3 - m1 * m4, m1 * m3 - m2 * m2
    scale = 1 / dot((m0, m1, m2), column)
    return scaled(column, scale), (m0 * m4 - m2 * m2) * scale, (m0 * m2 - m1 * m1) * scale


@inlined
def _difference(fit: Run, step: Triple, intervals: Run, order: int) -> Triple:
    """The goals' divided difference of this order. Those below it are kept for the next."""
    difference, span = scaled(step, 1 / intervals[0]), intervals[0]
    for lower in range(min(order, INTERVALS - 1)):
        earlier = _get(fit, _DIFFERENCES + 3 * lower)
        _set(fit, _DIFFERENCES + 3 * lower, difference)
        if lower + 1 < order:
            span += intervals[lower + 1]
            difference = scaled(add(difference, earlier, -1.0), 1 / span)
    return difference


@inlined
def _spread(intervals: Run, order: int) -> float:
    """The variance of that difference over the variance of the noise."""
    a, b, c, d = intervals[0], intervals[1], intervals[2], intervals[3]
    ages, total = (0.0, a, a + b, a + b + c, a + b + c + d), 0.0
    for one in range(order + 1):
        product = 1.0
        for other in range(order + 1):
            product *= ages[one] - ages[other] if one != other else 1.0
        total += 1 / product**2
    return total


@inlined
def _listen(fit: Run, square: float) -> None:
    """Average the noise's variance. A jump hardly counts, and a new level is taken up within a few goals."""
    noise, heard, run = fit[_LEVEL], min(fit[_HEARD] + 1, _NOISE_MEMORY), fit[_RUN]
    if square > _LOUD * noise:
        run = max(run, 0.0) + 1
    else:
        run = min(run, 0.0) - 1 if square < _QUIET * noise else 0.0
    if abs(run) > _STRAY:
        noise, heard, run = square, _STRAY, 0.0
    elif heard > _STRAY or (heard > 1 and noise == _LEAST_NOISE):  # goals that began exact are not noisy
        square = min(square, _LOUD * noise)
    fit[_LEVEL], fit[_HEARD], fit[_RUN] = max(noise + (square - noise) / heard, _LEAST_NOISE), heard, run
    fit[_NOISE] = fit[_LEVEL] * (1 + _CAUTION / heard**2)


@inlined
def _believed(fit: Run, dt: float) -> tuple[Triple, Triple]:
    """The rate and the acceleration, as far as they stand out from the noise."""
    noise, (_, of_rate, of_curve) = fit[_NOISE], _gains(fit)
    # Faded weights overstate the variances, which are at most those of a parabola through three goals.
    rate, acceleration = _get(fit, _RATE), _get(fit, _ACCELERATION)
    return (
        scaled(rate, _beyond(rate, _SHRINKAGE * noise * min(of_rate, 6.5 / dt**2))),
        scaled(acceleration, _beyond(acceleration, noise * min(4 * of_curve, 6 / dt**4))),
    )


@inlined
def _steadied(fit: Run, rate: Triple, carried: Triple, dt: float) -> tuple[Triple, float]:
    """A wrong stamp makes a goal seem to move as its frame accelerates. Following that would shake the frame.

    So what may be feigned counts only once it has lasted. Returns the rate, and the share that counts now.
    """
    change = add(carried, _get(fit, _CARRIED), -1.0)  # since about _MISDATED ago
    _set(fit, _CARRIED, add(_get(fit, _CARRIED), change, min(dt / _MISDATED, 1.0)))
    fit[_SWAY] = max(dot(change, change), _SWAY_KEPT * fit[_SWAY])
    fresh = add(rate, _get(fit, _LASTING), -1.0)
    _set(fit, _LASTING, add(_get(fit, _LASTING), fresh, dt / (dt + _PATIENCE)))
    share = _beyond(fresh, fit[_SWAY]) if fit[_SWAY] > 0 else 1.0
    return add(rate, fresh, share - 1), share


@inlined
def _beyond(vector: Triple, variance: float) -> float:
    """The share of a vector that is not put down to this variance."""
    square = dot(vector, vector)
    return 1 - variance / square if square > variance else 0.0


@inlined
def _part(tangent: Run, first: int, width: int) -> Triple:
    return _get(tangent, first) if width == 3 else (tangent[first], 0.0, 0.0)


@inlined
def _get(fit: Run, place: int) -> Triple:
    return fit[place], fit[place + 1], fit[place + 2]


@inlined
def _set(fit: Run, place: int, vector: Triple) -> None:
    fit[place], fit[place + 1], fit[place + 2] = vector
