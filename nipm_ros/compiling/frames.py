"""Placements as tuples. In a table, a placement is a row of twelve: its three axes, then its origin."""

from .jit import Table, inlined, kernel
from .vectors import Triple, add, dot, scaled

Frame = tuple[Triple, Triple, Triple, Triple]
FRAME_WIDTH, ORIGIN = 12, 9


@inlined
def read(table: Table, row: int, start: int) -> Triple:
    return table[row, start], table[row, start + 1], table[row, start + 2]


@inlined
def write(table: Table, row: int, start: int, a: Triple) -> None:
    table[row, start], table[row, start + 1], table[row, start + 2] = a


@inlined
def frame_at(table: Table, row: int) -> Frame:
    return read(table, row, 0), read(table, row, 3), read(table, row, 6), read(table, row, ORIGIN)


@inlined
def along_world(frame: Frame, a: Triple) -> Triple:
    return add(add(scaled(frame[0], a[0]), frame[1], a[1]), frame[2], a[2])


@inlined
def along_frame(frame: Frame, a: Triple) -> Triple:
    return dot(frame[0], a), dot(frame[1], a), dot(frame[2], a)


@kernel
def in_world(frame: Frame, point: Triple) -> Triple:
    return add(along_world(frame, point), frame[3], 1.0)
