"""Printing lines that hold a user's names, and `--urdf`, which stands in for the topic robot_description."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING

from nipm_ros.errors import ConfigError, printable

if TYPE_CHECKING:
    from nipm_ros.description import RobotSettings


def show(lines: Iterable[str]) -> None:
    text, encoding = "".join(f"{printable(line)}\n" for line in lines), sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), end="", flush=True)
    except BrokenPipeError:  # a pager has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def add_urdf(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--urdf", metavar="FILE", help="a URDF or xacro file, if the config names none")


def read_given_urdf(address: str | None, robot: RobotSettings, notes: list[str] | None = None) -> str | None:
    """Its text, expanded with the config's `xacro_args` and `package_dirs`. Raises ConfigError."""
    from nipm_ros.description import read_urdf
    from nipm_ros.schema.text import expand_home

    if address is None:
        return None
    folders = [robot.origin.directory / expand_home(folder) for folder in robot.package_dirs]
    if notes is not None and robot.urdf is not None:
        notes.append("--urdf has no effect, because the config has robot.urdf")
    try:
        return read_urdf(address, robot.xacro_args, folders, notes)
    except ValueError as error:
        raise ConfigError(str(error), key="--urdf") from None
