"""From the drivers' reports to q and v (see `estimation/assembler.py`), and bounds that NaN never passes."""

from __future__ import annotations

import math

from ...compiling.jit import Indices, Table, Vector, Words
from ...compiling.record import SharedRecord, floats, integers, opener
from ...compiling.vectors import clamp

# What `first_implausible` returns, other than an index.
PLAUSIBLE, BASE_POSE = -1, -2


class Reports(SharedRecord):
    """The latest of each entry of v, and where its position goes in q."""

    positions: Vector = floats("nv")
    velocities: Vector = floats("nv")
    received: Vector = floats("nv")
    q_index: Indices = integers("nv")
    continuous: Indices = integers("nv")
    base_nv: int
    base_pose: Vector = floats("pose")


_open = opener(Reports)


def take_joints(reports: Words, dofs: Indices, positions: Vector, velocities: Vector, now: float) -> bool:
    """`dofs` is negative for a joint that is not ours. Returns whether each of ours came with a velocity."""
    s, complete = _open(reports), len(velocities) == len(dofs)
    for place in range(len(dofs)):
        dof = dofs[place]
        if dof >= 0:
            s.positions[dof], s.received[dof] = positions[place], now
            if len(velocities) == len(dofs):
                s.velocities[dof] = velocities[place]
                complete &= not math.isnan(velocities[place])
    return complete


def assemble(reports: Words, q: Vector, v: Vector) -> float:
    """Returns when the oldest part was received.

    A base's quaternion is brought to unit length, or made NaN if it is far from that.
    """
    s, oldest = _open(reports), math.inf
    for dof in range(len(v)):
        v[dof] = s.velocities[dof]
        oldest = s.received[dof] if s.received[dof] < oldest or math.isnan(s.received[dof]) else oldest
    if s.base_nv:
        pose = s.base_pose
        norm = math.sqrt(pose[3] ** 2 + pose[4] ** 2 + pose[5] ** 2 + pose[6] ** 2)
        scale = 1.0 / norm if 0.5 < norm < 2.0 else math.nan
        for index in range(len(pose)):
            q[index] = pose[index] if index < 3 else scale * pose[index]
    for dof in range(s.base_nv, len(s.positions)):
        index, position = s.q_index[dof], s.positions[dof]
        if s.continuous[dof]:
            q[index], q[index + 1] = math.cos(position), math.sin(position)
        else:
            q[index] = position
    return oldest


def first_implausible(bounds: Table, farthest: float, q: Vector, positions: Vector, v: Vector) -> int:
    """An index into the positions and then v, for which `bounds` has the least and the most.

    `farthest` bounds the pose of a floating base, and is zero for a fixed one.
    """
    square = 0.0
    for index in range(7 if farthest else 0):
        square += q[index] ** 2
    if farthest and not square < farthest**2:
        return BASE_POSE
    for index in range(2 * len(v)):
        value = positions[index] if index < len(v) else v[index - len(v)]
        if not bounds[0, index] <= value <= bounds[1, index]:
            return index
    return PLAUSIBLE


def clamp_finite(values: Vector, lowest: Vector, highest: Vector, clamped: Vector) -> bool:
    """Returns whether all the values were finite."""
    for index in range(len(clamped)):
        if not math.isfinite(values[index]):
            return False
        clamped[index] = clamp(values[index], lowest[index], highest[index])
    return True
