"""Run the node that stops the robot if the controller is killed or hangs."""

from __future__ import annotations

import argparse
from collections.abc import Callable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has ROS parameters only."""


def prepare(args: argparse.Namespace) -> Callable[[], object]:
    from nipm_ros.nodes.watchdog import WatchdogNode

    return WatchdogNode
