"""Run the MuJoCo simulator node on the robot of a config."""

from __future__ import annotations

import argparse
from collections.abc import Callable

from ._node import add_config, add_rough


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    add_rough(parser)


def prepare(args: argparse.Namespace) -> Callable[[], object]:
    from nipm_ros.nodes.simulator import SimulatorNode
    from nipm_ros.sim import Simulator

    simulator = Simulator.from_file(args.config, mode=args.mode, rough=args.rough)
    return lambda: SimulatorNode(simulator)
