"""The trajectories that the manual prints, and the robot that they are for."""

import re
import shlex
from pathlib import Path

import yaml

from nipm_ros.cli import main
from test.robots import BENT_UR5

PAGE = Path(__file__).parents[1] / "docs" / "ros-interface.md"


def printed_trajectory(message_type):
    """The topic or action of the one command that sends this type, and the fields that it sends."""
    commands = re.findall(r"```sh\n(.*?)```", PAGE.read_text(), re.DOTALL)
    (command,) = (command for command in commands if message_type in command)
    *_, name, _, fields = shlex.split(command.replace("\\\n", ""))
    return name, yaml.safe_load(fields)


def drafted_ur5(folder):
    """The file that `nipm init` writes."""
    assert main(["init", BENT_UR5["urdf"], "-o", str(folder / "ur5.yaml")]) == 0
    return folder / "ur5.yaml"
