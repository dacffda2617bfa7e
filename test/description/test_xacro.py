import pytest

from nipm_ros.config import ConfigError
from nipm_ros.description import Description, Resources, read_urdf
from nipm_ros.description.macros import expansion
from test.robots import arm, section

DECLARED = '<robot xmlns:xacro="http://www.ros.org/wiki/xacro" '


@pytest.fixture
def describe(tmp_path):
    def build(text, name="arm.xacro", encoding="utf-8", **keys):
        (tmp_path / name).write_text(text, encoding)
        return Description(section({"urdf": tmp_path / name, **keys}))

    return build


def package(directory, name):
    directory.mkdir(parents=True)
    (directory / "package.xml").write_text(f"<package><name>\n {name} </name></package>")
    return directory


def test_a_urdf_with_xacro_tags_is_expanded_whatever_its_encoding_and_namespaces(describe):
    text = arm(extra="<gazebo><sensor:camera/></gazebo>")
    text = "<!-- <b> -->" + text.replace('velocity="2"', 'velocity="${v}"').replace(
        '<robot name="arm">', "<robot><xacro:property name='v' value='0.7'/>"
    )
    assert describe(text, "arm.urdf", "utf-32").joints["elbow"].velocity == 0.7


def test_a_urdf_whose_xacro_tags_fail_is_read_as_ros_reads_it(describe):
    robot = describe(arm(extra='<xacro:include filename="$(find gone)/a.gazebo"/>'), "arm.urdf")
    assert len(robot.joint_names) == 3
    assert "package 'gone' not found" in robot.notes[0]


def test_an_argument_that_no_file_knows_gets_a_note(tmp_path):
    inside = '<xacro:arg name="gripper" default="false"/><gazebo a="$(arg used)" b="$(eval evaluated)"/>'
    (tmp_path / "arm.xacro").write_text(arm(extra=inside).replace("<robot ", DECLARED))
    notes = []
    text = read_urdf(tmp_path / "arm.xacro", {"griper": True, "used": False, "evaluated": 2}, notes=notes)
    assert '<gazebo a="false" b="2"/>' in text
    assert notes == ["the xacro argument 'griper' has no effect; did you mean 'gripper'?"]


def test_an_optional_include_may_be_missing(describe):
    assert describe(arm(extra='<xacro:include filename="gone.xacro" optional="true"/>')).notes == []


@pytest.mark.parametrize(
    ("inside", "message"),
    [
        (
            '<xacro:include filename="$(find gone)/a"/>',
            "in arm.xacro: package 'gone' not found; install[^<]*dirs$",
        ),
        ('<xacro:include filename="gone.xacro"/>', "no file at .*gone.xacro; check"),
        ('<xacro:include filename="package://p/a.xacro"/>', r"write \$\(find"),
        ('<link name="$(arg prefix)"/>', "'prefix' has no value; give it in robot.xacro_args, where 'prefx'"),
        (
            '<xacro:macro name="m"><link name="${a}"/></xacro:macro><xacro:m/>',
            "macro 'm': name 'a'.*define it",
        ),
        ("<xacro:leg/>", "xacro:leg; check its spelling"),
        ('<xacro:macro name="m"><xacro:m/></xacro:macro><xacro:m/>', "uses itself without end"),
        ("<link>", "arm.xacro: invalid XML: mismatched tag: line 1.*; correct"),
        ('<xacro:macro name="m"><link name="a"/></xacro:macro>', "no links.*only defines macros"),
        ("<link name=\"${'x' * 10**11}\"/>", "more than the limits of"),
        ("<link name=\"${'x' * 40_000_000}\"/>", "more than the limits of"),
    ],
    ids=range(11),
)
def test_a_failure_says_what_to_do(describe, inside, message):
    with pytest.raises(ConfigError, match=message):
        describe(f"{DECLARED}>{inside}</robot>", xacro_args={"prefx": "a"})


def test_an_endless_expression_is_stopped(describe, monkeypatch):
    monkeypatch.setattr(expansion, "MAX_SECONDS", 1)
    with pytest.raises(ConfigError, match="more than the limits of 1 s"):
        describe(arm(extra='<gazebo a="${9**9**9}"/>'))


def test_macros_that_multiply_are_stopped(describe, monkeypatch):
    monkeypatch.setattr(expansion, "MAX_ELEMENTS", 500)
    twice = '<xacro:m n="${n - 1}"/>' * 2
    macro = f'<xacro:macro name="m" params="n"><xacro:if value="${{n}}">{twice}</xacro:if></xacro:macro>'
    with pytest.raises(ConfigError, match="500 elements"):
        describe(arm(extra=macro + '<xacro:m n="9"/>'))


@pytest.mark.parametrize("route", ["package_dirs", "workspace", "own"])
def test_a_package_is_found_by_the_name_in_its_manifest(tmp_path, route):
    wanted = package(tmp_path / "ws/src/vendor/Acme_ROS2/description", "acme")
    (package(tmp_path / "ws/src/a_copy", "acme") / "COLCON_IGNORE").touch()
    start = {
        "package_dirs": tmp_path / "elsewhere",
        "workspace": package(tmp_path / "ws/src/mine/deep/cell", "cell") / "urdf",
        "own": wanted / "urdf",
    }
    assert Resources(start[route], [tmp_path / "ws"] * (route == "package_dirs")).package("acme")[0] == wanted


def test_a_repository_named_after_its_package_is_not_taken_for_it(tmp_path):
    wanted = package(tmp_path / "acme" / "acme", "acme")
    assert Resources(tmp_path).package("acme")[0] == wanted
