"""Forward kinematics, laid out as Pinocchio's. A floating base's velocity is along its own axes."""

import math

from ...compiling.frames import FRAME_WIDTH, ORIGIN, along_world, frame_at, in_world, read, write
from ...compiling.jit import Matrix, inlined, kernel
from ...compiling.vectors import Triple, add, cross, put, rodrigues, rotate_by, row_of, scaled, triple
from .state import FLOATING, PRISMATIC, SearchState

SEAM = 0.01  # radians: limits of +-3.14 are meant to be a whole turn


@inlined
def _write_turn(s: SearchState, column: int, axis: Triple, origin: Triple) -> None:
    write(s.twists, column, 0, cross(origin, axis))
    write(s.twists, column, 3, axis)


@kernel
def place_joints(s: SearchState) -> None:
    """Each joint's frame, and its twist at the world's origin. A sliding twist's angular part stays zero."""
    for joint in range(1, len(s.parent)):
        column = s.column[joint]
        if s.kind[joint] == FLOATING:
            for k in range(FRAME_WIDTH):
                s.joint_frames[joint, k] = s.trial[s.n + k]
            for k in range(3):
                axis = triple(s.trial, s.n + 3 * k)
                write(s.twists, column + k, 0, axis)
                _write_turn(s, column + 3 + k, axis, triple(s.trial, s.n + ORIGIN))
            continue
        position = s.multiplier[joint] * s.trial[s.dof[joint]] + s.offset[joint]
        slides = s.kind[joint] == PRISMATIC
        sine, versine = (0.0, 0.0) if slides else (math.sin(position), 1.0 - math.cos(position))
        above, own_axis = frame_at(s.joint_frames, s.parent[joint]), row_of(s.axis, joint)
        for k in range(0, ORIGIN, 3):
            moved = rodrigues(own_axis, sine, versine, read(s.placement, joint, k))
            write(s.joint_frames, joint, k, along_world(above, moved))
        axis = along_world(above, own_axis)
        origin = add(along_world(above, read(s.placement, joint, ORIGIN)), above[3], 1.0)
        write(s.joint_frames, joint, ORIGIN, add(origin, axis, position if slides else 0.0))
        if slides:
            write(s.twists, column, 0, scaled(axis, s.multiplier[joint]))
        else:
            _write_turn(s, column, scaled(axis, s.multiplier[joint]), origin)


@kernel
def clear(matrix: Matrix) -> None:
    for row in range(matrix.shape[0]):
        for column in range(matrix.shape[1]):
            matrix[row, column] = 0.0


@kernel
def place_center(s: SearchState) -> None:
    """The centre of mass, which is the world's moment, and the columns of its Jacobian."""
    moment, columns = s.moment, s.center_columns
    clear(columns)
    clear(moment)
    for joint in range(len(s.parent) - 1, 0, -1):
        place = in_world(frame_at(s.joint_frames, joint), row_of(s.lever, joint))
        for k in range(4):
            moment[joint, k] += s.mass[joint] * (place[k] if k < 3 else 1.0)
            moment[s.parent[joint], k] += moment[joint, k]
        for k in range(6 if s.kind[joint] == FLOATING else 1):
            twist, dof = s.column[joint] + k, s.dof[joint] + k
            turning = cross(read(s.twists, twist, 3), row_of(moment, joint))
            moving = add(turning, read(s.twists, twist, 0), moment[joint, 3])
            write(columns, dof, 0, add(row_of(columns, dof), moving, 1.0))


@inlined
def wraps_around(s: SearchState, j: int) -> bool:
    return s.wrapping != 0 and s.periodic[j] != 0 and s.highest[j] - s.lowest[j] > math.tau - SEAM


@kernel
def take_step(s: SearchState) -> None:
    """trial = point + step."""
    point, trial, n = s.point, s.trial, s.n
    for j in range(s.base, n):
        position = point[j] + s.step[j]
        if wraps_around(s, j):
            position += math.tau * ((position < s.lowest[j]) - (position > s.highest[j]))
        trial[j] = min(max(position, s.lowest[j]), s.highest[j])
    if s.base:
        frame = triple(point, n), triple(point, n + 3), triple(point, n + 6), triple(point, n + ORIGIN)
        put(trial, n + ORIGIN, in_world(frame, triple(s.step, 0)))
        turn = along_world(frame, triple(s.step, 3))
        for k in range(n, n + ORIGIN, 3):
            put(trial, k, rotate_by(turn, triple(point, k)))
