"""The controller's compiled arithmetic, against Pinocchio and NumPy."""

import numpy as np
import pinocchio as pin
import pytest

from nipm_ros.control.kernels import feedback, kernels
from nipm_ros.control.linear import least_norm
from test.solver.test_compilation import python


def rotation_error(frame, goal):
    table, motion = np.zeros((feedback.FIELDS, 3)), (np.zeros((6, 1)), np.zeros(6), np.zeros(1))
    pose, rotation_axes = pin.SE3(frame, np.zeros(3)).homogeneous, np.arange(3, 6, dtype=np.intp)
    kernels().pose_rows(pose, np.zeros(3), goal, *motion, True, False, rotation_axes, table, np.zeros((3, 1)))
    return table[feedback.ERROR]


@pytest.mark.parametrize("angle", [0, 1e-12, 1e-5, 0.5, 2.0, 2.2, 3.0, np.pi - 1e-9])
def test_the_rotation_vector_is_exact_up_to_half_a_turn(angle):
    rng = np.random.default_rng(0)
    for axis in [*np.eye(3), *-np.eye(3), *rng.normal(size=(30, 3))]:
        vector, goal = angle * axis / np.linalg.norm(axis), pin.exp3(rng.normal(size=3))
        assert rotation_error(pin.exp3(vector) @ goal, goal) == pytest.approx(vector, abs=1e-14)


def test_half_a_turn_is_not_taken_for_none():
    assert np.abs(rotation_error(np.diag([-1.0, 1, -1]), np.eye(3))) == pytest.approx([0, np.pi, 0])


@pytest.mark.parametrize(("rows", "rank"), [(0, 0), (1, 1), (6, 6), (9, 4)])
def test_least_norm_is_the_pseudo_inverse(rows, rank):
    rng = np.random.default_rng(rows)
    A = rng.normal(size=(rows, rank)) @ rng.normal(size=(rank, 12))
    b = A @ rng.normal(size=12)
    assert least_norm(A, b) == pytest.approx(np.linalg.pinv(A) @ b, abs=1e-7)


def test_kernels_stay_in_bounds():
    """Compiles them again, with every index checked."""
    tests = [f"test/control/test_{name}.py" for name in ("derivatives", "tasks", "torque")]
    python("-m", "pytest", "-q", "-p", "no:cacheprovider", *tests, NUMBA_BOUNDSCHECK="1")
