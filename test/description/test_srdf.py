import pytest

from nipm_ros.config import ConfigError
from nipm_ros.description import Description
from nipm_ros.description.srdf import Srdf
from test.robots import arm, section

READY = """<group_state name="ready" group="arm">
  <joint name="{0}elbow" value="0.5"/><joint name="{0}wrist" value="-0.5"/></group_state>
  <disable_collisions link1="{0}upper" link2="{0}hand" reason="Never"/>"""


@pytest.fixture
def describe(tmp_path):
    def build(inside, name="arm.srdf", **keys):
        (tmp_path / name).write_text(f'<robot name="arm" xmlns:xacro="x">{inside}</robot>')
        (tmp_path / "arm.urdf").write_text(arm())
        return Description(section({"urdf": tmp_path / "arm.urdf", "srdf": tmp_path / name, **keys}))

    return build


@pytest.mark.parametrize("name", ["arm.srdf.xacro", "arm.srdf"])
def test_an_srdf_is_expanded_with_the_same_arguments(describe, name):
    inside = f'<xacro:if value="$(arg poses)">{READY.format("")}</xacro:if>'
    robot = describe(inside, name, posture="ready", xacro_args={"poses": True})
    assert robot.reference == {"shoulder": 0, "elbow": 0.5, "wrist": -0.5}
    assert robot.srdf.exempt_pairs == {frozenset(("upper", "hand"))}
    assert robot.notes == []


def test_an_srdf_that_cannot_be_expanded_stops_only_what_needs_it(describe):
    inside = f'<xacro:if value="$(arg poses)">{READY.format("")}</xacro:if>'
    assert "'poses' has no value" in describe(inside, "arm.srdf.xacro").notes[0]
    with pytest.raises(ConfigError, match=r"posture: .*'poses' has no value"):
        describe(inside, "arm.srdf.xacro", posture="ready")


def test_names_with_another_prefix_get_notes_and_their_posture_is_refused(describe):
    joints, links = describe(READY.format("left_")).notes
    assert "joints left_elbow, left_wrist" in joints
    assert "'left_elbow' may be its 'elbow'" in joints
    assert "links left_upper, left_hand" in links
    with pytest.raises(ConfigError, match=r"posture 'ready' sets none of the robot's joints.*'elbow'"):
        describe(READY.format("left_"), posture="ready")


def test_the_prefix_may_differ_on_both_sides():
    srdf = Srdf.parse(f"<robot>{READY.format('panda_')}</robot>")
    with pytest.raises(ValueError, match="'panda_elbow' may be its 'fr3_elbow'"):
        srdf.posture("ready", ["fr3_wrist", "fr3_elbow"])


def test_a_link_may_be_exempt_by_default(describe):
    inside = """<disable_default_collisions link="hand"/>
      <enable_collisions link1="hand" link2="base"/><enable_collisions link1="hand" link2="tip"/>
      <disable_collisions link1="tip" link2="hand"/>"""
    exempt = describe(inside).srdf.exempt_pairs
    assert exempt == {frozenset(("hand", other)) for other in ("upper", "fore", "tip")}


@pytest.mark.parametrize(
    ("inside", "keys", "note"),
    [
        ('<passive_joint name="wrist"/>', {}, "calls wrist passive"),
        ('<passive_joint name="wrist"/>', {"locked": ["wrist"]}, None),
        ('<virtual_joint name="v" type="planar"/>', {}, "planar virtual joint 'v'"),
        ('<virtual_joint name="v" type="floating"/>', {"floating_base": True}, None),
        ('<virtual_joint name="v" type="fixed"/><group name="g"><chain/></group>', {}, None),
        ('<joint_property joint_name="elbow"/>', {}, "<joint_property>"),
        ('<xacro:macro name="m" params=""><group name="g"/></xacro:macro>', {}, "no posture and no pair"),
    ],
)
def test_what_else_bears_on_motion_gets_a_note(describe, inside, keys, note):
    assert [note in found for found in describe(inside, **keys).notes] == [True] * bool(note)


def test_a_value_that_is_no_number_is_named(describe):
    with pytest.raises(ConfigError, match="posture 'ready' gives joint 'elbow' the value '0,5'"):
        describe(READY.format("").replace("0.5", "0,5"))
