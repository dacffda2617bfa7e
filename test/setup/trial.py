"""Runs `nipm init` on a robot, and judges the config by where the simulated robot goes.

It runs unedited if `nipm check` has no warning, the base is of the right kind, and the controller stays
active while the robot holds still, and then while all tools and a legged robot's base reach nearby goals.
"""

import numpy as np
import pinocchio as pin

from nipm_ros.cli import main
from nipm_ros.commands.check import report
from nipm_ros.model import Kinematics
from test.closed_loop import ClosedLoop

STILL, MOVING = 0.5, 1.5  # seconds
STEP = 0.06  # of the tool's distance from its first joint, or of the hips' height
ARRIVED = 0.1  # of that step
UPRIGHT = 0.05  # rad, for a base and for a tool that holds its orientation


def try_draft(urdf, config, legged, *options):
    """Returns the largest miss, in words. Raises AssertionError with the cause."""
    assert main(["init", str(urdf), "--output", str(config), "--force", *options]) == 0, (
        "nipm init refuses it"
    )
    warnings = [line.split(": ", 2)[-1] for line in report(config) if line.startswith("warning:")]
    assert not warnings, warnings[0]
    loop = ClosedLoop(config)
    assert loop.sim.floating == legged, "its legs are not found" if legged else "it is taken for legged"
    tasks = [task for task in loop.controller.tasks.values() if task.goal_kind == "pose"]
    loop.run(STILL)
    assert np.linalg.norm(pin.log3(loop.sim.frame_pose(loop.sim.description.root)[1])) < UPRIGHT, "it tips"
    steps = {task: _step(loop, task) for task in tasks}
    starts = {task: _true_pose(loop, task) for task in tasks}
    for task, step in steps.items():  # as a step, because an estimated world's origin is not the simulator's
        loop.controller.set_pose_goal(task.name, task.current_in_world()[0] + step)
    loop.run(MOVING)
    misses = []
    for task, step in steps.items():
        start, end = starts[task], _true_pose(loop, task)
        miss, length = np.linalg.norm(end.translation - start.translation - step), np.linalg.norm(step)
        misses.append((miss, length))
        assert miss < ARRIVED * length, (
            f"{task.name} misses a step of {1e3 * length:.0f} mm by {1e3 * miss:.1f}"
        )
        turn = np.linalg.norm(pin.log3(start.rotation.T @ end.rotation))
        assert turn < UPRIGHT or not task.uses_orientation, f"{task.name} turns by {turn:.2f} rad"
    miss, length = max(misses)
    return f"{', '.join(task.frame for task in tasks)}: within {1e3 * miss:.1f} mm after {1e3 * length:.0f}"


def _true_pose(loop, task):
    position, rotation = loop.sim.frame_pose(task.frame)
    return pin.SE3(rotation, position) * task.site.shift


def _step(loop, task):
    """A base goes down, and a tool along a diagonal, or as near to that as too few joints can."""
    robot = loop.controller.robot
    kin = Kinematics(robot, 1.0, dynamic=False)
    place = kin.placement(task.site).translation
    if task.name == "body":
        sites = [contact.site for contact in loop.controller.hierarchy.contacts]
        feet = [kin.placement(site).translation for site in sites]
        hips = [kin.joint_placements[robot.model.supports[site.joint][2]].translation for site in sites]
        return np.array([0.0, 0.0, -STEP * np.mean(np.subtract(hips, feet)[:, 2])])
    first = robot.model.supports[task.site.joint][1 + robot.floating]
    step = STEP * np.linalg.norm(place - kin.joint_placements[first].translation) * np.ones(3) / np.sqrt(3)
    jacobian = kin.jacobian(task.site)[:3]
    if robot.nv >= 3:
        return step
    kin.update(pin.integrate(robot.model, robot.reference, np.linalg.pinv(jacobian) @ step), kin.v, 0.0)
    return kin.placement(task.site).translation - place
