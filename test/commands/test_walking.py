"""`nipm check` and `nipm ik` on the config of a robot that walks."""

from nipm_ros import cli
from nipm_ros.resources import find_config


def test_the_check_gives_the_gaits_values_and_offers_no_goal_for_its_tasks(tmp_path, capsys):
    config = tmp_path / "go2.yaml"
    config.write_text(find_config("go2_walk").read_text().replace("gait: {}", "gait: {step_time: 0.25}"))
    assert cli.main(["check", str(config)]) == 0
    lines = capsys.readouterr().out.splitlines()
    gait = lines.index("gait: front_left and rear_right, then front_right and rear_left")
    assert lines[gait + 1].startswith("  step_time 0.25 s")
    assert [line.split()[0] for line in lines if "takes" in line] == ["posture"]
    config.write_text(config.read_text().replace("seconds: 3", "seconds: 0"))
    assert cli.main(["check", str(config)]) == 1
    assert "seconds: must be greater than 0" in capsys.readouterr().err


def test_inverse_kinematics_says_that_it_leaves_the_gait_out(capsys):
    assert cli.main(["ik", "go2_walk"]) == 0
    assert "may not be balanced" in capsys.readouterr().err
