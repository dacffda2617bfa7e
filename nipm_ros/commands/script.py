"""Play the demo's goals to a running controller, and print its live line."""

from __future__ import annotations

import argparse
from collections.abc import Callable

from nipm_ros.resources import find_config

from ._node import add_duration


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config",
        type=find_config,
        metavar="FILE",
        help="for a robot that walks: play this file's demo.script",
    )
    parser.add_argument("--no-goals", action="store_true", help="only print the live line")
    add_duration(parser)


def prepare(args: argparse.Namespace) -> Callable[[], object]:
    from nipm_ros.config.demo import read_script
    from nipm_ros.nodes.script import ScriptNode
    from nipm_ros.schema.parser import load

    steps = read_script(load(args.config)) if args.config else []
    return lambda: ScriptNode(not args.no_goals, args.duration, steps)
