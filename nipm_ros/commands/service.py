"""Run the node that serves /solve_hlsp and /solve_ik."""

from __future__ import annotations

import argparse
from collections.abc import Callable

from ._shared import add_urdf
from .ik import load_solver


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config", metavar="FILE", help="the hierarchy for /solve_ik, or a shipped one's name"
    )
    add_urdf(parser)


def prepare(args: argparse.Namespace) -> Callable[[], object]:
    from nipm_ros.nodes.service.node import ServiceNode
    from nipm_ros.solver import warm_up

    warm_up()
    ik = None if args.config is None else load_solver(args.config, args.urdf)
    return lambda: ServiceNode(ik)
