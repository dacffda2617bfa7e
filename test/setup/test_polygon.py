"""The measures that drafts and reviews take of a support area."""

import math

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from nipm_ros.locomotion.plane import Polygon, flat


@pytest.mark.parametrize("seed", range(20))
def test_depth_and_chords_agree_with_qhull_where_points_differ_by_round_off(seed):
    random = np.random.default_rng(seed)
    points = random.normal(size=(8, 2))
    polygon = Polygon.under(points.repeat(4, axis=0) + 1e-16 * random.normal(size=(32, 2)))
    edges = ConvexHull(points).equations
    for point in random.normal(size=(10, 2)):
        assert polygon.depth(flat(point)) == pytest.approx(-(edges @ [*point, 1]).max(), abs=1e-7)
    middle, way = flat(points.mean(axis=0)), flat(random.normal(size=2))
    half = polygon.half_chord(middle, way) * way
    assert min(polygon.depth(middle + half), polygon.depth(middle - half)) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("corners", [[1j], [0j, 1 + 0j], [0j, 1 + 0j, 0.5 + 1e-3j]])
def test_a_point_a_line_and_a_sliver_have_no_area(corners):
    polygon = Polygon(corners)
    assert (polygon.has_area, polygon.depth(0.5), polygon.half_chord(0.5, 1)) == (False, -math.inf, 0)
