"""`nipm init`, judged by where the simulated robot goes and by what it writes."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from nipm_ros.cli import main
from nipm_ros.config import load
from nipm_ros.control import RobotModel
from test.robots import ROBOTS, UR5, arm, joint
from test.setup.robots import biped, body, limb, zip_steps
from test.setup.trial import try_draft

A1 = f"{ROBOTS}/a1_description"
SIX_JOINTS = zip_steps("zyyzyz", "0 0 0.1", "0 0 0.1", "0 0 0.4", "0 0 0.2", "0 0 0.2", "0 0 0.1")
HANGING = zip_steps("yxzy", "0 {} 0.4", "0 0 0", "0 0 -0.1", "0 0 -0.2")


def robot(*parts):
    return f'<robot name="r">{body("trunk", 20, "0 0 0.2")}{"".join(parts)}</robot>'


def hanging_arms():
    sides = (("c", 0.3), ("d", -0.3))
    steps = {prefix: [(axis, xyz.format(y)) for axis, xyz in HANGING] for prefix, y in sides}
    return "".join(limb(prefix, "trunk", steps[prefix], center="0 0 -0.12") for prefix in steps)


def tasks(config, kind):
    return [task for level in config["levels"] for task in level["tasks"] if task["type"] == kind]


@pytest.fixture
def draft(tmp_path, monkeypatch):
    """Drafts a config for a URDF's text, in a directory of its own, and returns its content."""
    monkeypatch.chdir(tmp_path)

    def run(urdf, *options, legged=None):
        Path("a.urdf").write_text(urdf, encoding="utf-8")
        if legged is None:
            assert main(["init", "a.urdf", "--force", *options]) == 0
        else:
            try_draft("a.urdf", Path("a.yaml"), legged, *options)
        return load("a.yaml").to_dict()

    return run


@pytest.mark.parametrize(
    ("urdf", "legged", "frames", "options"),
    [
        (UR5["urdf"], False, "tool0:", []),
        (f"{ROBOTS}/solo_description/robots/solo12.urdf", True, "base_link:", []),
        (f"{A1}/urdf/a1.urdf", True, "base:", ["--srdf", f"{A1}/srdf/a1.srdf"]),
    ],
)
def test_real_robots_run_unedited(tmp_path, urdf, legged, frames, options):
    assert try_draft(urdf, tmp_path / "a.yaml", legged, *options).startswith(frames)


def test_a_humanoid_is_understood_without_its_names(draft):
    config = draft(biped(hanging_arms()), legged=True)
    assert [task["frame"] for task in tasks(config, "frame")] == ["trunk", "c3_link", "d3_link", "trunk"]
    for sole, frame in zip(tasks(config, "contact"), ("a5_link", "b5_link"), strict=True):
        assert (sole["frame"], sole["offset"], sole["size"]) == (frame, [0.03, 0, -0.05], [0.18, 0.072])
    posture = config["robot"]["posture"]
    assert posture["a3"] == posture["b3"] > 0.4, "both knees are bent forwards"


def test_a_sole_in_a_turned_frame_gets_its_rpy(draft):
    urdf = biped().replace(
        '<origin xyz="0.03 0 -0.04" rpy="0 0 0"/>', '<origin xyz="0.03 0 -0.04" rpy="0 0.3 0"/>'
    )
    assert_allclose(tasks(draft(urdf, legged=True), "contact")[0]["rpy"], [0, 0.3, 0], atol=1e-3)


def test_feet_without_shapes_are_guessed_and_the_user_is_told(draft, capsys):
    config = draft(biped(shape=""), legged=True)
    assert list(config["simulator"]["soles"]) == ["a5_link", "b5_link"]
    assert "warning: The feet have no readable collision shapes" in capsys.readouterr().out


def test_the_arms_of_a_torso_are_no_legs_unless_the_user_says_so(draft):
    config = draft(robot(hanging_arms()))
    assert not config["robot"]["floating_base"]
    assert len(tasks(config, "frame")) == 2
    assert len(tasks(draft(robot(hanging_arms()), "--feet", "c3_link", "d3_link"), "contact")) == 2
    assert not tasks(draft(biped(), "--fixed-base"), "contact")


def test_fingers_and_wheels_are_locked_and_the_arm_leaves_its_singularity(draft):
    fingers = [limb(prefix, "a5_link", [("x", f"0 {y} 0.05")]) for prefix, y in (("p", 0.03), ("q", -0.03))]
    wheel = body("disc") + joint("w", "trunk", "disc", "continuous", axis="0 1 0")
    config = draft(robot(limb("a", "trunk", SIX_JOINTS), *fingers, wheel), legged=False)
    assert set(config["robot"]["locked"]) == {"p0", "q0", "w"}
    (tool,) = tasks(config, "frame")
    assert "axes" not in tool
    posture = config["robot"]["posture"]
    assert min(abs(posture["a2"]), abs(posture["a4"])) > 0.4
    assert np.abs(list(posture.values())).max() < 1.6


