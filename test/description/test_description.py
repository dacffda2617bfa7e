import pytest

from nipm_ros.config import ConfigError, load
from nipm_ros.description import Description, Resources
from nipm_ros.model.robot import RobotModel
from test.robots import PANDA, UR5, arm, joint, link, section

NAMES = ["shoulder", "elbow", "wrist"]


def describe(directory, robot):
    (directory / "robot.yaml").write_text(f"robot: {robot}")
    return Description(load(directory / "robot.yaml").section("robot"))


@pytest.mark.parametrize(
    ("declared", "encoding"),
    [("utf-8", "utf-8-sig"), ("utf-16", "utf-16"), ("utf-16", "utf-8"), ("ISO-8859-1", "latin-1")],
)
def test_a_urdf_beside_the_config_reads_in_any_encoding(tmp_path, declared, encoding):
    text = f'<?xml version="1.0" encoding="{declared}"?>' + arm(extra="<gazebo><sensor:camera/></gazebo>")
    (tmp_path / "arm.urdf").write_text(text.replace("wrist", "poignée"), encoding)
    assert describe(tmp_path, "{urdf: arm.urdf}").joint_names == ["shoulder", "elbow", "poignée"]


@pytest.mark.parametrize("route", ["AMENT_PREFIX_PATH", "ROS_PACKAGE_PATH", "package_dirs", "around"])
def test_packages_are_found(tmp_path, monkeypatch, route):
    package = tmp_path / "install" / "share" / "my_arm"
    (package / "config").mkdir(parents=True)
    (package / "arm.urdf").write_text(arm())
    if route.isupper():
        monkeypatch.setenv(route, str(package.parents[route == "AMENT_PREFIX_PATH"]))
    dirs = "[install/share]" if route == "package_dirs" else "[]"
    directory = package / "config" if route == "around" else tmp_path
    assert (
        describe(directory, f"{{urdf: package://my_arm/arm.urdf, package_dirs: {dirs}}}").joint_names == NAMES
    )


def test_xacro_takes_arguments_and_finds_packages_without_ros(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "arm.xacro").write_text(arm().replace('velocity="2"', 'velocity="${2 * speed}"'))
    (tmp_path / "arm.urdf.xacro").write_text(
        """<robot name="arm" xmlns:xacro="http://www.ros.org/wiki/xacro">
        <xacro:property name="speed" value="$(arg speed)"/><xacro:include filename="$(find parts)/arm.xacro"/>
        </robot>"""
    )
    assert (
        describe(tmp_path, "{urdf: arm.urdf.xacro, xacro_args: {speed: 0.4}}").joints["elbow"].velocity == 0.8
    )
    with pytest.raises(ConfigError, match=r"robot\.urdf: xacro failed.*speed"):
        describe(tmp_path, "{urdf: arm.urdf.xacro}")


def test_the_imu_and_the_drivers_gravity_are_optional():
    plain = Description(section({}), arm())
    given = Description(section({"imu": "hand", "gravity_compensated": True}), arm())
    assert (plain.imu, plain.gravity_compensated) == (None, False)
    assert (given.imu, given.gravity_compensated) == ("hand", True)


def test_other_schemes_are_never_fetched(tmp_path):
    with pytest.raises(FileNotFoundError, match="neither a path"):
        Resources(tmp_path).find("ftp://localhost/arm.urdf")


@pytest.mark.parametrize(
    ("robot", "urdf", "message"),
    [
        ({}, None, "urdf: no URDF is named"),
        ({"urfd": "a.urdf"}, None, "urfd: unknown key 'urfd'; did you mean 'urdf'"),
        ({"urdf": "gone.urdf"}, None, "urdf: no file at .*gone.urdf"),
        ({"urdf": "package://gone/a.urdf"}, None, "package 'gone' not found"),
        ({}, "", "in robot_description: invalid XML: it is empty"),
        ({}, "<sdf/>", "expected <robot>"),
        ({}, '<!DOCTYPE r [<!ENTITY a "b">]><robot/>', "entity declarations"),
        ({}, "<robot><xacro:leg/></robot>", "xacro macros"),
        ({}, "<mujoco/>", "MJCF file, for MuJoCo, and a URDF is needed"),
        ({}, arm(extra=link("loose")), "one root link, found base, loose"),
        ({}, arm(extra=joint("again", "base", "hand")), "'hand' is the child of two joints"),
        ({}, arm(extra=link("hand")), "two links are named 'hand'"),
        ({}, arm(extra=joint("j", "bsae", "x")), "joint 'j': unknown link 'bsae'; did you mean 'base'"),
        ({}, arm(elbow={"axis": "0 0 0"}), "joint 'elbow': its axis"),
        ({}, arm(elbow={"xyz": "0,3 0 0"}), "joint 'elbow': .* should hold 3"),
        ({}, arm(elbow={"kind": "floating"}), "floating joint 'elbow' is not supported"),
        ({}, arm(elbow={"inside": '<limit lower="1" upper="-1"/>'}), "lower limit of 'elbow' above"),
        ({}, arm(elbow={"inside": '<mimic joint="elbow"/>'}), "circle of mimic"),
        ({}, arm(elbow={"inside": '<mimic joint="wrist"/>'}), "further down the tree"),
        ({}, arm().replace('mass value="1"', 'mass value="-1"'), "negative"),
        ({"locked": NAMES}, arm(), "no joint left"),
        ({"locked": ["elbow"], "joints": NAMES}, arm(), "'elbow' is also locked"),
        ({"limits": {"elbow": {"lower": 3}}}, arm(), "limits.elbow: no position lies between"),
        ({"limits": {"elbo": {"lower": 0}}}, arm(), "did you mean 'elbow'"),
        ({"limits": {"elbow": {"jerk": 0}}}, arm(), "limits.elbow.jerk: "),
        ({"imu": "hnad"}, arm(), "imu: unknown link 'hnad'; did you mean 'hand'"),
        ({"gravity_compensated": True, "floating_base": True}, arm(), "needs a fixed base"),
        (UR5 | {"posture": "home"}, None, "needs robot.srdf"),
        (PANDA | {"posture": "defualt"}, None, "did you mean 'default'"),
        (PANDA | {"joints": ["panda_finger_joint2"]}, None, "mimics 'panda_finger_joint1'"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) and "<" not in value else "",
)
def test_mistakes_name_their_cause(robot, urdf, message):
    with pytest.raises(ConfigError, match=message):
        RobotModel(section(robot), urdf)
