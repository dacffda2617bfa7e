import pytest

from nipm_ros.cli import main
from nipm_ros.resources import config_directory
from test.robots import arm

UR5 = (config_directory() / "ur5.yaml").read_text()


def check(capsys, *arguments):
    code = main(["check", *map(str, arguments)])
    return code, "".join(capsys.readouterr())


@pytest.mark.parametrize("mode", ["velocity", "torque"])
@pytest.mark.parametrize("name", ["ur5", "panda", "go2", "g1", "talos"])
def test_the_shipped_configs_pass_with_nothing_assumed(capsys, name, mode):
    code, output = check(capsys, name, "--mode", mode)
    assert code == 0, output
    assert output.startswith(f"{mode} mode")
    assert "note:" not in output


def test_prints_the_hierarchy_with_its_row_counts(capsys):
    lines = [" ".join(line.split()) for line in check(capsys, "ur5")[1].splitlines()]
    assert lines[1].startswith("command order: shoulder_pan_joint, shoulder_lift_joint")
    assert {
        "level 0 limits: 12 rows",
        "joint_limits 6 joint_limits",
        "tool 3 frame, takes pose goals",
    } <= set(lines)


def test_a_file_from_windows_reads_as_a_clean_one(capsys, tmp_path):
    (tmp_path / "a.yaml").write_bytes(
        UR5.replace("rate: 100", "rate: 1e2").replace("\n", "\r\n").encode("utf-16")
    )
    assert check(capsys, tmp_path / "a.yaml") == check(capsys, "ur5")


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("tool0", "tol0", ":9: levels[1].tasks[0].frame: unknown frame 'tol0'; did you mean 'tool0'"),
        ("axes", "axis", ":9: levels[1].tasks[0].axis: unknown key 'axis'; did you mean 'axes'"),
        (
            "elbow_joint",
            "elbow",
            ":4: robot.posture.elbow: unknown joint 'elbow'; did you mean 'elbow_joint'",
        ),
        ("rate", "rtae", ":6: rtae: unknown key 'rtae'; did you mean 'rate'"),
        ("rate: 100", "mode: torque", ":6: mode: duplicate key"),
        (
            "rate: 100",
            "simulator: {dealy: 1}",
            ":6: simulator.dealy: unknown key 'dealy'; did you mean 'delay'",
        ),
        ("rate: 100", "recorder: {secs: 1}", ":6: recorder.secs: unknown key"),
        ("rate: 100", "viewer: {prot: 1}", ":6: viewer.prot: unknown key"),
        ("robot:", "robto:", ":2: robto: unknown key 'robto'; did you mean 'robot'"),
        ("urdf:", "urfd:", ":3: robot.urfd: unknown key 'urfd'; did you mean 'urdf'"),
    ],
)
def test_a_mistake_gets_its_file_line_key_and_cause(capsys, tmp_path, right, wrong, message):
    (tmp_path / "a.yaml").write_text(UR5.replace(right, wrong))
    code, output = check(capsys, tmp_path / "a.yaml")
    assert code == 1
    assert output.startswith(f"{tmp_path / 'a.yaml'}{message}")


def test_a_config_for_robot_description_is_checked_against_a_given_urdf(capsys, tmp_path):
    (tmp_path / "a.yaml").write_text("levels: [{tasks: [{type: posture}]}]")
    (tmp_path / "a.urdf").write_text(arm(elbow={"inside": ""}))
    assert "--urdf FILE" in check(capsys, tmp_path / "a.yaml")[1]
    code, output = check(capsys, tmp_path / "a.yaml", "--urdf", tmp_path / "a.urdf")
    assert code == 0
    assert "note: no velocity limit for elbow" in output
