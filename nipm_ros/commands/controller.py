"""Run the controller node."""

from __future__ import annotations

import argparse
from collections.abc import Callable

from ._node import add_config, serve

TAKES_ROS_ARGS = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)


def run(args: argparse.Namespace) -> int:
    def prepare() -> Callable[[], object]:
        from nipm_ros.control import load_config
        from nipm_ros.control.kernels import kernels
        from nipm_ros.nodes.controller import ControllerNode
        from nipm_ros.solver import warm_up
        from nipm_ros.tasks.kernels import kernels as task_kernels

        config = load_config(args.config, args.mode)
        warm_up()
        kernels()
        task_kernels()
        return lambda: ControllerNode(config)

    return serve(args, prepare)
