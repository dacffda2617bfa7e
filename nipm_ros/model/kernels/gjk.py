"""The distance of two convex solids that are apart, by the method of Gilbert, Johnson and Keerthi.

The differences b - a of their points form a convex set, whose point nearest to zero is sought. A simplex of
such differences has a nearest point v, so the distance is at most |v|. The difference w that lies furthest
along -v shows that it is at least w . v / |v|. Until the two agree, w joins the simplex.

A query starts from the points at which the pair's last one ended. After one control cycle those are mostly
still the right ones, and a single round proves it.
"""

import math

from ...compiling.frames import Frame, along_frame, frame_at, in_world, read, write
from ...compiling.jit import kernel
from ...compiling.vectors import Triple, add, cross, dot, length, scaled
from .tables import ACROSS, CORNER_WIDTH, CORNERS, DISTANCE, NORMAL, ON_FIRST, ON_SECOND, POINT, SolidPairs

_TOLERANCE = 1e-10  # metres between the two bounds; drifts come from second differences of distances
_STALLED_TOLERANCE = 1e-7  # once round-off hides all progress, which goes with the square of that difference
_TOUCHING = 1e-6  # metres: any nearer, and those tolerances could hide an overlap
_ROUNDS = 60  # a cylinder takes up to forty


@kernel
def distance(solids: SolidPairs, pair: int, first: Frame, second: Frame, enough: float) -> float:
    """With the solids at these placements. NaN unless they are proved to be apart, bar their balls.

    Once the distance is known to be more than `enough`, the answer is only a lower bound that is more too.
    """
    balls = solids.balls[solids.pairs[pair, 0]] + solids.balls[solids.pairs[pair, 1]]
    _recall(solids, pair)
    for corner in range(solids.size):
        _span(solids, corner, first, second)
    most, least = math.inf, -math.inf
    for _ in range(_ROUNDS):
        nearest = _reduce(solids)
        before, most = most, length(nearest)
        if not _TOUCHING < most < before:
            break
        normal, corner = scaled(nearest, 1 / most), solids.size
        write(solids.simplex, corner, ON_FIRST, _furthest(solids, pair, 0, along_frame(first, normal)))
        backwards = along_frame(second, scaled(normal, -1.0))
        write(solids.simplex, corner, ON_SECOND, _furthest(solids, pair, 1, backwards))
        least = dot(normal, _span(solids, corner, first, second))
        if least - balls > enough:
            return least - balls
        if most - least <= _TOLERANCE:
            break
        solids.size += 1
    else:
        solids.size -= 1
    return most - balls if most > _TOUCHING and most - least <= _STALLED_TOLERANCE else math.nan


@kernel
def keep(solids: SolidPairs, pair: int, distance: float) -> None:
    """Write the gap that the last query found, and keep its simplex for the next one."""
    point, across = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    solids.kept_sizes[pair] = solids.size
    for corner in range(solids.size):
        point = add(point, read(solids.simplex, corner, ON_FIRST), solids.weights[corner])
        across = add(across, read(solids.simplex, corner, ACROSS), solids.weights[corner])
        for column in range(ACROSS):
            solids.kept_corners[CORNERS * pair + corner, column] = solids.simplex[corner, column]
    first, normal = solids.pairs[pair, 0], scaled(across, 1 / length(across))
    point = in_world(frame_at(solids.poses, first), point)
    solids.gaps[pair, DISTANCE] = distance
    write(solids.gaps, pair, NORMAL, normal)
    write(solids.gaps, pair, POINT, add(point, normal, solids.balls[first]))


@kernel
def _recall(solids: SolidPairs, pair: int) -> None:
    solids.size = solids.kept_sizes[pair]
    for corner in range(solids.size):
        for column in range(ACROSS):
            solids.simplex[corner, column] = solids.kept_corners[CORNERS * pair + corner, column]
    if solids.size == 0:
        solids.size = 1
        for side in range(2):
            solids.kept_vertices[pair, side] = vertex = solids.first_vertex[solids.pairs[pair, side]]
            write(solids.simplex, 0, side * ON_SECOND, read(solids.vertices, vertex, 0))


@kernel
def _span(solids: SolidPairs, corner: int, first: Frame, second: Frame) -> Triple:
    start = in_world(first, read(solids.simplex, corner, ON_FIRST))
    across = add(in_world(second, read(solids.simplex, corner, ON_SECOND)), start, -1.0)
    write(solids.simplex, corner, ACROSS, across)
    return across


@kernel
def _furthest(solids: SolidPairs, pair: int, side: int, direction: Triple) -> Triple:
    """One solid's furthest point that way. On a convex hull, a vertex that no neighbour beats is the best."""
    vertex, best = -1, solids.kept_vertices[pair, side]
    height = dot(read(solids.vertices, best, 0), direction)
    while best != vertex:
        vertex = best
        for edge in range(solids.edges[vertex, 0], solids.edges[vertex, 1]):
            neighbour = solids.neighbours[edge]
            other = dot(read(solids.vertices, neighbour, 0), direction)
            if other > height:
                best, height = neighbour, other
    solids.kept_vertices[pair, side] = best
    point, disc = read(solids.vertices, best, 0), solids.discs[solids.pairs[pair, side]]
    outwards = direction[0], direction[1], 0.0
    return add(point, outwards, disc / length(outwards)) if disc > 0 and length(outwards) > 0 else point


@kernel
def _reduce(solids: SolidPairs) -> Triple:
    """The nearest point of the simplex's corners, edges and triangles. Only the corners it needs are left."""
    least, nearest = math.inf, read(solids.simplex, 0, ACROSS)
    corners, weights = (0, 0, 0), (1.0, 0.0, 0.0)
    for i in range(solids.size):
        a = read(solids.simplex, i, ACROSS)
        for j in range(i, solids.size):
            ab = add(read(solids.simplex, j, ACROSS), a, -1.0)
            # With j = i this is a corner, and with k = j an edge.
            for k in range(j, solids.size if j > i else j + 1):
                ac = add(read(solids.simplex, k, ACROSS), a, -1.0)
                s, t = 0.0, 0.0
                if k > j:
                    normal = cross(ab, ac)
                    scale = 1 / dot(normal, normal)
                    s, t = scale * dot(normal, cross(ac, a)), scale * dot(normal, cross(a, ab))
                elif j > i:
                    s = -dot(a, ab) / dot(ab, ab)
                point = add(add(a, ab, s), ac, t)
                if s >= 0 and t >= 0 and s + t < 1 and dot(point, point) < least:
                    least, nearest, corners, weights = dot(point, point), point, (i, j, k), (1 - s - t, s, t)
    solids.size = 0
    for index in range(CORNERS):
        if weights[index] > 0:
            solids.weights[solids.size] = weights[index]
            for column in range(CORNER_WIDTH):
                solids.simplex[solids.size, column] = solids.simplex[corners[index], column]
            solids.size += 1
    return nearest
