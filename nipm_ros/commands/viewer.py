"""Serve a web page that shows the robot and its hierarchy, at http://127.0.0.1:8080.

For another address, add: --ros-args -p host:=ADDRESS -p port:=NUMBER
"""

from __future__ import annotations

import argparse
from collections.abc import Callable

from nipm_ros.nodes.humanoid import DEFAULT_CONFIG
from nipm_ros.nodes.process import lower_priority

from ._node import add_config


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser, DEFAULT_CONFIG)


def prepare(args: argparse.Namespace) -> Callable[[], object]:
    lower_priority(nice=5)
    from nipm_ros.control import load_config
    from nipm_ros.nodes.viewer import ViewerNode

    config = load_config(args.config, args.mode)
    return lambda: ViewerNode(config)
