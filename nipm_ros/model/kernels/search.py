"""Finds the nearest pairs, measuring only those that can have come near since they last were."""

from __future__ import annotations

import math

from ...compiling.frames import ORIGIN, along_world, frame_at, in_world, read, write
from ...compiling.jit import Table, Words, kernel
from ...compiling.vectors import add, dot, length
from . import gjk
from .tables import DISTANCE, SolidPairs, open_solids


def place(table: Words, joint_frames: Table) -> None:
    """Move the solids. No point of one goes further than its origin plus its turn times its radius."""
    solids = open_solids(table)
    for solid in range(len(solids.joints)):
        joint, turn = frame_at(joint_frames, solids.joints[solid]), 0.0
        for start in range(0, ORIGIN, 3):
            axis = along_world(joint, read(solids.mounts, solid, start))
            change = add(axis, read(solids.poses, solid, start), -1.0)
            turn += dot(change, change)
            write(solids.poses, solid, start, axis)
        origin = in_world(joint, read(solids.mounts, solid, ORIGIN))
        shift = length(add(origin, read(solids.poses, solid, ORIGIN), -1.0))
        write(solids.poses, solid, ORIGIN, origin)
        moved = shift + solids.radii[solid] * math.sqrt(turn / 2)
        solids.moved[solid] = math.inf if math.isnan(moved) else moved
    for pair in range(len(solids.at_least)):
        solids.at_least[pair] -= solids.moved[solids.pairs[pair, 0]] + solids.moved[solids.pairs[pair, 1]]


def find_nearest(table: Words, within: float, most: int) -> int:
    """List the `most` nearest pairs that are closer than `within`.

    Returns how many are left in `touching`. The caller writes their gaps, and has them ranked.
    """
    solids = open_solids(table)
    # The pairs that were nearest go first. They mostly still are, and then few others need a look.
    count = solids.found
    for index in range(count):
        solids.order[index] = solids.nearest[index]
        solids.at_least[solids.nearest[index]] = math.inf
    for pair in range(len(solids.at_least)):
        if solids.at_least[pair] < within:
            solids.order[count] = pair
            count += 1
    for index in range(solids.found):
        solids.at_least[solids.nearest[index]] = -math.inf
    solids.found = touching = 0
    for index in range(count):
        pair = solids.order[index]
        if solids.at_least[pair] > within:
            continue
        distance = _measure(solids, pair, within)
        if math.isnan(distance):
            solids.touching[touching] = pair
            touching += 1
        elif distance <= within:
            within = _rank(solids, pair, within, most)
    return touching


def rank(table: Words, pair: int, within: float, most: int) -> None:
    """Give a pair whose gap has been written its place among the nearest, if it has one."""
    solids = open_solids(table)
    if solids.gaps[pair, DISTANCE] < within:
        _rank(solids, pair, within, most)


@kernel
def _measure(solids: SolidPairs, pair: int, enough: float) -> float:
    first, second = solids.pairs[pair, 0], solids.pairs[pair, 1]
    centres = length(add(read(solids.poses, first, ORIGIN), read(solids.poses, second, ORIGIN), -1.0))
    distance = centres - solids.radii[first] - solids.radii[second]
    if distance <= enough:
        distance = gjk.distance(
            solids, pair, frame_at(solids.poses, first), frame_at(solids.poses, second), enough
        )
        gjk.keep(solids, pair, distance)
    solids.at_least[pair] = -math.inf if math.isnan(distance) else distance
    return distance


@kernel
def _rank(solids: SolidPairs, pair: int, within: float, most: int) -> float:
    """Insert the pair by its distance. Returns how near the next one must be to get in."""
    index = solids.found
    while index > 0 and solids.gaps[solids.nearest[index - 1], DISTANCE] > solids.gaps[pair, DISTANCE]:
        solids.nearest[index] = solids.nearest[index - 1]
        index -= 1
    solids.nearest[index] = pair
    solids.found = min(solids.found + 1, most)
    return solids.gaps[solids.nearest[most - 1], DISTANCE] if solids.found == most else within
