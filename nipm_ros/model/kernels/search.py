"""Finds the nearest pairs, measuring only those that can have come near since they last were."""

from __future__ import annotations

import math

from ...compiling.jit import Table, Words, kernel
from ...compiling.vectors import add, dot, length
from . import gjk
from .frames import ORIGIN, along_world, frame_at, in_world, read, write
from .scene import DISTANCE, Scene, open_scene


def place(table: Words, joint_frames: Table) -> None:
    """Move the solids. No point of one goes further than its origin plus its turn times its radius."""
    scene = open_scene(table)
    for solid in range(len(scene.joints)):
        joint, turn = frame_at(joint_frames, scene.joints[solid]), 0.0
        for start in range(0, ORIGIN, 3):
            axis = along_world(joint, read(scene.mounts, solid, start))
            change = add(axis, read(scene.poses, solid, start), -1.0)
            turn += dot(change, change)
            write(scene.poses, solid, start, axis)
        origin = in_world(joint, read(scene.mounts, solid, ORIGIN))
        shift = length(add(origin, read(scene.poses, solid, ORIGIN), -1.0))
        write(scene.poses, solid, ORIGIN, origin)
        moved = shift + scene.radii[solid] * math.sqrt(turn / 2)
        scene.moved[solid] = math.inf if math.isnan(moved) else moved
    for pair in range(len(scene.at_least)):
        scene.at_least[pair] -= scene.moved[scene.pairs[pair, 0]] + scene.moved[scene.pairs[pair, 1]]


def find_nearest(table: Words, within: float, most: int) -> int:
    """List the `most` nearest pairs that are closer than `within`.

    Returns how many are left in `touching`. The caller writes their gaps, and has them ranked.
    """
    scene = open_scene(table)
    # The pairs that were nearest go first. They mostly still are, and then few others need a look.
    count = scene.found
    for index in range(count):
        scene.order[index] = scene.nearest[index]
        scene.at_least[scene.nearest[index]] = math.inf
    for pair in range(len(scene.at_least)):
        if scene.at_least[pair] < within:
            scene.order[count] = pair
            count += 1
    for index in range(scene.found):
        scene.at_least[scene.nearest[index]] = -math.inf
    scene.found = touching = 0
    for index in range(count):
        pair = scene.order[index]
        if scene.at_least[pair] > within:
            continue
        distance = _measure(scene, pair, within)
        if math.isnan(distance):
            scene.touching[touching] = pair
            touching += 1
        elif distance <= within:
            within = _rank(scene, pair, within, most)
    return touching


def rank(table: Words, pair: int, within: float, most: int) -> None:
    """Give a pair whose gap has been written its place among the nearest, if it has one."""
    scene = open_scene(table)
    if scene.gaps[pair, DISTANCE] < within:
        _rank(scene, pair, within, most)


@kernel
def _measure(scene: Scene, pair: int, enough: float) -> float:
    first, second = scene.pairs[pair, 0], scene.pairs[pair, 1]
    centres = length(add(read(scene.poses, first, ORIGIN), read(scene.poses, second, ORIGIN), -1.0))
    distance = centres - scene.radii[first] - scene.radii[second]
    if distance <= enough:
        distance = gjk.distance(
            scene, pair, frame_at(scene.poses, first), frame_at(scene.poses, second), enough
        )
        gjk.keep(scene, pair, distance)
    scene.at_least[pair] = -math.inf if math.isnan(distance) else distance
    return distance


@kernel
def _rank(scene: Scene, pair: int, within: float, most: int) -> float:
    """Insert the pair by its distance. Returns how near the next one must be to get in."""
    index = scene.found
    while index > 0 and scene.gaps[scene.nearest[index - 1], DISTANCE] > scene.gaps[pair, DISTANCE]:
        scene.nearest[index] = scene.nearest[index - 1]
        index -= 1
    scene.nearest[index] = pair
    scene.found = min(scene.found + 1, most)
    return scene.gaps[scene.nearest[most - 1], DISTANCE] if scene.found == most else within
