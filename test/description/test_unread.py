"""What a URDF says about motion is read as ROS reads it, or else gets a note."""

import math

import numpy as np
import pinocchio as pin
import pytest

from nipm_ros.config import ConfigError
from nipm_ros.description import Description
from nipm_ros.model import RobotModel
from test.robots import LIMIT, arm, section

QUATERNION = 'quat_xyzw="1 2 3 4"'


def versioned(version, urdf):
    return urdf.replace('<robot name="arm"', f'<robot name="arm" version="{version}"')


def soft(lower, upper, **elbow):
    tag = f'<safety_controller soft_lower_limit="{lower}" soft_upper_limit="{upper}" k_velocity="0"/>'
    return arm(elbow={"inside": LIMIT + tag} | elbow)


@pytest.mark.parametrize("version", ["1.0", "1.1", "1.2"])
def test_quaternions_place_joints_and_inertias_as_urdfdom_does(version):
    urdf = versioned(version, arm().replace("<origin ", f"<origin {QUATERNION} "))
    ours, theirs = RobotModel(section({}), urdf), pin.buildModelFromXML(urdf)
    for index in (1, 2, 3):
        assert ours.model.jointPlacements[index].isApprox(theirs.jointPlacements[index])
        assert np.allclose(ours.model.inertias[index].matrix(), theirs.inertias[index].matrix())
    assert ['version="1.1"' in note for note in ours.notes] == [True] * (version == "1.0")


def test_an_origin_has_one_rotation():
    with pytest.raises(ConfigError, match="both rpy and quat_xyzw"):
        Description(
            section({}), versioned("1.1", arm().replace("<origin ", f'<origin rpy="0 0 0" {QUATERNION} '))
        )


@pytest.mark.parametrize(
    ("version", "attributes", "acceleration", "jerk"),
    [
        ("1.2", 'acceleration="3" jerk="40"', 3, 40),
        ("1.2", 'acceleration="3" deceleration="2"', 2, math.inf),
        ("1.2", 'acceleration="3" deceleration="5"', 3, math.inf),
        ("1.1", 'acceleration="3" jerk="40"', math.inf, math.inf),
    ],
)
def test_limits_on_acceleration_and_jerk_count_from_version_1_2(version, attributes, acceleration, jerk):
    robot = Description(section({}), versioned(version, arm().replace("<limit ", f"<limit {attributes} ")))
    assert (robot.joints["elbow"].acceleration, robot.joints["elbow"].jerk) == (acceleration, jerk)
    assert any('version="1.2"' in note for note in robot.notes) == (version == "1.1")


@pytest.mark.parametrize(
    ("urdf", "limits", "expected", "note"),
    [
        (soft(-1, 1.5), {}, (-1, 1.5), "soft limits narrow the range of elbow"),
        (soft(-3, 1), {}, (-2, 1), "soft limits narrow"),
        (soft(-1, 1, kind="continuous"), {}, (-1, 1), "soft limits narrow"),
        (soft(-1, 1), {"elbow": {"upper": 2}}, (-1, 2), "soft limits narrow"),
        (soft(-2, 2), {}, (-2, 2), None),
        (soft(0, 0), {}, (-2, 2), None),
        (soft(1, -1), {}, (-2, 2), "ignoring the soft limits of elbow"),
        (soft(3, 4), {}, (-2, 2), "ignoring the soft limits of elbow"),
    ],
    ids=range(8),
)
def test_soft_limits_narrow_the_range(urdf, limits, expected, note):
    robot = Description(section({"limits": limits}), urdf)
    assert (robot.joints["elbow"].lower, robot.joints["elbow"].upper) == expected
    assert [note in found for found in robot.notes] == [True] * bool(note)


def test_soft_limits_do_not_move_a_locked_joint():
    assert Description(section({"locked": ["elbow"]}), soft(0.1, 1)).locked == {"elbow": 0}


@pytest.mark.parametrize(
    ("urdf", "note"),
    [
        (
            arm(elbow={"inside": LIMIT + '<dynamics spring_stiffness="9"/>'}),
            "<dynamics spring_stiffness> in elbow",
        ),
        (arm(elbow={"inside": LIMIT + LIMIT}), "second <limit> in elbow"),
        (
            arm(elbow={"inside": LIMIT + '<mimick joint="wrist"/>'}),
            "<mimick> (did you mean 'mimic'?) in elbow",
        ),
        (
            arm().replace("lower=", "lowr="),
            "<limit lowr> (did you mean 'lower'?) in shoulder, elbow, wrist",
        ),
        (arm(extra='<loop_joint name="bar"/>'), "<loop_joint> in bar"),
        (arm(extra="<xacro:leg/>"), "<xacro:leg>"),
        (
            arm(shape="<collision><geometry><box/><sphere/></geometry></collision>"),
            "second <sphere> in upper",
        ),
        (
            arm(extra='<ros2_control><joint name="wrist" mimic="false"/></ros2_control>'),
            "<joint mimic> in wrist",
        ),
        (versioned("1.3", arm()), "version 1.3"),
    ],
    ids=range(9),
)
def test_what_is_not_read_gets_a_note(urdf, note):
    (found,) = Description(section({}), urdf).notes
    assert note in found


def test_what_cannot_affect_motion_gets_none():
    elbow = {"inside": LIMIT + '<calibration rising="1"/><dynamics spring_stiffness="0.0"/>'}
    extra = '<gazebo><x y="1"/></gazebo><material name="red"/><transmission><joint name="a"/></transmission>'
    assert Description(section({}), arm(elbow=elbow, extra=extra, shape="<visual><x/></visual>")).notes == []
