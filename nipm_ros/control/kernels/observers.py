"""The estimators that run in every cycle. `estimation/` and `safety/following.py` explain them."""

from __future__ import annotations

import math

from ...compiling.jit import Indices, Matrix, Table, Vector
from ...compiling.vectors import add, clamp, length, put, row_of, triple

# The fields of the velocity filter's table.
VELOCITY, INNOVATION, UNEXPLAINED, CORRECTION, FILTER_FIELDS = range(5)
# Those of the check that joints follow: where each last moved, what it was asked since, and for how long.
ANCHOR, ASKED, WAITED, FOLLOWING_FIELDS = range(4)


def filter_velocities(
    state: Table, v: Vector, expected: Vector, elapsed: float, dt: float, pole: float
) -> None:
    """Replace v by its estimate. `expected` are the accelerations that were commanded."""
    for dof in range(len(v)):
        predicted = state[VELOCITY, dof] + elapsed * (expected[dof] + state[UNEXPLAINED, dof])
        state[INNOVATION, dof] += min(3 * pole * dt, 1.0) * (v[dof] - predicted - state[INNOVATION, dof])
        v[dof] = predicted + pole * dt * state[INNOVATION, dof]
        state[UNEXPLAINED, dof] += pole * pole * dt / 3 * state[INNOVATION, dof]
        state[CORRECTION, dof] = v[dof] - state[VELOCITY, dof] - elapsed * expected[dof]
        state[VELOCITY, dof] = v[dof]


def observe_disturbance(
    inertia: Matrix,
    correction: Vector,
    commanded: Vector,
    dt: float,
    most: Vector,
    gain: float,
    asked: Vector,
    disturbance: Vector,
    trusted: Vector,
    deficit: Vector,
) -> None:
    """A joint's estimate is `trusted` until it has been `asked` for something without moving."""
    for dof in range(len(correction)):
        momentum = 0.0
        if asked[dof] == 0:
            trusted[dof] = disturbance[dof]
        for other in range(len(correction) if most[dof] > 0 else 0):
            momentum += inertia[dof, other] * correction[other] * (most[other] > 0)
        disturbance[dof] = clamp(disturbance[dof] + gain * momentum, -most[dof], most[dof])
        step = dt * commanded[dof] * (most[dof] > 0)
        deficit[dof] = (
            (gain > 0) * inertia[dof, dof] * clamp(-correction[dof], min(step, 0.0), max(step, 0.0))
        )


def least_moved(frames: Table, joints: Indices, marks: Table, anchors: Table, places: Table) -> float:
    """Find the `places` of the `marks`, two on each of these joints. A joint has gone as far from its
    `anchors` as the further of the two. Returns the least of that, or zero if there is no joint.
    """
    least = math.inf if len(joints) else 0.0
    for foot in range(len(joints)):
        frame, moved = frames[joints[foot]], 0.0
        for mark in range(2 * foot, 2 * foot + 2):
            place = triple(frame, 9)
            for axis in range(3):
                place = add(place, triple(frame, 3 * axis), marks[mark, axis])
            put(places[mark], 0, place)
            moved = max(moved, length(add(place, row_of(anchors, mark), -1.0)))
        least = min(least, moved)
    return least


def first_stuck(
    state: Table,
    measured: Vector,
    demand: Vector,
    scale: float,
    limits: Table,
    elapsed: float,
    patience: float,
) -> int:
    """The joint that is furthest beyond what it may be asked without moving, or -1.

    It is asked for `scale` times `demand` more. `limits` has three rows: the way that counts as moving, what
    may be asked without that, and how much of what was asked is forgotten in a second.
    """
    stuck, worst = -1, 1.0
    for dof in range(len(measured)):
        asked, forgotten = state[ASKED, dof] + scale * demand[dof], elapsed * limits[2, dof]
        asked -= clamp(asked, -forgotten, forgotten)
        if abs(measured[dof] - state[ANCHOR, dof]) >= limits[0, dof]:
            state[ANCHOR, dof], asked = measured[dof], 0.0
        share = abs(asked) / limits[1, dof]
        state[ASKED, dof], state[WAITED, dof] = asked, state[WAITED, dof] + elapsed if share > 0.1 else 0.0
        if share > worst and state[WAITED, dof] > patience:
            stuck, worst = dof, share
    return stuck
