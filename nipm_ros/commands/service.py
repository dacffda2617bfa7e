"""Run the node that serves /solve_hlsp."""

from __future__ import annotations

import argparse
from collections.abc import Callable

from ._node import serve

TAKES_ROS_ARGS = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has ROS parameters only."""


def run(args: argparse.Namespace) -> int:
    def prepare() -> Callable[[], object]:
        from nipm_ros.nodes.service import ServiceNode
        from nipm_ros.solver import warm_up

        warm_up()
        return ServiceNode

    return serve(args, prepare)
