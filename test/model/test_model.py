import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose

from nipm_ros.config import ConfigError
from nipm_ros.description import Resources
from nipm_ros.model import Kinematics
from nipm_ros.model.proximity import Proximity
from nipm_ros.model.robot import RobotModel
from nipm_ros.model.solids import link_solids
from test.robots import GO2, LIMIT, PANDA, ROBOTS, TALOS, arm, joint, link, section


def tip_position(robot, positions):
    data = robot.model.createData()
    pin.framesForwardKinematics(robot.model, data, robot.configuration(np.array(positions, dtype=float)))
    return data.oMf[robot.find_frame("tip")].translation.copy()


@pytest.mark.parametrize(
    "config", [TALOS, GO2, PANDA, {"urdf": f"{ROBOTS}/kinova_description/robots/kinova.urdf"}]
)
def test_agrees_with_pinocchios_own_reader(config, tmp_path):
    robot = RobotModel(section(config))
    base = [pin.JointModelFreeFlyer()] if robot.floating else []
    theirs = pin.buildModelFromUrdf(str(Resources(tmp_path).find(config["urdf"])), *base, True)
    q = robot.configuration(np.random.default_rng(1).uniform(-1, 1, robot.nv))
    ours, reference = robot.model.createData(), theirs.createData()
    assert_allclose(pin.crba(robot.model, ours, q), pin.crba(theirs, reference, q), atol=1e-9)
    pin.framesForwardKinematics(robot.model, ours, q)
    pin.framesForwardKinematics(theirs, reference, q)
    for frame, placement in zip(theirs.frames, reference.oMf, strict=True):
        assert_allclose(ours.oMf[robot.find_frame(frame.name)].homogeneous, placement.homogeneous, atol=1e-9)


def test_joints_keep_the_configured_order_and_the_rest_are_locked_in_the_posture():
    robot = RobotModel(section({"joints": ["wrist", "shoulder"], "posture": {"elbow": 0.7}}), arm())
    assert robot.joint_names == ["wrist", "shoulder"]
    assert list(robot.v_index) == [1, 0]
    assert_allclose(
        tip_position(robot, [0.1, 0.2]), tip_position(RobotModel(section({}), arm()), [0.1, 0.7, 0.2])
    )
    with pytest.raises(ValueError, match="'elbow' is locked"):
        robot.dof("elbow")


def test_a_continuous_joint_has_two_coordinates_and_no_range_unless_given_one():
    urdf = arm(elbow={"kind": "continuous"})
    robot = RobotModel(section({}), urdf)
    assert (robot.nq, robot.nv, list(robot.continuous), robot.upper[1]) == (
        4,
        3,
        [False, True, False],
        np.inf,
    )
    assert_allclose(
        robot.positions(robot.configuration(np.array([0.1, 4.0, 0.3]))), [0.1, 4 - 2 * np.pi, 0.3]
    )
    cabled = RobotModel(section({"limits": {"elbow": {"lower": -7, "upper": 7}}}), urdf)
    assert cabled.positions(cabled.configuration(np.array([0, 6.5, 0])))[1] == 6.5


@pytest.mark.parametrize(
    ("leader", "follower"),
    [
        ("revolute", "revolute"),
        ("revolute", "continuous"),
        ("continuous", "revolute"),
        ("revolute", "prismatic"),
    ],
)
@pytest.mark.parametrize("parent", ["upper", "hand"])
def test_a_mimic_joint_is_the_free_model_seen_through_its_gearing(leader, follower, parent):
    def build(mimic):
        extra = link("finger") + joint("a_finger", parent, "finger", follower, LIMIT + mimic, axis="0 1 0")
        return RobotModel(section({"armature": 0}), arm(elbow={"kind": leader}, extra=extra))

    geared, free = build('<mimic joint="elbow" multiplier="-0.5" offset="0.1"/>'), build("")
    assert geared.joint_names == ["shoulder", "elbow", "wrist"]
    gearing, offset = np.zeros((4, 3)), np.zeros(4)
    for name in geared.joint_names:
        gearing[free.dof(name), geared.dof(name)] = 1
    gearing[free.dof("a_finger"), geared.dof("elbow")], offset[free.dof("a_finger")] = -0.5, 0.1
    x, v, a = np.array([0.3, 4.0, -0.2]), np.array([1.0, -2.0, 0.5]), np.array([0.4, 0.1, -1.0])
    small = geared.model, geared.model.createData(), geared.configuration(x)
    large = free.model, free.model.createData(), free.configuration(gearing @ x + offset)
    assert_allclose(pin.rnea(*small, v, a), gearing.T @ pin.rnea(*large, gearing @ v, gearing @ a), atol=1e-9)
    assert_allclose(pin.crba(*small), gearing.T @ pin.crba(*large) @ gearing, atol=1e-9)
    assert_allclose(pin.jacobianCenterOfMass(*small), pin.jacobianCenterOfMass(*large) @ gearing, atol=1e-9)
    assert_allclose(
        pin.computeFrameJacobian(*small, geared.find_frame("finger")),
        pin.computeFrameJacobian(*large, free.find_frame("finger")) @ gearing,
        atol=1e-9,
    )


