"""Run the node that stops the robot if the controller is killed or hangs."""

from __future__ import annotations

import argparse
from collections.abc import Callable

from ._node import serve

TAKES_ROS_ARGS = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has ROS parameters only."""


def run(args: argparse.Namespace) -> int:
    def prepare() -> Callable[[], object]:
        from nipm_ros.nodes.watchdog import WatchdogNode

        return WatchdogNode

    return serve(args, prepare)
