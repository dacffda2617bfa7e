"""The floating base from an IMU, from another link's odometry, and through jumps in localisation."""

import numpy as np
import pinocchio as pin
import pytest

from nipm_ros.control import BaseEstimator, Cause, ConfigError, Controller, State
from test.closed_loop import ClosedLoop, all_modes, deliver_state
from test.control.rig import HAND, distance, shipped

LEFT_HAND = "gripper_left_base_link"


def send_joints(loop):
    loop.controller.update_joints(loop.sim.joint_names, *loop.sim.joint_state()[:2], loop.sim.time)


def true_base(loop):
    return pin.XYZQUATToSE3(np.concatenate(loop.sim.base_state()[:2]))


def estimated_base(loop):
    return pin.XYZQUATToSE3(np.concatenate(loop.controller.base_state()[:2]))


@pytest.mark.quick("talos-right_hand-True", "go2-body-False")
@pytest.mark.parametrize("oriented", [True, False])
@pytest.mark.parametrize(("name", "task"), [("talos", "right_hand"), ("go2", "body")])
def test_the_base_is_estimated_through_a_move_and_a_drifting_heading(name, task, oriented):
    def sense(loop):
        send_joints(loop)
        quaternion, *rates = loop.sim.imu()
        drifted = pin.Quaternion(pin.exp3(np.array([0, 0, 2 + 0.01 * loop.sim.time]))) * pin.Quaternion(
            quaternion
        )
        loop.controller.update_imu(drifted.coeffs() if oriented else None, *rates, loop.sim.time)

    loop = ClosedLoop(shipped(name, base_state="imu"), "torque", sense=sense)
    loop.run(0.5)
    origin = true_base(loop) * estimated_base(loop).inverse()
    loop.controller.set_pose_goal(
        task, loop.controller.tasks[task].current_in_world()[0] + [0.05, 0.1, -0.04]
    )
    speeds = loop.run(4, lambda loop: loop.controller.base_state()[2] - loop.sim.base_state()[2])
    error = pin.log6(true_base(loop).inverse() * origin * estimated_base(loop))
    assert np.linalg.norm(error.linear) < 0.01
    assert np.linalg.norm(error.angular) < 0.015
    assert np.abs(speeds).mean() < 5e-3


@pytest.mark.parametrize(
    ("reading", "cause", "detail"),
    [
        (None, Cause.STALE_STATE, "imu was last heard"),
        (([0, 0, 0, 9], [0, 0, 0], [0, 0, 9.8]), Cause.BAD_STATE, "imu reports an orientation"),
        (([0, 0, 0, 1], [0, np.nan, 0], [0, 0, 9.8]), Cause.BAD_STATE, "angular velocity"),
        ((None, [0, 0, 0], [0, 0, np.inf]), Cause.BAD_STATE, "acceleration"),
    ],
)
def test_a_bad_imu_stops_the_robot_and_does_not_spoil_the_estimate(reading, cause, detail):
    loop = ClosedLoop(shipped("go2", base_state="imu"), "position", sense=send_joints)
    assert loop.step().detail == "no state yet for imu"
    loop.sense = deliver_state
    loop.run(0.1)
    loop.sense = send_joints
    if reading:
        loop.controller.update_imu(*reading, loop.sim.time)
    cycle = [loop.step() for _ in range(1 if reading else 30)][-1]
    assert cycle.cause is cause
    assert detail in cycle.detail
    loop.sense = deliver_state
    loop.run(0.1)


class Perched(BaseEstimator):
    def update(self, q, v, contacts, imu, now):
        q[:7], v[:6] = [1, 2, len(contacts), 0, 0, 0, 1], 0.0


