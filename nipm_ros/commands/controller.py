"""Run the controller node."""

from __future__ import annotations

import argparse
from collections.abc import Callable

from ._node import add_config


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)


def prepare(args: argparse.Namespace) -> Callable[[], object]:
    from nipm_ros.control import load_config
    from nipm_ros.control.kernels import kernels
    from nipm_ros.nodes.controller.node import ControllerNode
    from nipm_ros.references.kernels import kernels as goal_kernels
    from nipm_ros.references.trajectory.kernels import kernels as clock_kernels
    from nipm_ros.solver import warm_up
    from nipm_ros.tasks.kernels import kernels as task_kernels

    config = load_config(args.config, args.mode)
    warm_up()
    kernels()
    task_kernels()
    goal_kernels()
    clock_kernels()
    return lambda: ControllerNode(config)
