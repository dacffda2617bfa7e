"""Dense linear algebra on padded rows. A range of columns starts on a pack, and runs to the end of one."""

import math

from ...compiling.jit import Indices, Matrix, Vector, inlined, kernel
from ...compiling.lanes import (
    LANES,
    Pack,
    aligned,
    first_lane,
    four_sums,
    greater,
    lane_max,
    lane_sum,
    lanes_after,
    lanes_equal,
    lanes_unequal,
    load,
    magnitude,
    padded,
    splat,
    store,
)

WORD = 64  # bits


@inlined
def clear(vector: Vector | Indices, stop: int) -> None:
    """Also for integers, whose zero has the same bits."""
    for k in range(0, stop, LANES):
        store(vector, k, 0.0)


@inlined
def copy(source: Vector, target: Vector, stop: int) -> None:
    for k in range(0, stop, LANES):
        store(target, k, load(source, k))


@inlined
def largest(vector: Vector, stop: int) -> float:
    """The infinity norm."""
    peak = splat(0.0)
    for k in range(0, stop, LANES):
        peak = greater(peak, magnitude(load(vector, k)))
    return lane_max(peak)


@inlined
def place_of_largest(vector: Vector, stop: int) -> int:
    """The index of the first entry of the greatest magnitude."""
    peak = largest(vector, stop)
    for k in range(0, stop, LANES):
        lanes = lanes_equal(magnitude(load(vector, k)), peak)
        if lanes:
            return k + first_lane(lanes)
    return 0


@inlined
def squared_norm(vector: Vector, stop: int) -> float:
    total = splat(0.0)
    for k in range(0, stop, LANES):
        total += load(vector, k) * load(vector, k)
    return lane_sum(total)


@inlined
def dot(matrix: Matrix, row: int, vector: Vector, start: int, stop: int) -> float:
    total = splat(0.0)
    for k in range(start, stop, LANES):
        total += load(matrix, (row, k)) * load(vector, k)
    return lane_sum(total)


@inlined
def add_row(matrix: Matrix, row: int, factor: float, vector: Vector, start: int, stop: int) -> None:
    """vector += factor * matrix[row]"""
    for k in range(start, stop, LANES):
        store(vector, k, load(vector, k) + factor * load(matrix, (row, k)))


@inlined
def swap_rows(matrix: Matrix, one: int, other: int, stop: int) -> None:
    for k in range(0, stop, LANES):
        kept = load(matrix, (one, k))
        store(matrix, (one, k), load(matrix, (other, k)))
        store(matrix, (other, k), kept)


@kernel
def multiply(
    matrix: Matrix, first: int, count: int, vector: Vector, start: int, stop: int, out: Vector
) -> None:
    """out[i] = matrix[first + i] @ vector, four rows at a time."""
    blocked = count & -4
    for i in range(0, blocked, 4):
        a = b = c = d = splat(0.0)
        row = first + i
        for k in range(start, stop, LANES):
            pack = load(vector, k)
            a += load(matrix, (row, k)) * pack
            b += load(matrix, (row + 1, k)) * pack
            c += load(matrix, (row + 2, k)) * pack
            d += load(matrix, (row + 3, k)) * pack
        out[i], out[i + 1], out[i + 2], out[i + 3] = four_sums(a, b, c, d)
    for i in range(blocked, count):
        out[i] = dot(matrix, first + i, vector, start, stop)


@kernel
def combine(
    matrix: Matrix, first: int, count: int, factors: Vector, start: int, stop: int, out: Vector
) -> None:
    """out = sum of factors[i] * matrix[first + i], four rows at a time."""
    for k in range(start, stop, LANES):
        store(out, k, 0.0)
    blocked = count & -4
    for i in range(0, blocked, 4):
        a, b, c, d = factors[i], factors[i + 1], factors[i + 2], factors[i + 3]
        if abs(a) + abs(b) + abs(c) + abs(d) == 0.0:
            continue
        row = first + i
        for k in range(start, stop, LANES):
            near = a * load(matrix, (row, k)) + b * load(matrix, (row + 1, k))
            far = c * load(matrix, (row + 2, k)) + d * load(matrix, (row + 3, k))
            store(out, k, load(out, k) + near + far)
    for i in range(blocked, count):
        add_row(matrix, first + i, factors[i], out, start, stop)


@kernel
def subtract_outer(
    matrix: Matrix, first: int, count: int, factors: Vector, vector: Vector, start: int, stop: int
) -> None:
    """matrix[first + i] -= factors[i] * vector, four rows at a time."""
    blocked = count & -4
    for i in range(0, blocked, 4):
        a, b, c, d = factors[i], factors[i + 1], factors[i + 2], factors[i + 3]
        if abs(a) + abs(b) + abs(c) + abs(d) == 0.0:
            continue
        row = first + i
        for k in range(start, stop, LANES):
            pack = 0.0 - load(vector, k)
            _add_pack(matrix, row, k, a * pack)
            _add_pack(matrix, row + 1, k, b * pack)
            _add_pack(matrix, row + 2, k, c * pack)
            _add_pack(matrix, row + 3, k, d * pack)
    for i in range(blocked, count):
        for k in range(start, stop, LANES):
            _add_pack(matrix, first + i, k, -factors[i] * load(vector, k))


