"""The command line, and what the package ships."""

import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import nipm_ros
from nipm_ros import cli
from nipm_ros.nodes.humanoid import local_discovery, programs
from nipm_ros.resources import config_directory, find_config

RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
ROOT = Path(__file__).parents[1]


def test_pip_and_ros_see_the_same_version():
    assert ElementTree.parse(ROOT / "package.xml").findtext("version") == nipm_ros.__version__


def test_help_loads_nothing_heavy():
    code = "import sys, nipm_ros.cli as c; c._parser(); print({'numpy', 'rclpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "set()"


@pytest.mark.parametrize(
    "words", [[], ["controller"], ["demo", "--duration", "nan"], ["demo", "--mode", "current"]], ids=str
)
def test_bad_arguments_get_the_usage(words, capsys):
    with pytest.raises(SystemExit, match="2"):
        cli.main(words)
    assert "usage: nipm" in capsys.readouterr().err


def test_ros_arguments_may_stand_anywhere():
    words = ["controller", "--ros-args", "-p", "a:=1", "--", "--config", "x", "--ros-args", "-r", "b:=c"]
    assert cli._split(words) == (["controller", "--config", "x"], [*words[1:4], *words[7:]])


def test_a_users_file_goes_before_a_shipped_config(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert find_config("talos") == find_config("talos.yaml") == config_directory() / "talos.yaml"
    Path("talos.yaml").touch()
    assert find_config("talos.yaml") == Path("talos.yaml")
    assert find_config("elsewhere/talos.yaml") == Path("elsewhere/talos.yaml")


@pytest.mark.parametrize(
    ("environment", "is_chosen"),
    [
        ({}, False),
        ({RANGE: "SUBNET"}, False),  # what sourcing ROS sets
        ({RANGE: "SUBNET", "ROS_LOCALHOST_ONLY": "0"}, False),
        ({RANGE: "SYSTEM_DEFAULT"}, True),
        ({RANGE: "OFF"}, True),
        ({RANGE: "SUBNET", "ROS_DISCOVERY_SERVER": "127.0.0.1:11811"}, True),
    ],
)
def test_the_demo_stays_on_localhost_unless_the_user_chose(environment, is_chosen):
    assert local_discovery(environment) == ({} if is_chosen else {RANGE: "LOCALHOST"})


def test_every_node_of_the_demo_is_a_subcommand_and_a_ros_executable():
    cmake = (ROOT / "CMakeLists.txt").read_text()
    for program in programs("talos", "torque", simulator=True, viewer=True, script=True):
        assert cli._parser().parse_args([program.name, *program.arguments]).command == program.name
        assert f" {program.name}" in cmake
