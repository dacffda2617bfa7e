import pytest

from nipm_ros.cli import main
from test.robots import arm

CONFIG = """
robot: {xacro_args: {end: nozzle}}
levels: [{tasks: [{type: frame, name: tool, frame: nozzle, axes: [x, y]}]}]
"""
XACRO = arm().replace("<robot", '<robot xmlns:xacro="http://www.ros.org/wiki/xacro"')


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.yaml").write_text(CONFIG)
    (tmp_path / "a.urdf.xacro").write_text(XACRO.replace('"tip"', '"$(arg end)"'))


@pytest.mark.parametrize(("command", "refusal"), [("check", 1), ("ik", 2)])
def test_xacro_is_expanded_with_the_arguments_of_the_config(capsys, command, refusal):
    assert main([command, "a.yaml", "--urdf", "a.urdf.xacro"]) == 0
    assert main([command, "a.yaml", "--urdf", "b.urdf.xacro"]) == refusal
    assert "--urdf: no file at" in capsys.readouterr().err


def test_check_says_when_the_option_has_no_effect(capsys):
    assert (
        main(["check", "ur5", "--urdf", "package://example-robot-data/robots/a1_description/urdf/a1.urdf"])
        == 0
    )
    assert "note: --urdf has no effect" in capsys.readouterr().out