def test_wheels_on_legs_do_not_roll_as_the_body_sinks(draft):
    parts = []
    for prefix, x, y in (("a", 0.3, 0.2), ("b", 0.3, -0.2), ("c", -0.3, 0.2), ("d", -0.3, -0.2)):
        wheel = body(f"{prefix}w_link", shape='<cylinder radius="0.1" length="0.04"/>', rpy="1.5708 0 0")
        axle = joint(
            f"{prefix}w", f"{prefix}2_link", f"{prefix}w_link", "continuous", "", "0 1 0", "0 0 -0.3"
        )
        parts += [limb(prefix, "trunk", zip_steps("xyy", f"{x} {y} 0", "0 0 0", "0 0 -0.3")), wheel, axle]
    contacts = tasks(draft(robot(*parts), legged=True), "contact")
    assert [contact["frame"] for contact in contacts] == ["aw_link", "bw_link", "cw_link", "dw_link"]


def test_a_planar_joint_is_locked(draft):
    urdf = arm(extra=body("cart") + joint("slide", "base", "cart", "planar", ""))
    assert draft(urdf)["robot"]["locked"] == {"slide": 0}


@pytest.mark.parametrize(
    "name", ["no", "1e3", "007", "a: b #c", "x&#10;mode: torque", "*é'&quot;", "~", "[a,"]
)
def test_names_stay_text(draft, name):
    urdf = biped(hanging_arms()).replace('"biped"', f'"{name}"').replace('"a3"', f'"{name}"')
    config = draft(urdf.replace('"a5_link"', f'"{name}"').replace('"c3_link"', f'"{name} "'))
    text = name.replace("&#10;", "\n").replace("&quot;", '"')
    assert tasks(config, "contact")[0]["frame"] == text
    assert text in config["robot"]["posture"]
    assert config["mode"] == "position"


def test_paths_resolve_from_where_the_config_is_written(tmp_path, monkeypatch):
    for folder in ("robots/urdf", "elsewhere/parts", "deep/down"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "link").symlink_to("deep/down")
    macros = 'xmlns:xacro="http://www.ros.org/wiki/xacro"'
    (tmp_path / "elsewhere/parts/arm.xacro").write_text(
        arm().replace("<robot", f"<robot {macros}").replace('"tip"', '"$(arg end)"')
    )
    (tmp_path / "robots/urdf/my arm.urdf.xacro").write_text(
        f'<robot name="a" {macros}><xacro:include filename="$(find parts)/arm.xacro"/></robot>'
    )
    monkeypatch.chdir(tmp_path / "robots")
    options = ["--xacro-arg", "end:=nozzle", "--package-dir", "../elsewhere", "-o", "../link/a.yaml"]
    assert main(["init", "urdf/my arm.urdf.xacro", *options]) == 0
    monkeypatch.chdir("/")
    config = load(tmp_path / "link/a.yaml")
    assert config.to_dict()["robot"]["urdf"] == "../../robots/urdf/my arm.urdf.xacro"
    assert "nozzle" in RobotModel(config.section("robot")).frame_names


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["a.urdf"], "a.yaml exists; give another --output, or --force"),
        (["a.urdf", "-o", "a.urdf", "--force"], "a.urdf is the robot's description"),
        (["a.urdf", "-o", "none/b.yaml"], "there is no directory none"),
        (["a.urdf", "-o", ".", "--force"], "cannot write ."),
        (["b.urdf"], "no file at"),
        (["a.yaml", "-o", "b.yaml"], "invalid XML"),
        (["a.urdf", "--force", "--feet", "hnad"], "--feet: unknown link 'hnad'; did you mean 'hand'"),
        (["a.urdf", "--force", "--feet", "hand", "tip"], "--feet: name one link for each leg"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_no_file(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    files = {"a.urdf": arm(), "a.yaml": "mine"}
    for name, text in files.items():
        Path(name).write_text(text)
    assert main(["init", *words]) == 1
    assert message in capsys.readouterr().err
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == files


def test_the_joints_beyond_a_named_foot_are_no_arm(draft):
    config = draft(biped(), "--feet", "a4_link", "b4_link")
    assert set(config["robot"]["locked"]) == {"a5", "b5"}
    assert [task["name"] for task in tasks(config, "frame")] == ["envelope", "body"]


def test_limits_in_the_wrong_order_are_blamed_on_the_urdf(tmp_path, capsys):
    (tmp_path / "a.urdf").write_text(arm(elbow={"inside": '<limit lower="1" upper="-1"/>'}))
    assert main(["init", str(tmp_path / "a.urdf"), "-o", str(tmp_path / "a.yaml")]) == 1
    assert "a.urdf: the lower limit of 'elbow' is above its upper; correct" in capsys.readouterr().err
