"""Run the humanoid in simulation, with the nodes of humanoid.launch.py. Ctrl-C ends it."""

from __future__ import annotations

import argparse

from nipm_ros.nodes.humanoid import DEFAULT_CONFIG, Program, programs
from nipm_ros.nodes.process import Termination
from nipm_ros.nodes.supervisor import supervise

from ._node import add_config, add_duration, add_rough, guarded

TAKES_ROS_ARGS = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser, DEFAULT_CONFIG)
    add_rough(parser)
    parser.add_argument("--no-viewer", action="store_true", help="start no viewer")
    parser.add_argument("--no-script", action="store_true", help="send no goals")
    add_duration(parser)


def run(args: argparse.Namespace) -> int:
    def body(termination: Termination) -> int:
        from nipm_ros.schema.reader import load

        load(args.config)  # one message for a file that cannot be read, not one from each node
        # The script's node also prints the live line and keeps the time, so it always runs.
        wanted = programs(args.config, args.mode, simulator=True, viewer=not args.no_viewer, script=True)
        flags = {"simulator": ["--rough"] * args.rough, "script": ["--no-goals"] * args.no_script}
        if args.duration is not None:
            flags["script"].append(f"--duration={args.duration}")
        wanted = [Program(name, [*arguments, *flags.get(name, [])]) for name, arguments in wanted]
        return supervise(wanted, args.ros_args, termination)

    return guarded(args, body)
