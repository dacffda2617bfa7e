import math

import pytest

from nipm_ros.config import ConfigError, load
from nipm_ros.description import Description
from test.robots import LIMIT, arm, section


def joints(robot, urdf=None):
    return Description(section(robot), urdf or arm()).joints


def test_jerk_and_effort_rate_are_infinite_unless_given():
    assert (joints({})["elbow"].jerk, joints({})["elbow"].effort_rate) == (math.inf, math.inf)
    given = joints({"limits": {"default": {"jerk": 500, "effort_rate": 1000}, "elbow": {"jerk": 20}}})
    assert (given["wrist"].jerk, given["elbow"].jerk, given["elbow"].effort_rate) == (500, 20, 1000)


def test_a_mimic_joint_passes_its_rate_limits_to_its_leader():
    geared = arm(wrist={"inside": LIMIT + '<mimic joint="elbow" multiplier="-2"/>'})
    elbow = joints({"limits": {"wrist": {"jerk": 100, "effort_rate": 10}}}, geared)["elbow"]
    assert (elbow.jerk, elbow.effort_rate) == (50, 20)


def test_keys_of_moveits_file_that_are_not_read_get_a_note(tmp_path):
    (tmp_path / "limits.yaml").write_text("joint_limits: {elbow: {max_velocty: 1, has_soft_limits: false}}")
    (note,) = Description(section({"limits": tmp_path / "limits.yaml"}), arm()).notes
    assert note.endswith("may affect motion: max_velocty")


def interface(kind, least="", most="", inside=""):
    params = f'<param name="min">{least}</param><param name="max">\n {most} </param>'
    return f'<command_interface name="{kind}">{params}{inside}</command_interface>'


def controlled(inside, robot=None, **bent):
    extra = f'<ros2_control name="arm" type="system"><joint name="elbow">{inside}</joint></ros2_control>'
    return Description(section(robot or {}), arm(extra=extra, **bent))


def test_command_interfaces_narrow_the_limits_and_never_widen_them():
    inside = interface("position", -1, 3) + interface("velocity", -0.5, 1) + interface("effort", -80, 80)
    inside += interface("acceleration", -3, 4) + interface("jerk", -1, 90)
    description = controlled(inside, {"limits": {"elbow": {"velocity": 3}, "default": {"jerk": 70}}})
    elbow = description.joints["elbow"]
    assert (elbow.lower, elbow.upper, elbow.velocity, elbow.effort) == (-1, 2, 0.5, 50)
    assert (elbow.acceleration, elbow.jerk, description.joints["wrist"].velocity) == (3, 70, 2)
    assert [note.split("narrow the ")[1] for note in description.notes] == [
        f"{kind} limits of elbow" for kind in ("position", "velocity", "acceleration")
    ]


def test_a_command_interface_supplies_limits_that_the_joint_lacks():
    inside = interface("position", 0.5, 1) + interface("velocity", most=3)
    description = controlled(inside, elbow={"kind": "continuous", "inside": ""})
    elbow = description.joints["elbow"]
    assert (elbow.kind, elbow.velocity, description.reference["elbow"]) == ("revolute", 3, 0.5)


@pytest.mark.parametrize(
    ("inside", "note"),
    [
        (interface("velocity", -1, 1, '<limits enable="false"/>'), ""),
        ('<limits enable="False"/>' + interface("velocity", -1, 1), ""),
        (interface("velocity", -1, 1).replace("command_", "state_"), ""),
        (interface("stiffness", -1, 1), ""),
        (interface("velocity", -1, "0,5"), "velocity command interface of elbow: its max of '0,5' is not"),
        (interface("velocity", 0, 1), "they allow it no velocity"),
        (interface("position", 3, 4), "they leave it no range"),
    ],
)
def test_interfaces_that_do_not_count(inside, note):
    description = controlled(inside)
    elbow = description.joints["elbow"]
    assert (elbow.lower, elbow.upper, elbow.velocity) == (-2, 2, 2)
    assert [note in found for found in description.notes] == [True] * bool(note)


MOVEIT = """default_velocity_scaling_factor: 0.1
joint_limits:
  shoulder: {has_velocity_limits: true, max_velocity: 1.5,
    has_acceleration_limits: false, max_acceleration: 0}
  elbow:
    has_velocity_limits: false
    max_velocity: 9
    has_acceleration_limits: true
    max_acceleration: 8
    has_deceleration_limits: true
    max_deceleration: -6
    has_jerk_limits: true
    max_jerk: 5e3
    min_position: -0.5
  wrist: {max_velocity: 0.1, has_position_limits: false, min_position: 0, max_position: 0}
  finger: {has_velocity_limits: true, max_velocity: 0.1}
"""


def with_file(directory, text, encoding="utf-8"):
    (directory / "joint_limits.yaml").write_text(text, encoding)
    (directory / "robot.yaml").write_text("robot: {limits: joint_limits.yaml}")
    return Description(load(directory / "robot.yaml").section("robot"), arm())


@pytest.mark.parametrize("as_parameters", [False, True])
def test_moveits_file_gives_the_limits_that_it_switches_on(tmp_path, as_parameters):
    wrapped = "/**:\n ros__parameters:\n  " + MOVEIT.replace("\n", "\n  ")
    description = with_file(tmp_path, wrapped if as_parameters else MOVEIT, "utf-16")
    shoulder, elbow, wrist = (description.joints[name] for name in description.joint_names)
    assert (shoulder.velocity, shoulder.acceleration) == (1.5, math.inf)
    assert (elbow.lower, elbow.upper, elbow.velocity, elbow.acceleration, elbow.jerk) == (-0.5, 2, 2, 6, 5000)
    assert (wrist.lower, wrist.velocity) == (-2, 2)
    for note, subject in zip(description.notes, ("finger", "max_velocity of wrist", "scaling"), strict=True):
        assert subject in note


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MOVEIT.replace("1.5", "fast"), r"joint_limits.yaml:3: joint_limits.shoulder.max_velocity: expected"),
        (MOVEIT.replace("max_jerk", "max_jrek"), "did you mean 'max_jerk'"),
        (MOVEIT.replace("-0.5", "2.5"), "no position lies between 2.5 and 2"),
        ("joint_limits: {left_elbow: {}}", "none of the robot's joints, such as shoulder"),
        ("elbow: {velocity: 1}", "expected MoveIt's format"),
        ("joint_limits: [", "robot.limits: .*joint_limits.yaml:1: invalid YAML"),
    ],
    ids=range(6),
)
def test_mistakes_in_moveits_file_name_their_place(tmp_path, text, message):
    with pytest.raises(ConfigError, match=message):
        with_file(tmp_path, text)


def test_a_missing_file_of_limits_is_named():
    with pytest.raises(ConfigError, match=r"limits: no file at .*gone\.yaml"):
        joints({"limits": "gone.yaml"})
