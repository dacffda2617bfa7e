"""One compiled call gives the rows that each task's own method gives."""

from dataclasses import dataclass

import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose

from nipm_ros.model import Kinematics, RobotModel
from nipm_ros.tasks import ComTask, ContactTask, FrameTask, JointLimitsTask, PostureTask
from nipm_ros.tasks.batch import Batch
from nipm_ros.tasks.frame import AXES
from nipm_ros.tasks.spaces import Poses, pose_value, rotation_of
from test.ik.rig import random_tree
from test.robots import arm, section


def random_site(random, robot):
    frame = str(random.choice(list(robot.description.links)))
    return {"frame": frame, "offset": random.normal(size=3), "rpy": random.normal(size=3)}


def measured(task):
    place = task.current_in_world() or ()
    return [part.copy() for part in (task.error, task.jacobian, task.drift, *place) if part is not None]


@pytest.mark.parametrize("seed", range(24))
def test_a_batch_agrees_with_its_tasks_on_random_trees(seed):
    random = np.random.default_rng(seed)
    robot = random_tree(random, floating=seed % 2 == 1)
    some_axes = [axis for axis in AXES if random.random() < 0.6] or ["z"]
    tasks = [
        FrameTask(**random_site(random, robot)),
        FrameTask(**random_site(random, robot), axes=some_axes, axes_in="goal"),
        ContactTask(**random_site(random, robot), size=[0.2, 0.1]),
        ContactTask(**random_site(random, robot)),
        FrameTask(**random_site(random, robot), relative_to=random_site(random, robot)["frame"]),
        ComTask(axes=["z", "x"]),
        PostureTask(joints=robot.joint_names[::-1]),
        JointLimitsTask(),
    ]
    for task in tasks:
        task.prepare(robot)
    batch = Batch(tasks)
    assert robot.has_mimic or not batch.others
    for dynamic in (False, True, True):
        kin = Kinematics(robot, 0.01, dynamic)
        q = pin.integrate(robot.model, robot.reference, random.uniform(-3, 3, robot.nv))
        kin.update(q, random.normal(size=robot.nv), 0.0)
        for task in tasks[:-1]:
            task.setpoint[:] = task.space.plus(task.setpoint, random.normal(size=task.space.tangent_size))
        batch.measure(kin)
        for task in (task for task in tasks if task not in batch.others):
            compiled = measured(task)
            task.measure(kin)
            for found, expected in zip(compiled, measured(task), strict=True):
                assert_allclose(found, expected, atol=1e-10)


def test_a_subclass_measures_for_itself():
    @dataclass(kw_only=True, eq=False)
    class Own(PostureTask):
        pass

    robot = RobotModel(section({}), arm())
    tasks = [Own(), PostureTask()]
    for task in tasks:
        task.prepare(robot)
    assert Batch(tasks).others == tasks[:1]


@pytest.mark.parametrize("angle", [0.0, 1e-12, 1e-6, 1.0, 3.1])
def test_steps_between_poses_are_pinocchios(angle):
    random, poses = np.random.default_rng(0), Poses()
    origin = pose_value(random.normal(size=3), pin.exp3(random.normal(size=3)))
    tangent = np.r_[random.normal(size=3), angle * np.array([2, -1, 2]) / 3]
    moved = poses.plus(origin, tangent)
    assert_allclose(moved[:3], origin[:3] + tangent[:3])
    assert_allclose(rotation_of(moved), pin.exp3(tangent[3:]) @ rotation_of(origin), atol=1e-15)
    assert_allclose(poses.minus(moved, origin), tangent, atol=1e-14)
