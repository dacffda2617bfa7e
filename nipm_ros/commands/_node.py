"""What the subcommands that run a node have in common."""

from __future__ import annotations

import argparse
import importlib.util
import math

from nipm_ros.errors import ConfigError
from nipm_ros.modes import MODES
from nipm_ros.nodes.process import Termination
from nipm_ros.resources import find_config

_NO_INTERFACES = (
    "the ROS interfaces of nipm_ros are not built. Install it again with pip, on Linux x86-64 with a C++ "
    "compiler and the Python headers, or build it with colcon and source the workspace."
)


def add_config(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    parser.add_argument(
        "--config",
        type=find_config,
        default=default,
        required=default is None,
        metavar="FILE",
        help="the hierarchy: a YAML file, or the name of a shipped one such as talos",
    )
    parser.add_argument("--mode", choices=MODES, help="overrides the config's mode")


def add_rough(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rough", action="store_true", help="simulate springy drives, friction, noisy sensors and delays"
    )


def add_duration(parser: argparse.ArgumentParser) -> None:
    def seconds(text: str) -> float:
        if not 0 < float(text) < math.inf:
            raise ValueError(text)
        return float(text)

    parser.add_argument("--duration", type=seconds, metavar="S", help="end after S seconds of control")


def require_ros() -> Termination:
    """Begin a subcommand that needs ROS. From here on, a signal ends it with exit code 0."""
    termination = Termination()
    if importlib.util.find_spec("rclpy") is None:
        raise ModuleNotFoundError(name="rclpy")
    if importlib.util.find_spec("nipm_ros.action") is None:
        raise ConfigError(_NO_INTERFACES)
    return termination


def serve(args: argparse.Namespace) -> int:
    """Run the node of a subcommand that defines `prepare`."""
    termination = require_ros()
    from nipm_ros.nodes.base import run_node

    run_node(args.module.prepare(args), args.ros_args, termination)
    return 0