def test_mimic_chains_resolve_and_lock_with_their_leader():
    urdf = arm(
        elbow={"inside": '<mimic joint="shoulder" multiplier="2" offset="0.1"/>'},
        wrist={"inside": '<mimic joint="elbow" multiplier="-1"/>'},
        extra=link("other") + joint("spare", "base", "other"),
    )
    expected = tip_position(RobotModel(section({}), arm()), [0.2, 0.5, -0.5])
    assert_allclose(tip_position(RobotModel(section({}), urdf), [0.2, 0]), expected)
    assert_allclose(tip_position(RobotModel(section({"locked": {"shoulder": 0.2}}), urdf), [0]), expected)


def test_missing_and_zero_limits_are_noted_and_can_be_supplied():
    urdf = arm(elbow={"inside": ""}, wrist={"inside": '<limit lower="0" upper="0" velocity="0" effort="0"/>'})
    bare = RobotModel(section({}), urdf)
    assert (list(bare.upper), list(bare.velocity_limit)) == ([2, np.inf, np.inf], [2, 1, 1])
    assert all("elbow, wrist" in note for note in bare.notes)
    with pytest.raises(ConfigError, match="effort limit for elbow, wrist"):
        bare.require_effort_limits()
    limits = {
        "default": {"velocity": 3, "effort": 9, "acceleration": 5},
        "wrist": {"upper": 1, "velocity": 4},
    }
    robot = RobotModel(section({"limits": limits}), urdf)
    assert (list(robot.upper), list(robot.velocity_limit)) == ([2, np.inf, 1], [2, 3, 4])
    assert (list(robot.effort_limit), list(robot.acceleration_limit)) == ([50, 9, 9], [5, 5, 5])


def test_an_srdf_posture_sets_the_reference_and_the_base():
    robot = RobotModel(section(TALOS))
    assert robot.reference[2] == 1.01927
    assert robot.positions(robot.reference)[robot.dof("arm_left_1_joint")] == 0.25847


def test_a_floating_joint_in_the_urdf_is_the_floating_base():
    robot = RobotModel(
        section({}), arm(extra='<link name="world"/>' + joint("free", "world", "base", "floating"))
    )
    assert (robot.floating, robot.nv, robot.base_frame) == (True, 9, "base")


def test_an_effort_limit_that_cannot_hold_the_posture_is_noted():
    robot = RobotModel(section({"limits": {"wrist": {"effort": 1}}}), arm(wrist={"axis": "0 1 0"}))
    robot.require_effort_limits()
    assert robot.overloaded_joints() == [
        "wrist needs an effort of 1.47 to hold robot.posture, and its limit is 1"
    ]


def test_a_mimic_joints_limits_bind_its_leader_unless_they_leave_it_no_room():
    geared = RobotModel(
        section({}), arm(wrist={"inside": LIMIT + '<mimic joint="elbow" multiplier="-2" offset="1"/>'})
    )
    assert (geared.lower[1], geared.upper[1], geared.velocity_limit[1]) == (-0.5, 1.5, 1)
    opening = '<limit lower="0" upper="0.8" velocity="2"/>'
    urdf = arm(
        elbow={"inside": opening}, wrist={"inside": opening + '<mimic joint="elbow" multiplier="-1"/>'}
    )
    sloppy = RobotModel(section({}), urdf)
    assert (sloppy.lower[1], sloppy.upper[1]) == (0, 0.8)
    assert sloppy.notes == ["ignoring the range of wrist, which would leave elbow none"]


@pytest.mark.parametrize("axis", [(0, 0, -1), (0, 0.6, -0.8)])
def test_a_continuous_joint_turns_about_any_axis(axis):
    shoulder = {"kind": "continuous", "inside": "", "axis": " ".join(map(str, axis))}
    robot = RobotModel(section({}), arm(shoulder=shoulder))
    kin = Kinematics(robot, 0.01, dynamic=False)
    assert robot.continuous[0] and kin.jacobian(robot.find_frame("tip"))[3:, 0] == pytest.approx(axis)


def test_distances_can_be_repeated_to_the_last_bit():
    robot = RobotModel.from_urdf(f"{ROBOTS}/g1_description/urdf/g1_29dof_rev_1_0.urdf")
    links = [link for link in robot.description.links if link.startswith(("torso", "left_hip", "left_wrist"))]
    solids, random = [solid for link in links for solid in link_solids(robot, link)], np.random.default_rng(0)
    pairs = [(first, second) for second in range(len(solids)) for first in range(second)]
    used, kin = Proximity(solids, pairs), Kinematics(robot, 1.0, dynamic=False)
    for _ in range(30):
        kin.update(random.normal(scale=0.3, size=robot.nq), kin.v, 0.0)
        used.forget()
        results = []
        for proximity in (used, Proximity(solids, pairs)):
            proximity.place(kin)
            results.append([(gap.distance, *gap.point) for gap in proximity.nearest(0.3, 50).values()])
        assert results[0] == results[1]
