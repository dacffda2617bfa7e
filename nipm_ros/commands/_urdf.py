"""The option `--urdf`, which stands in for the topic robot_description."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from nipm_ros.config import Section


def add_urdf(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--urdf", metavar="FILE", help="a URDF or xacro file, if the config names none")


def read_given_urdf(address: str | None, root: Section, notes: list[str] | None = None) -> str | None:
    """Its text, expanded with the config's `xacro_args` and `package_dirs`. Raises ConfigError."""
    from nipm_ros.config import ConfigError
    from nipm_ros.config.text import expand_home
    from nipm_ros.description import read_urdf

    if address is None:
        return None
    robot = root.with_values().section("robot")
    folders = [robot.directory / expand_home(folder) for folder in robot.names("package_dirs", [])]
    arguments = robot.section("xacro_args").to_dict()
    if notes is not None and "urdf" in robot:
        notes.append("--urdf has no effect, because the config has robot.urdf")
    try:
        return read_urdf(address, arguments, folders, notes)
    except ValueError as error:
        raise ConfigError(str(error), key="--urdf") from None
