import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose

from nipm_ros.control.estimation.assembler import StateAssembler
from nipm_ros.control.estimation.leg_odometry import LegOdometry
from nipm_ros.model.kinematics import Site
from nipm_ros.model.robot import RobotModel
from test.robots import GO2, TALOS, arm, section

NAMES = ["shoulder", "elbow", "wrist"]


def assembler(**robot):
    return StateAssembler(RobotModel(section(robot), arm(wrist={"kind": "continuous"})))


def test_joints_come_in_any_order_and_in_parts_among_strangers():
    state = assembler()
    state.update_joints(["wheel", "wrist", "shoulder"], [9.0, 4.0, 0.1], [9.0, 0.3, 0.4], now=1.0)
    assert state.missing() == ["elbow"]
    state.update_joints(["elbow"], [0.2], [0.5], now=2.0)
    q, v, _ = state.state()
    assert_allclose(q, [0.1, 0.2, np.cos(4), np.sin(4)])
    assert_allclose(v, [0.4, 0.5, 0.3])
    assert state.missing() == []
    assert state.oldest() == ("shoulder", 1.0)


@pytest.mark.parametrize("velocities", [[], None, [np.nan] * 3, [1.0], [0.5, np.nan, np.nan]])
def test_absent_velocities_are_differenced_across_the_wrap(velocities):
    state = assembler()
    state.update_joints(NAMES, [0.0, 0.0, np.pi - 0.005], velocities, now=1.0)
    state.update_joints(NAMES, [0.005, -0.01, -np.pi + 0.005], velocities, now=1.01)
    assert_allclose(state.state()[1], [0.5, -1.0, 1.0])


def test_stamps_are_preferred_to_a_delivery_in_bursts():
    state = assembler()
    for step, received in enumerate([5.02, 5.02001, 5.02002]):
        state.update_joints(NAMES, [0.01 * step] * 3, [], now=received, stamp=100 + 0.01 * step)
    assert_allclose(state.state()[1], 1.0)


def test_the_first_state_of_a_simulated_clock_gives_no_spike():
    state = assembler()
    state.update_joints(NAMES, [1.0] * 3, [], now=0.005, stamp=0.005)
    assert_allclose(state.state()[1], 0.0)


def test_a_burst_without_stamps_or_a_long_gap_gives_no_spike():
    state = assembler()
    for position, now in [(0.0, 1.0), (0.01, 1.01), (0.02, 1.010001)]:
        state.update_joints(NAMES, [position] * 3, [], now)
        velocities = state.state()[1]
    assert_allclose(velocities, 1.0)
    state.update_joints(NAMES, [1.0] * 3, [], now=3.0)
    assert_allclose(state.state()[1], 0.0)


def test_a_message_without_positions_refreshes_nothing():
    state = assembler()
    state.update_joints(NAMES, [], [0, 0, 0], now=1.0)
    state.update_joints(NAMES, [0.0], [], now=1.0)
    assert state.missing() == NAMES


def test_a_bad_position_shows_and_then_heals():
    state = assembler()
    state.update_joints(NAMES, [np.nan, 0, np.inf], [], now=1.0)
    assert np.isnan(state.state()[0][[0, 2, 3]]).all()
    state.update_joints(NAMES, [0, 0, 0], [], now=1.01)
    assert np.isfinite(np.concatenate(state.state()[:2])).all()


def test_odometry_is_normalised_and_a_zero_quaternion_shows():
    state = assembler(floating_base=True)
    assert state.missing()[0] == "base"
    state.update_base([1, 2, 3], [0, 0, 0, 1.01], [4, 5, 6], [7, 8, 9], now=1.0)
    assert_allclose(state.state()[0][:7], [1, 2, 3, 0, 0, 0, 1])
    assert_allclose(state.state()[1][:6], [4, 5, 6, 7, 8, 9])
    state.update_base([1, 2, 3], [0, 0, 0, 0], [0, 0, 0], [0, 0, 0], now=2.0)
    assert np.isnan(state.state()[0][3:7]).all()


def sway(robot, contacts, q):
    """A joint velocity that keeps the contacts still while the base follows a fixed twist."""
    data = robot.model.createData()
    rows = [
        pin.computeFrameJacobian(robot.model, data, q, site.frame_id)[: 6 if flat else 3].copy()
        for site, flat in contacts
    ]
    jacobian, twist = np.vstack(rows), np.array([0.03, 0.02, -0.03, 0.05, -0.04, 0.1])
    return np.r_[twist, -np.linalg.pinv(jacobian[:, 6:]) @ jacobian[:, :6] @ twist]


@pytest.mark.parametrize(
    ("config", "feet", "surface"),
    [
        (TALOS, ["left_sole_link", "right_sole_link"], True),
        (GO2, ["FL_foot", "FR_foot", "RL_foot", "RR_foot"], False),
    ],
)
def test_the_base_follows_from_still_contacts_as_one_is_lifted(config, feet, surface):
    robot = RobotModel(section(config))
    contacts = [(Site(robot, robot.find_frame(foot)), surface) for foot in feet]
    odometry, q = LegOdometry(robot, needs_imu=False, impacts=False), robot.reference.copy()
    odometry.update(q, np.zeros(robot.nv), contacts)
    data = robot.model.createData()
    pin.framesForwardKinematics(robot.model, data, q)
    assert_allclose([data.oMf[site.frame_id].translation[2] for site, _ in contacts], 0, atol=2e-4)
    for step in range(500):
        active = contacts if step < 250 else contacts[1:]
        v = sway(robot, active, q)
        estimate_q, estimate_v = np.r_[np.full(7, np.nan), q[7:]], np.r_[np.full(6, np.nan), v[6:]]
        odometry.update(estimate_q, estimate_v, active)
        assert_allclose(pin.difference(robot.model, q, estimate_q), 0, atol=1e-4)
        assert_allclose(estimate_v, v, atol=1e-6)
        q = pin.integrate(robot.model, q, 0.002 * v)


def test_the_base_estimate_survives_a_bad_state_and_having_no_contact():
    robot = RobotModel(section(TALOS))
    contacts = [(Site(robot, robot.find_frame("left_sole_link")), True)]
    odometry, start, v = (
        LegOdometry(robot, needs_imu=False, impacts=False),
        robot.reference.copy(),
        np.zeros(robot.nv),
    )
    odometry.update(start.copy(), v, [])
    odometry.update(start, v, contacts)
    odometry.update(np.full(robot.nq, np.nan), v, contacts)
    for active in (contacts, [], contacts):
        q = robot.reference.copy()
        odometry.update(q, v, active)
        assert_allclose(q, start, atol=1e-9)
