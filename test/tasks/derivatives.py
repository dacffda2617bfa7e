"""Checks a task's derivatives against finite differences on the configuration manifold."""

import numpy as np
import pinocchio as pin

from nipm_ros.config import Section
from nipm_ros.config.registry import find_task_type
from nipm_ros.model import Kinematics

STEP = 1e-5


def prepared(robot, type, **settings):
    task = find_task_type(Section.from_mapping({"type": type}))(**settings)
    task.prepare(robot)
    return task


def random_configuration(robot, rng, spread=0.4):
    return pin.integrate(robot.model, robot.reference, spread * rng.uniform(-1, 1, robot.nv))


def measured(task, kin, q, v):
    """The task's error, Jacobian and drift at a state."""
    kin.update(q, v, 0.0)
    task.measure(kin)
    return task.error.copy(), task.jacobian.copy(), task.drift.copy()


def check_derivatives(task, robot, seed=0, spread=0.4, drift=True, atol=1e-6, at_goal=False):
    """Start the task at one random configuration, and compare at another (`at_goal`: the same)."""
    rng = np.random.default_rng(seed)
    kin = Kinematics(robot, 0.005, dynamic=True)
    start = random_configuration(robot, rng, spread)
    kin.update(start, np.zeros(robot.nv), 0.0)
    task.start(kin)
    q = start if at_goal else random_configuration(robot, rng, spread)
    v = rng.uniform(-1, 1, robot.nv)
    _, jacobian, task_drift = measured(task, kin, q, v)
    assert np.abs(jacobian).max() > 1e-3

    def difference(direction, part):
        ahead, behind = (pin.integrate(robot.model, q, s * direction) for s in (STEP, -STEP))
        return (measured(task, kin, ahead, v)[part] - measured(task, kin, behind, v)[part]) / (2 * STEP)

    numeric = np.column_stack([difference(unit, 0) for unit in np.eye(robot.nv)])
    np.testing.assert_allclose(jacobian, numeric, atol=atol, err_msg="Jacobian")
    if drift:
        np.testing.assert_allclose(task_drift, difference(v, 1) @ v, atol=10 * atol, err_msg="drift")


def check_curvature(task, robot, seed=0):
    """At the goal, compare `curvature` with second differences of the weighted error."""
    rng = np.random.default_rng(seed)
    kin, still = Kinematics(robot, 0.005, dynamic=False), np.zeros(robot.nv)
    q, weights = random_configuration(robot, rng), rng.uniform(-1, 1, task.size)
    kin.update(q, still, 0.0)
    task.start(kin)
    task.measure(kin)
    hessian = task.curvature(kin, weights)
    for direction in rng.uniform(-1, 1, (8, robot.nv)):
        ahead, here, behind = (
            weights @ measured(task, kin, pin.integrate(robot.model, q, s * direction), still)[0]
            for s in (1e-4, 0.0, -1e-4)
        )
        np.testing.assert_allclose(
            direction @ hessian @ direction, (ahead - 2 * here + behind) / 1e-8, atol=1e-5
        )
