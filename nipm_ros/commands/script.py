"""Play the demo's goals to a running controller, and print its live line."""

from __future__ import annotations

import argparse
from collections.abc import Callable

from ._node import add_duration, serve

TAKES_ROS_ARGS = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--no-goals", action="store_true", help="only print the live line")
    add_duration(parser)


def run(args: argparse.Namespace) -> int:
    def prepare() -> Callable[[], object]:
        from nipm_ros.nodes.script import ScriptNode

        return lambda: ScriptNode(not args.no_goals, args.duration)

    return serve(args, prepare)
