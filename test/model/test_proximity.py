"""The compiled distances, against Coal's."""

import itertools

import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from nipm_ros.description.shapes import Shape
from nipm_ros.model import Kinematics, RobotModel
from nipm_ros.model.proximity import Proximity
from nipm_ros.model.solids import Solid, link_solids
from test.robots import PANDA, section

SIZES = {"sphere": (0.1,), "capsule": (0.05, 0.3), "cylinder": (0.1, 0.2), "box": (0.1, 0.2, 0.3)}


@pytest.fixture(scope="module")
def kin():
    return Kinematics(RobotModel(section(PANDA)), 1.0, dynamic=False)


def loose(kin, kind):
    """A solid in the world."""
    if kind == "mesh":
        solid = link_solids(kin.robot, "panda_link5")[0]
        solid.joint, solid.placement = 0, pin.SE3.Identity()
        return solid
    shape = Shape(kind, SIZES[kind], np.zeros(3), Rotation.identity())
    return Solid.of(kind, 0, pin.SE3.Identity(), shape, kin.robot.description.resources)


def gap_at(proximity, kin, rotation, position):
    proximity.mount(1, pin.SE3(rotation.as_matrix(), np.array(position, float)))
    proximity.place(kin)
    return proximity.nearest(np.inf, 1)[0]


@pytest.mark.parametrize("kinds", list(itertools.product([*SIZES, "mesh"], repeat=2)), ids="-".join)
def test_any_two_shapes_apart_or_overlapping(kin, kinds):
    proximity, random = Proximity([loose(kin, kind) for kind in kinds], [(0, 1)]), np.random.default_rng(0)
    # Quarter turns make faces and edges parallel, so that many points are equally near.
    rotations = [*Rotation.random(100, random), *Rotation.create_group("O")]
    distances = []
    for rotation in rotations:
        position = random.normal(scale=0.2, size=3) * (random.random(3) < 0.8) + (0, 0, 0.01)
        gap = gap_at(proximity, kin, rotation, position)
        assert gap.distance == pytest.approx(proximity.ask_coal(0), abs=1e-6)
        distances.append(gap.distance)
        if gap.distance > 0:  # only along the true normal does the distance grow by as much as the move
            further = gap_at(proximity, kin, rotation, position + 0.1 * gap.normal)
            assert further.distance == pytest.approx(gap.distance + 0.1, abs=1e-7)
    assert min(distances) < 0 < max(distances)


@pytest.mark.parametrize("distance", [1e-3, 1e-5, 1e-7, 0.0, -1e-7, -1e-3])
def test_the_distance_goes_through_zero_without_a_jump(kin, distance):
    proximity = Proximity([loose(kin, "box"), loose(kin, "box")], [(0, 1)])
    gap = gap_at(proximity, kin, Rotation.from_euler("z", 0.3), (0.01, 0.02, 0.3 + distance))
    assert gap.distance == pytest.approx(distance, abs=1e-9)
    assert_allclose(gap.normal, (0, 0, 1), atol=1e-6)


def test_the_nearest_are_in_order_whether_they_overlap_or_not(kin):
    solids = [loose(kin, "box") for _ in range(6)]
    proximity = Proximity(solids, [(0, other) for other in range(1, 6)])
    for solid, x in enumerate((0.3, 0.08, 0.9, 0.05, 0.2), start=1):
        proximity.mount(solid, pin.SE3(np.eye(3), np.array([x, 0.0, 0.0])))
    proximity.place(kin)
    for most in (1, 5, 3):
        assert list(proximity.nearest(0.5, most)) == [3, 1, 4, 0][:most]


def test_a_state_that_is_not_finite_leaves_no_trace(kin):
    proximity = Proximity([loose(kin, "sphere"), loose(kin, "sphere")], [(0, 1)])
    proximity.mount(1, pin.SE3(np.eye(3), np.full(3, np.nan)))
    proximity.place(kin)
    assert gap_at(proximity, kin, Rotation.identity(), (0.5, 0, 0)).distance == pytest.approx(0.3)
