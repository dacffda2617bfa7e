"""The distance of two convex solids that are apart, by the method of Gilbert, Johnson and Keerthi.

The differences b - a of their points form a convex set, whose point nearest to zero is sought. A simplex of
such differences has a nearest point v, so the distance is at most |v|. The difference w that lies furthest
along -v shows that it is at least w . v / |v|. Until the two agree, w joins the simplex.

A query starts from the points at which the pair's last one ended. After one control cycle those are mostly
still the right ones, and a single round proves it.
"""

import math

from ...compiling.jit import kernel
from ...compiling.vectors import Triple, add, cross, dot, length, scaled
from .frames import Frame, along_frame, frame_at, in_world, read, write
from .scene import ACROSS, CORNER_WIDTH, CORNERS, DISTANCE, NORMAL, ON_FIRST, ON_SECOND, POINT, Scene

_TOLERANCE = 1e-10  # metres between the two bounds; drifts come from second differences of distances
_STALLED_TOLERANCE = 1e-7  # once round-off hides all progress, which goes with the square of that difference
_TOUCHING = 1e-6  # metres: any nearer, and those tolerances could hide an overlap
_ROUNDS = 60  # a cylinder takes up to forty


@kernel
def distance(scene: Scene, pair: int, first: Frame, second: Frame, enough: float) -> float:
    """With the solids at these placements. NaN unless they are proved to be apart, bar their balls.

    Once the distance is known to be more than `enough`, the answer is only a lower bound that is more too.
    """
    balls = scene.balls[scene.pairs[pair, 0]] + scene.balls[scene.pairs[pair, 1]]
    _recall(scene, pair)
    for corner in range(scene.size):
        _span(scene, corner, first, second)
    most, least = math.inf, -math.inf
    for _ in range(_ROUNDS):
        nearest = _reduce(scene)
        before, most = most, length(nearest)
        if not _TOUCHING < most < before:
            break
        normal, corner = scaled(nearest, 1 / most), scene.size
        write(scene.simplex, corner, ON_FIRST, _furthest(scene, pair, 0, along_frame(first, normal)))
        backwards = along_frame(second, scaled(normal, -1.0))
        write(scene.simplex, corner, ON_SECOND, _furthest(scene, pair, 1, backwards))
        least = dot(normal, _span(scene, corner, first, second))
        if least - balls > enough:
            return least - balls
        if most - least <= _TOLERANCE:
            break
        scene.size += 1
    else:
        scene.size -= 1
    return most - balls if most > _TOUCHING and most - least <= _STALLED_TOLERANCE else math.nan


@kernel
def keep(scene: Scene, pair: int, distance: float) -> None:
    """Write the gap that the last query found, and keep its simplex for the next one."""
    point, across = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    scene.kept_sizes[pair] = scene.size
    for corner in range(scene.size):
        point = add(point, read(scene.simplex, corner, ON_FIRST), scene.weights[corner])
        across = add(across, read(scene.simplex, corner, ACROSS), scene.weights[corner])
        for column in range(ACROSS):
            scene.kept_corners[CORNERS * pair + corner, column] = scene.simplex[corner, column]
    first, normal = scene.pairs[pair, 0], scaled(across, 1 / length(across))
    point = in_world(frame_at(scene.poses, first), point)
    scene.gaps[pair, DISTANCE] = distance
    write(scene.gaps, pair, NORMAL, normal)
    write(scene.gaps, pair, POINT, add(point, normal, scene.balls[first]))


@kernel
def _recall(scene: Scene, pair: int) -> None:
    scene.size = scene.kept_sizes[pair]
    for corner in range(scene.size):
        for column in range(ACROSS):
            scene.simplex[corner, column] = scene.kept_corners[CORNERS * pair + corner, column]
    if scene.size == 0:
        scene.size = 1
        for side in range(2):
            scene.kept_vertices[pair, side] = vertex = scene.first_vertex[scene.pairs[pair, side]]
            write(scene.simplex, 0, side * ON_SECOND, read(scene.vertices, vertex, 0))


@kernel
def _span(scene: Scene, corner: int, first: Frame, second: Frame) -> Triple:
    start = in_world(first, read(scene.simplex, corner, ON_FIRST))
    across = add(in_world(second, read(scene.simplex, corner, ON_SECOND)), start, -1.0)
    write(scene.simplex, corner, ACROSS, across)
    return across


@kernel
def _furthest(scene: Scene, pair: int, side: int, direction: Triple) -> Triple:
    """One solid's furthest point that way. On a convex hull, a vertex that no neighbour beats is the best."""
    vertex, best = -1, scene.kept_vertices[pair, side]
    height = dot(read(scene.vertices, best, 0), direction)
    while best != vertex:
        vertex = best
        for edge in range(scene.edges[vertex, 0], scene.edges[vertex, 1]):
            neighbour = scene.neighbours[edge]
            other = dot(read(scene.vertices, neighbour, 0), direction)
            if other > height:
                best, height = neighbour, other
    scene.kept_vertices[pair, side] = best
    point, disc = read(scene.vertices, best, 0), scene.discs[scene.pairs[pair, side]]
    outwards = direction[0], direction[1], 0.0
    return add(point, outwards, disc / length(outwards)) if disc > 0 and length(outwards) > 0 else point


@kernel
def _reduce(scene: Scene) -> Triple:
    """The nearest point of the simplex's corners, edges and triangles. Only the corners it needs are left."""
    least, nearest = math.inf, read(scene.simplex, 0, ACROSS)
    corners, weights = (0, 0, 0), (1.0, 0.0, 0.0)
    for i in range(scene.size):
        a = read(scene.simplex, i, ACROSS)
        for j in range(i, scene.size):
            ab = add(read(scene.simplex, j, ACROSS), a, -1.0)
            # With j = i this is a corner, and with k = j an edge.
            for k in range(j, scene.size if j > i else j + 1):
                ac = add(read(scene.simplex, k, ACROSS), a, -1.0)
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
    scene.size = 0
    for index in range(CORNERS):
        if weights[index] > 0:
            scene.weights[scene.size] = weights[index]
            for column in range(CORNER_WIDTH):
                scene.simplex[scene.size, column] = scene.simplex[corners[index], column]
            scene.size += 1
    return nearest
