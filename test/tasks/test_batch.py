"""The measuring kernel against Pinocchio and finite differences, and which tasks it measures."""

import copy
from dataclasses import dataclass

import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose

from nipm_ros.model import Kinematics, RobotModel
from nipm_ros.model.kinematics import Site
from nipm_ros.tasks import ComTask, ContactTask, FrameTask, JointLimitsTask, PostureTask, TrustRegionTask
from nipm_ros.tasks.batch import Batch
from nipm_ros.tasks.frame import AXES
from nipm_ros.tasks.spaces import Poses, pose_value, rotation_of
from test.ik.rig import random_tree
from test.robots import arm, section
from test.tasks.derivatives import check_derivatives


def random_site(random, robot):
    frame = str(random.choice(list(robot.description.links)))
    return {"frame": frame, "offset": random.normal(size=3), "rpy": random.normal(size=3)}


def measured(task):
    place = task.current_in_world() or ()
    return [part.copy() for part in (task.error, task.jacobian, task.drift, *place) if part is not None]


@pytest.mark.parametrize("seed", range(24))
def test_the_rows_are_right_on_random_trees(seed):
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
    assert not batch.others
    for dynamic in (False, True, True):
        kin = Kinematics(robot, 0.01, dynamic)
        q = pin.integrate(robot.model, robot.reference, random.uniform(-3, 3, robot.nv))
        kin.update(q, random.normal(size=robot.nv), 0.0)
        for task in tasks[:-1]:
            task.setpoint[:] = task.space.plus(task.setpoint, random.normal(size=task.space.tangent_size))
        batch.measure(kin)
        for task in tasks:
            assert_allclose(task.error, expected_error(task, kin), atol=1e-10)
            together = measured(task)
            task.error[:] = np.nan
            task.measure(kin)
            for found, expected in zip(together, measured(task), strict=True):
                assert_allclose(found, expected, atol=1e-10)
    for task in tasks:
        if np.abs(task.jacobian).max() > 1e-3:
            check_derivatives(task, robot, seed, at_goal=isinstance(task, ContactTask))


def expected_error(task, kin):
    if isinstance(task, ComTask):
        return task.directions @ (pin.centerOfMass(kin.model, kin.model.createData(), kin.q) - task.setpoint)
    if isinstance(task, PostureTask):
        return task.space.minus(kin.positions[task.dofs], task.setpoint)
    if isinstance(task, JointLimitsTask):
        return kin.positions[task.dofs]
    pose, goal = (
        kin.placement(task.reference or 0).actInv(kin.placement(task.site)),
        rotation_of(task.setpoint),
    )
    error = np.array([pose.translation - task.setpoint[:3], pin.log3(pose.rotation @ goal.T)])
    return (error @ goal if task.axes_in == "goal" else error).ravel()[[*map(AXES.index, task.labels)]]


@dataclass(kw_only=True, eq=False)
class Slow(PostureTask):
    default_gain = 0.5


@dataclass(kw_only=True, eq=False)
class Doubled(PostureTask):
    def measure(self, kin):
        self.setpoint = np.full(self.size, kin.now)
        super().measure(kin)
        self.error *= 2


def test_only_a_subclass_with_its_own_measure_is_left_out():
    robot = RobotModel(section({}), arm())
    tasks = [Doubled(), Slow(), PostureTask(), TrustRegionTask()]
    for task in tasks:
        task.prepare(robot)
    assert Batch(tasks).others == tasks[:1]


def test_a_subclass_measures_through_its_base_wherever_its_arrays_are():
    robot, task = RobotModel(section({}), arm()), Doubled()
    kin = Kinematics(robot, 0.01, dynamic=False)
    for now, joints in enumerate([None, None, ["wrist"]]):
        task.joints = joints
        task.prepare(robot)
        task.measure(kin)
        kin.update(robot.reference, np.zeros(6)[::2], now + 1.0)
        task.measure(kin)
        assert_allclose(task.error, 2 * (robot.reference[task.dofs] - kin.now))
    twin = copy.deepcopy(task, {id(robot): robot})
    kin.update(robot.reference + kin.now, kin.v, kin.now)
    twin.measure(kin)
    assert task.error.all() and not twin.error.any()


def test_a_task_measures_the_site_that_it_has_now():
    robot, task = RobotModel(section({}), arm()), FrameTask(frame="tip")
    kin = Kinematics(robot, 0.01, dynamic=False)
    task.prepare(robot)
    for height in (0.0, 0.5):
        task.site = Site(robot, task.frame_id, pin.SE3(np.eye(3), np.array([0, 0, height])))
        task.measure(kin)
        assert_allclose(task.error, expected_error(task, kin), atol=1e-12)


@pytest.mark.parametrize("angle", [0.0, 1e-12, 1e-6, 1.0, 3.1])
def test_steps_between_poses_are_pinocchios(angle):
    random, poses = np.random.default_rng(0), Poses()
    origin = pose_value(random.normal(size=3), pin.exp3(random.normal(size=3)))
    tangent = np.r_[random.normal(size=3), angle * np.array([2, -1, 2]) / 3]
    moved = poses.plus(origin, tangent)
    assert_allclose(moved[:3], origin[:3] + tangent[:3])
    assert_allclose(rotation_of(moved), pin.exp3(tangent[3:]) @ rotation_of(origin), atol=1e-15)
    assert_allclose(poses.minus(moved, origin), tangent, atol=1e-14)
