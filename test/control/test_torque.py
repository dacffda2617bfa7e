"""Torque mode: the dynamics against Pinocchio's inverse dynamics, the contact cones, and a fixed-base arm."""

import numpy as np
import pinocchio as pin
import pytest
from scipy.optimize import linprog

from nipm_ros.control import Controller, State
from test.closed_loop import ClosedLoop
from test.control.rig import LIMITS, POSTURE, TOOL, arm_config, distance, largest_step, talos_config

ELBOW = "elbow_joint"


def three_contacts(forces):
    config = talos_config(solver={"time_limit": np.inf})
    support = config["levels"][1]["tasks"]
    support[0]["forces"] = forces
    support[2] = {"type": "contact", "name": "palm", "frame": "gripper_left_base_link", "normal": [-1, 0, 0]}
    return Controller.from_file(config, "torque")


def step_at_random(controller, rng):
    robot = controller.robot
    positions = robot.positions(robot.reference)[robot.v_index] + rng.normal(0, 0.03, 32)
    controller.update_joints(robot.joint_names, positions, rng.normal(0, 0.3, 32), 0.0)
    controller.update_base([0, 0, 1], rng.normal([0, 0, 0.3, 1], 0.02), *rng.normal(0, 0.1, (2, 3)), 0.0)
    cycle = controller.step(0.0)
    assert cycle.state is State.ACTIVE, cycle.detail
    return cycle


@pytest.mark.parametrize("forces", ["wrench", "corners"])
@pytest.mark.parametrize("seed", range(3))
def test_the_torques_are_those_of_inverse_dynamics(forces, seed):
    controller = three_contacts(forces)
    cycle = step_at_random(controller, np.random.default_rng(seed))
    robot, q, v = controller.robot, controller.kinematics.q, controller.kinematics.v
    model, data = robot.model, robot.model.createData()
    pin.forwardKinematics(model, data, q)
    external = [pin.Force.Zero() for _ in range(model.njoints)]
    for name, (point, force, moment) in controller.contact_wrenches().items():
        joint = model.frames[controller.tasks[name].frame_id].parentJoint
        external[joint] += data.oMi[joint].actInv(pin.Force(force, moment + np.cross(point, force)))
    acceleration = cycle.solution.x[: robot.nv]
    friction = model.damping * (v + 0.6 * controller.config.period * acceleration)
    expected = pin.rnea(model, data, q, v, acceleration, external) + friction
    np.testing.assert_allclose(expected[:6], 0, atol=1e-4)
    np.testing.assert_allclose(cycle.command, expected[robot.v_index], atol=1e-4)


@pytest.mark.parametrize("forces", ["wrench", "corners"])
@pytest.mark.parametrize("seed", range(5))
def test_contacts_push_within_friction_and_within_the_sole(forces, seed):
    controller = three_contacts(forces)
    step_at_random(controller, np.random.default_rng(seed))
    wrenches = controller.contact_wrenches()
    for name in ("left_foot", "right_foot"):
        to_sole = controller.kinematics.placement(controller.tasks[name].frame_id).rotation.T
        force, moment = to_sole @ wrenches[name][1], to_sole @ wrenches[name][2]
        assert np.hypot(*force[:2]) <= 0.7 * force[2] + 1e-4
        assert (np.abs(moment[:2]) <= np.array([0.055, 0.09]) * force[2] + 1e-4).all()
    palm = wrenches["palm"][1]
    assert np.hypot(*palm[1:]) <= -0.7 * palm[0] + 1e-4


def test_the_cone_of_a_surface_is_exactly_what_its_corners_can_do():
    corners, surface = three_contacts("corners").hierarchy.formulation.forces[:2]
    pyramids, cone = corners.row_matrix[:, corners.columns], surface.row_matrix[:, surface.columns]
    wrenches = np.random.default_rng(0).normal(
        [0, 0, 1, 0, 0, 0], [0.25, 0.25, 0, 0.03, 0.05, 0.03], (200, 6)
    )
    allowed = (wrenches @ cone.T >= 0).all(axis=1)
    possible = [
        linprog(np.zeros(12), -pyramids, np.zeros(17), corners.to_wrench, wrench, bounds=(None, None)).success
        for wrench in wrenches
    ]
    assert 40 < allowed.sum() < 160
    np.testing.assert_array_equal(allowed, possible)


