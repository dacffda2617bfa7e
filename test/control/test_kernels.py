"""The controller's compiled arithmetic, against Pinocchio and NumPy."""

import numpy as np
import pinocchio as pin
import pytest

from nipm_ros.control import Cause, Task, register_task
from nipm_ros.control.formulations.dynamics import least_norm
from nipm_ros.tasks.spaces import Poses, pose_value
from test.control.rig import Ideal, arm_config
from test.solver.test_compilation import python


def rotation_error(frame, goal):
    return Poses().minus(pose_value(np.zeros(3), frame), pose_value(np.zeros(3), goal))[3:]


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


@pytest.mark.extended
def test_kernels_stay_in_bounds():
    """Compiles them again, with every index checked."""
    tests = ["test/tasks/test_batch.py", "test/tasks/test_derivatives.py", "test/ik/test_kernels.py"]
    tests += [f"test/control/test_{name}.py" for name in ("tasks", "torque", "paths")]
    python("-m", "pytest", "-q", "-p", "no:cacheprovider", *tests, NUMBA_BOUNDSCHECK="1")


class Assigning(Task):
    """Holds the first joint at 0.1, and assigns lists where the built-in tasks write in place."""

    width = 6

    def __init__(self, options, robot):
        super().__init__(options, robot, ["row"])

    def measure(self, kin):
        self.error, self.jacobian = [kin.positions[0] - 0.1], [[1] + [0] * (self.width - 1)]


def test_a_task_may_assign_its_arrays_but_not_change_their_shapes():
    register_task("assigning", Assigning)
    rig = Ideal(arm_config({"type": "assigning"}))
    rig.run(2)
    assert rig.positions[0] == pytest.approx(0.1, abs=1e-3)
    rig.controller.tasks["assigning"].width = 3
    cycle = rig.step()
    assert cycle.cause is Cause.TASK_ERROR
    assert "shape" in cycle.detail
