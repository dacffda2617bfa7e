from pathlib import Path

import pytest

from nipm_ros.cli import main
from nipm_ros.commands import _node
from nipm_ros.drives import MODES
from nipm_ros.resources import config_directory
from test.robots import arm

# The released file never changes, so neither do the line numbers below.
UR5_FILE = Path(__file__).parents[1] / "released" / "0.1.0" / "ur5.yaml"
UR5 = UR5_FILE.read_text()


def check(capsys, *arguments):
    code = main(["check", *map(str, arguments)])
    return code, "".join(capsys.readouterr())


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("name", ["ur5", "panda", "go2", "g1", "talos", "so101"])
def test_the_shipped_configs_pass_with_nothing_assumed(capsys, name, mode):
    code, output = check(capsys, name, "--mode", mode)
    assert code == 0, output
    assert output.startswith(f"{mode} mode")
    assert "note:" not in output.replace("note: not read", "")  # which is about the vendor's files
    assert "warning:" not in output


def test_prints_the_hierarchy_with_its_row_counts(capsys):
    lines = [" ".join(line.split()) for line in check(capsys, "ur5")[1].splitlines()]
    assert lines[1].startswith("command order: shoulder_pan_joint, shoulder_lift_joint")
    assert {
        "level 0 limits: 12 rows",
        "joint_limits 6 joint_limits",
        "tool 3 frame, takes pose goals",
    } <= set(lines)


def test_the_command_line_offers_every_mode():
    assert tuple(MODES) == tuple(_node.MODES)


def test_prints_the_limits_and_gains_that_count_in_the_mode(capsys, tmp_path):
    robot = "robot:\n  gravity_compensated: true\n  limits: {elbow_joint: {jerk: 500, effort_rate: 900}}"
    (tmp_path / "a.yaml").write_text(UR5.replace("robot:", robot) + "impedance: {stiffness: 70, damping: 3}")

    def lines(mode):
        return {
            " ".join(line.split())
            for line in check(capsys, tmp_path / "a.yaml", "--mode", mode)[1].splitlines()
        }

    assert {"limits lower upper velocity jerk", "elbow_joint -3.1416 3.1416 3.15 500"} <= lines("position")
    assert {
        "the driver adds gravity itself",
        "limits lower upper velocity jerk effort effort_rate stiffness damping",
        "elbow_joint -3.1416 3.1416 3.15 500 150 900 70 3",
        "wrist_1_joint -6.2832 6.2832 3.2 - 28 - 70 3",
    } <= lines("impedance")


def test_the_bases_estimator_is_named_and_checked(capsys, tmp_path):
    go2 = (config_directory() / "go2.yaml").read_text()
    for base_state, imu, expected in [
        ("imu", "imu: imu", "floating base from its IMU and contacts"),
        ("imu", "", "base_state: imu needs robot.imu"),
        ("'gone:Estimator'", "", "base_state: cannot load 'gone:Estimator'"),
    ]:
        text = go2.replace("imu: imu", imu).replace("base_state: contacts", f"base_state: {base_state}")
        (tmp_path / "a.yaml").write_text(text)
        assert expected in check(capsys, tmp_path / "a.yaml")[1]


def test_a_file_from_windows_reads_as_a_clean_one(capsys, tmp_path):
    (tmp_path / "a.yaml").write_bytes(
        UR5.replace("rate: 100", "rate: 1e2").replace("\n", "\r\n").encode("utf-16")
    )
    assert check(capsys, tmp_path / "a.yaml") == check(capsys, UR5_FILE)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("tool0", "tol0", ":9: levels[1].tasks[0].frame: unknown frame 'tol0'; did you mean 'tool0'"),
        ("mode: velocity", "mode: impedance\nimpedance: {damping: -1}", ":6: impedance.damping: must be at"),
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