@kernel
def reflect(
    matrix: Matrix, first: int, count: int, u: Vector, norm: float, stop: int, spare: Vector
) -> float:
    """Mix `count` rows from the first on, so that only that one has a product with some vector; return it.

    `u` holds the products before, and `norm` is their norm. Both `u` and `spare` are overwritten.
    """
    # Reflecting onto the largest product leaves alone the rows that the vector does not touch.
    top = place_of_largest(u, count)
    swap_rows(matrix, first, first + top, stop)
    u[0], u[top] = u[top], u[0]
    pivot = -math.copysign(norm, u[0])
    u[0] -= pivot
    factor = 1.0 / (norm * abs(u[0]))
    combine(matrix, first, count, u, 0, stop, spare)
    for k in range(0, stop, LANES):
        store(spare, k, load(spare, k) * factor)
    subtract_outer(matrix, first, count, u, spare, 0, stop)
    return pivot


@inlined
def _add_pack(matrix: Matrix, row: int, k: int, pack: Pack) -> None:
    store(matrix, (row, k), load(matrix, (row, k)) + pack)


@kernel
def add_tile(matrix: Matrix, first: int, rows: int, weights: Vector, i: int, k: int, out: Matrix) -> None:
    """Add M' diag(weights) M to the 8 x 8 entries from out[i, k] on.

    Bit b of `rows` says whether M includes matrix[first + b], whose weight is weights[b].
    """
    a = b = c = d = e = f = g = h = splat(0.0)
    while rows:
        bit = first_lane(rows)
        rows &= rows - 1
        row = first + bit
        pack = weights[bit] * load(matrix, (row, k))
        a += matrix[row, i] * pack
        b += matrix[row, i + 1] * pack
        c += matrix[row, i + 2] * pack
        d += matrix[row, i + 3] * pack
        e += matrix[row, i + 4] * pack
        f += matrix[row, i + 5] * pack
        g += matrix[row, i + 6] * pack
        h += matrix[row, i + 7] * pack
    _add_pack(out, i, k, a)
    _add_pack(out, i + 1, k, b)
    _add_pack(out, i + 2, k, c)
    _add_pack(out, i + 3, k, d)
    _add_pack(out, i + 4, k, e)
    _add_pack(out, i + 5, k, f)
    _add_pack(out, i + 6, k, g)
    _add_pack(out, i + 7, k, h)


@inlined
def rows_in_use(matrix: Matrix, first: int, count: int, k: int) -> int:
    """Bit b says whether the pack at matrix[first + b, k] has an entry. For at most WORD rows."""
    rows = 0
    for bit in range(count):
        rows |= (lanes_unequal(load(matrix, (first + bit, k)), 0.0) != 0) << bit
    return rows


@kernel
def cholesky(matrix: Matrix, size: int, inverse_diagonal: Vector, minus_ones: Vector) -> None:
    """Factor the upper triangle as U'U in place. U's diagonal is kept apart, inverted, and zero in U.

    Where a pivot is lost to round-off, its row is zeroed, so that solutions leave that unknown at zero.
    The last argument is scratch.
    """
    stop = padded(size)
    for start in range(0, size, LANES):
        end = min(start + LANES, size)
        store(minus_ones, start, -1.0)
        for j in range(start, end):
            inverse_diagonal[j] = 1e-14 * matrix[j, j]  # the least pivot
        for first in range(0, start, WORD):
            rows = rows_in_use(matrix, first, min(WORD, start - first), start)
            for k in range(start, stop if rows else 0, LANES):
                add_tile(matrix, first, rows, minus_ones, start, k, matrix)
        for j in range(start, end):
            pivot = matrix[j, j]
            inverse = inverse_diagonal[j] = 1.0 / math.sqrt(pivot) if pivot > inverse_diagonal[j] else 0.0
            pack = lanes_after(j - start, load(matrix, (j, start)) * inverse)
            store(matrix, (j, start), pack)
            for i in range(j + 1, end):
                _add_pack(matrix, i, start, (0.0 - matrix[j, i]) * pack)
        for j in range(start, end):
            for k in range(start + LANES, stop, LANES):
                pack = load(matrix, (j, k))
                for i in range(start, j):
                    pack -= matrix[i, j] * load(matrix, (i, k))
                store(matrix, (j, k), pack * inverse_diagonal[j])


@kernel
def solve_transposed(upper: Matrix, size: int, inverse_diagonal: Vector, vector: Vector) -> None:
    """vector = inverse(U') vector, for U as `cholesky` leaves it."""
    stop = padded(size)
    for j in range(size):
        add_row(upper, j, -vector[j] * inverse_diagonal[j], vector, aligned(j), stop)
    for j in range(size):
        vector[j] *= inverse_diagonal[j]


@kernel
def solve_upper(upper: Matrix, size: int, inverse_diagonal: Vector, vector: Vector) -> None:
    """vector = inverse(U) vector, for U as `cholesky` leaves it."""
    for start in range(aligned(size - 1), -1, -LANES):
        stop = min(start + LANES, size)
        for j in range(start, stop):
            vector[j] -= dot(upper, j, vector, start + LANES, padded(size))
        for j in range(stop - 1, start - 1, -1):
            solved = vector[j] * inverse_diagonal[j]
            vector[j] = solved
            for i in range(start, j):
                vector[i] -= upper[i, j] * solved