def test_a_disabled_contact_bears_no_load_and_the_torque_does_not_step():
    controller = three_contacts("wrench")
    before = step_at_random(controller, np.random.default_rng(0)).command
    controller.set_task_enabled("left_foot", False)
    cycles = [controller.step(0.0) for _ in range(50)]
    commands = [before, *(cycle.command for cycle in cycles)]
    assert np.abs(cycles[-1].solution.x[controller.hierarchy.formulation.forces[0].columns]).max() < 1e-6
    assert largest_step(commands) < 0.1 * np.abs(commands[-1] - before).max()


def arm(*entries, **keys):
    return ClosedLoop(arm_config(*entries, **keys), "torque")


def elbow(loop):
    return [values[2] for values in loop.sim.joint_state()]


def test_an_arm_holds_still_and_reaches_a_pose():
    loop = arm(LIMITS, TOOL | {"axes": None}, POSTURE)
    start, rotation = loop.sim.frame_pose("tool0")
    loop.run(1)
    assert distance(loop.position("tool0"), start) < 1e-4
    turned = pin.exp3(np.array([0.3, 0.2, -0.5])) @ rotation
    loop.controller.set_pose_goal("tool", [0.3, 0.3, 0.4], pin.Quaternion(turned).coeffs())
    loop.run(3)
    assert distance(loop.position("tool0"), [0.3, 0.3, 0.4]) < 1e-3
    np.testing.assert_allclose(loop.sim.frame_pose("tool0")[1], turned, atol=1e-3)


def test_a_joint_keeps_its_position_velocity_and_torque_limits():
    robot = {"limits": {ELBOW: {"upper": 2.5, "velocity": 0.8, "effort": 25}}}
    loop = arm(LIMITS, POSTURE | {"gain": 10, "max_speed": 5}, robot=robot)
    loop.controller.set_joint_goal("posture", [ELBOW], [10.0])
    positions, velocities, efforts = loop.run(4, elbow).T
    assert 2.495 < positions.max() < 2.501
    assert 0.75 < velocities.max() < 0.81
    assert np.abs(efforts).max() <= 25


def test_a_start_outside_the_limits_recovers():
    loop = arm(robot={"limits": {ELBOW: {"upper": 1.47}}}, simulator={"posture": {ELBOW: 1.5}})
    positions, velocities, _ = loop.run(3, elbow).T
    assert positions[0] > 1.49 and positions[-1] < 1.471
    assert np.abs(velocities).max() < 0.5


def test_a_stop_brakes_a_moving_arm_and_resumes_without_a_step():
    loop = arm()
    loop.controller.set_pose_goal("tool", [0.0, 0.5, 0.5])
    loop.run(0.5)
    assert np.abs(loop.sim.joint_state()[1]).max() > 0.5
    loop.controller.enable(False)
    held = [loop.step().command for _ in range(150)][-1]
    assert np.abs(loop.sim.joint_state()[1]).max() < 1e-3
    loop.controller.enable(True)
    assert largest_step([held, *loop.run(0.1)]) < 2.0


def test_an_arm_keeps_out_of_poses_that_it_could_not_hold():
    holding = {"type": "holding_torque", "joints": ["shoulder_lift_joint"], "share": 0.8}
    loop = arm(LIMITS, holding, TOOL, POSTURE, robot={"limits": {"shoulder_lift_joint": {"effort": 50}}})
    loop.controller.set_pose_goal("tool", [2, 0, 0.3])
    loop.run(10)
    assert np.abs(loop.sim.joint_state()[1]).max() < 0.05
    assert abs(loop.cycle.command[1]) == pytest.approx(40, abs=0.5)
