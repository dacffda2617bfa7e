"""The `nipm` command.

Each module in `nipm_ros.commands` is one subcommand. The first line of its docstring is its help, and it
defines `add_arguments(parser)` and `run(args) -> int`. It keeps heavy imports inside `run`. A module that
sets `TAKES_ROS_ARGS = True` gets the `--ros-args` as `args.ros_args`. A ConfigError, or else what the module
lists as `USER_ERRORS`, is reported in one line.

A node's module has `prepare(args)` in place of `run`. That does the slow work that needs no ROS, and returns
what makes the node.
"""

from __future__ import annotations

import argparse
import importlib
import os
import pkgutil
import sys
from collections.abc import Sequence

from nipm_ros import __version__, commands
from nipm_ros.commands._node import serve
from nipm_ros.errors import ConfigError, printable

# The extras of this package, and the optional top-level modules that each brings.
_EXTRAS = {
    "control": ("pinocchio", "xacro", "loky", "tqdm"),
    "ros": ("rclpy",),
    "demo": ("mujoco", "trimesh", "viser", "matplotlib"),
}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="nipm", description="Hierarchical whole-body control for ROS 2.")
    parser.add_argument("--version", action="version", version=f"nipm_ros {__version__}")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for found in pkgutil.iter_modules(commands.__path__):
        if found.name.startswith("_"):
            continue
        module = importlib.import_module(f"{commands.__name__}.{found.name}")
        description = (module.__doc__ or "").strip()
        subparser = subparsers.add_parser(
            found.name, help=description.partition("\n")[0], description=description
        )
        module.add_arguments(subparser)
        subparser.set_defaults(module=module)
    return parser


def _split(words: Sequence[str]) -> tuple[list[str], list[str]]:
    """Our words, and those for ROS: from each `--ros-args` to the next `--`, or to the end."""
    own: list[str] = []
    for_ros: list[str] = []
    target = own
    for word in words:
        if word == "--" and target is for_ros:
            target = own
            continue
        if word == "--ros-args":
            target = for_ros
        target.append(word)
    return own, for_ros


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand and return its exit code."""
    own, for_ros = _split(sys.argv[1:] if argv is None else argv)
    parser = _parser()
    args = parser.parse_args(own)
    args.ros_args = for_ros
    is_node = hasattr(args.module, "prepare")
    if args.ros_args and not getattr(args.module, "TAKES_ROS_ARGS", is_node):
        parser.error(f"{args.command} takes no --ros-args")
    # On matrices this small, BLAS threads only add jitter. This must precede the first import of NumPy.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        return serve(args) if is_node else int(args.module.run(args))
    except getattr(args.module, "USER_ERRORS", ConfigError) as error:
        print(printable(f"nipm {args.command}: {error}"), file=sys.stderr)
        return 1
    except ModuleNotFoundError as error:
        missing = (error.name or "").partition(".")[0]
        extra = next((extra for extra, modules in _EXTRAS.items() if missing in modules), None)
        if extra is None:
            raise
        print(
            f"nipm {args.command} needs {error.name}, which is not installed. "
            f'In the nipm_ros checkout, run: pip install ".[{extra}]"\n'
            "In a colcon workspace, follow docs/install.md instead.",
            file=sys.stderr,
        )
        return 1
    except KeyboardInterrupt:
        return 130
