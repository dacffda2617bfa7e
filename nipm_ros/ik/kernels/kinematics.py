"""Poses and Jacobians of the tree. As in Pinocchio, a floating base's velocity is along its own axes."""

import math

from ...compiling.jit import Matrix, Vector, inlined, kernel
from ...compiling.vectors import Triple, add, cross, put, row_of, scaled, triple, turned_by
from .state import FLOATING, POSE, PRISMATIC, REVOLUTE, SearchState

ORIGIN = 9  # where a pose has it
SEAM = 0.01  # radians: limits of +-3.14 are meant to be a whole turn


@kernel
def _rotated(poses: Vector, at: int, a: Triple) -> Triple:
    x, y, z = triple(poses, at), triple(poses, at + 3), triple(poses, at + 6)
    return add(add(scaled(x, a[0]), y, a[1]), z, a[2])


@kernel
def place_joints(s: SearchState) -> None:
    """The pose of each joint in the world, at the trial point."""
    pose, placement = s.pose, s.placement
    for joint in range(1, len(s.parent)):
        at, above = POSE * joint, POSE * s.parent[joint]
        if s.kind[joint] == FLOATING:
            for k in range(POSE):
                pose[at + k] = s.trial[s.n + k]
            continue
        for k in range(0, POSE, 3):
            put(pose, at + k, _rotated(pose, above, triple(placement, at + k)))
        position = s.multiplier[joint] * s.trial[s.dof[joint]] + s.offset[joint]
        cosine, sine, slide = 1.0, 0.0, position
        if s.kind[joint] == REVOLUTE:
            cosine, sine, slide = math.cos(position), math.sin(position), 0.0
        for k in range(3):
            x, y = pose[at + k], pose[at + 3 + k]
            pose[at + k], pose[at + 3 + k] = cosine * x + sine * y, cosine * y - sine * x
            pose[at + ORIGIN + k] += pose[above + ORIGIN + k] + slide * pose[at + 6 + k]


@inlined
def _add_to_column(matrix: Matrix, row: int, column: int, a: Triple) -> None:
    matrix[row, column] += a[0]
    matrix[row + 1, column] += a[1]
    matrix[row + 2, column] += a[2]


@kernel
def _add_joint_motion(s: SearchState, joint: int, moment: Triple, mass: float, jacobian: Matrix) -> None:
    """Add what a joint does to a mass that it carries, with this first moment about the world's origin."""
    at, kind = POSE * joint, s.kind[joint]
    lever = add(moment, triple(s.pose, at + ORIGIN), -mass)
    for k in range(6 if kind == FLOATING else 1):
        axis = scaled(triple(s.pose, at + (3 * (k % 3) if kind == FLOATING else 6)), s.multiplier[joint])
        if kind == PRISMATIC or (kind == FLOATING and k < 3):
            _add_to_column(jacobian, 0, s.dof[joint] + k, scaled(axis, mass))
        else:
            _add_to_column(jacobian, 0, s.dof[joint] + k, cross(axis, lever))
            _add_to_column(jacobian, 3, s.dof[joint] + k, axis)


@kernel
def clear(matrix: Matrix) -> None:
    for row in range(matrix.shape[0]):
        for column in range(matrix.shape[1]):
            matrix[row, column] = 0.0


@kernel
def site_motion(s: SearchState, site: int, pose: Matrix, jacobian: Matrix) -> None:
    """A site's homogeneous pose in the world, and its Jacobian along the world's axes."""
    joint = s.site_joint[site]
    for k in range(4):
        column = _rotated(s.pose, POSE * joint, triple(s.site_placement, POSE * site + 3 * k))
        pose[0, k], pose[1, k], pose[2, k] = column
    for k in range(3):
        pose[k, 3] += s.pose[POSE * joint + ORIGIN + k]
    clear(jacobian)
    while joint > 0:
        _add_joint_motion(s, joint, (pose[0, 3], pose[1, 3], pose[2, 3]), 1.0, jacobian)
        joint = s.parent[joint]


@kernel
def centre_of_mass(s: SearchState, jacobian: Matrix) -> Triple:
    """Its place. The first three rows of `jacobian` get its Jacobian."""
    moment = s.moment
    clear(jacobian)
    clear(moment)
    for joint in range(len(s.parent) - 1, 0, -1):
        lever = _rotated(s.pose, POSE * joint, triple(s.lever, 3 * joint))
        for k in range(4):
            place = lever[k] + s.pose[POSE * joint + ORIGIN + k] if k < 3 else 1.0
            moment[joint, k] += s.mass[joint] * place
            moment[s.parent[joint], k] += moment[joint, k]
        _add_joint_motion(s, joint, row_of(moment, joint), moment[joint, 3], jacobian)
    return row_of(moment, 0)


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
        put(trial, n + ORIGIN, add(triple(point, n + ORIGIN), _rotated(point, n, triple(s.step, 0)), 1.0))
        turn = _rotated(point, n, triple(s.step, 3))
        for k in range(n, n + ORIGIN, 3):
            put(trial, k, turned_by(turn, triple(point, k)))