def test_an_estimator_of_ones_own_is_used():
    loop = ClosedLoop(shipped("go2", base_state=f"{__name__}:Perched"))
    assert loop.step().state is State.ACTIVE
    assert loop.controller.base_state()[0].tolist() == [1, 2, 4]
    assert not (loop.controller.needs_odometry or loop.controller.needs_imu)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"base_state": "imu", "robot": {"imu": None}}, "needs robot.imu"),
        ({"base_state": "imo"}, "imu"),
        ({"base_state": "json:JSONDecoder"}, "not a subclass"),
        ({"base_state": "no_such_module:Estimator"}, "cannot load"),
        ({"mode": "impedance", "impedance": {"stifness": 3}}, "stiffness"),
        ({"mode": "impedance", "impedance": {"damping": {"FL_hip": 3}}}, "FL_hip_joint"),
    ],
)
def test_a_mistake_in_the_keys_is_named(keys, message):
    with pytest.raises(ConfigError, match=message):
        Controller.from_file(shipped("go2", **keys))


@pytest.mark.parametrize("frame", ["left_sole_link", "talos/head_2_link"])
def test_odometry_of_another_link_is_taken_to_the_root(frame):
    controller = Controller.from_file(shipped("talos"))
    robot, rng = controller.robot, np.random.default_rng(0)
    q = pin.integrate(robot.model, robot.reference, rng.normal(0, 0.2, robot.nv))
    v = rng.normal(size=robot.nv)
    data, link = robot.model.createData(), robot.find_frame(frame.rpartition("/")[2])
    pin.forwardKinematics(robot.model, data, q, v)
    pose = pin.SE3ToXYZQUAT(pin.updateFramePlacement(robot.model, data, link))
    twist = pin.getFrameVelocity(robot.model, data, link, pin.LOCAL)
    controller.update_joints(robot.joint_names, robot.positions(q)[robot.v_index], v[robot.v_index], 0.0)
    controller.update_base(pose[:3], pose[3:], twist.linear, twist.angular, 0.0, frame)
    controller.step(0.0)
    np.testing.assert_allclose(np.concatenate(controller.base_state()), np.r_[q[:7], v[:6]], atol=1e-9)
    controller.update_base(pose[:3], pose[3:], twist.linear, twist.angular, 0.0, "base_footprint")
    cycle = controller.step(0.005)
    assert cycle.cause is Cause.BAD_STATE
    assert "base_footprint" in cycle.detail


def localised_by(correction):
    """Odometry in a world that `correction(time)` has moved."""

    def sense(loop):
        send_joints(loop)
        pose = pin.SE3ToXYZQUAT(correction(loop.sim.time) * true_base(loop))
        loop.controller.update_base(pose[:3], pose[3:], *loop.sim.base_state()[2:], loop.sim.time)

    return sense


@pytest.mark.quick("jump-position", "jump-torque", "drift-velocity", "drift-impedance")
@all_modes
@pytest.mark.parametrize("kind", ["jump", "drift"])
def test_localisation_does_not_move_a_robot_that_only_holds(mode, kind):
    def correction(time):
        share = float(time > 0.3) if kind == "jump" else time / 2
        return pin.SE3(pin.exp3(np.array([0, 0, 0.5 * share])), share * np.array([0.3, -0.2, 0.1]))

    loop = ClosedLoop(shipped("talos"), mode, sense=localised_by(correction))
    start = loop.sim.joint_state()[0]
    assert np.abs(loop.run(2, lambda loop: loop.sim.joint_state()[0]) - start).max() < 0.03


@pytest.mark.quick("velocity", "torque")
@all_modes
def test_a_jump_in_localisation_moves_the_goals(mode):
    shift = np.array([-0.1, 0.05, 0.0])
    loop = ClosedLoop(
        shipped("talos"), mode, sense=localised_by(lambda t: pin.SE3(np.eye(3), shift * (t > 1)))
    )
    goal, held = loop.position(HAND) + [0.1, 0, 0.1], loop.position(LEFT_HAND)
    loop.controller.set_pose_goal("right_hand", goal)
    loop.run(3.5)
    assert distance(loop.position(HAND) + shift, goal) < 5e-3
    assert distance(loop.position(LEFT_HAND), held) < 5e-3
