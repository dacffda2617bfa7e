"""Write a first configuration for a robot, from its URDF or xacro file."""

from __future__ import annotations

import argparse
import os
import shlex
from pathlib import Path
from typing import Any

from nipm_ros.errors import ConfigError

from ._shared import show
from .check import report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    def assignment(text: str) -> tuple[str, str]:
        name, sign, value = text.replace(":=", "=", 1).partition("=")
        if not (name and sign):
            raise argparse.ArgumentTypeError(f"expected NAME:=VALUE, found {text!r}")
        return name, value

    parser.add_argument("urdf", metavar="URDF", help="a URDF or xacro file, as a path or package:// address")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: its name as .yaml, here")
    parser.add_argument("--force", action="store_true", help="overwrite the output if it exists")
    parser.add_argument("--srdf", metavar="FILE", help="its standing or home posture serves as a hint")
    repeated: dict[str, Any] = {"action": "append", "default": []}
    parser.add_argument("--xacro-arg", type=assignment, metavar="NAME:=VALUE", help="repeatable", **repeated)
    parser.add_argument("--package-dir", metavar="DIR", help="is or holds packages; repeatable", **repeated)
    base = parser.add_mutually_exclusive_group()
    base.add_argument("--feet", nargs="+", metavar="LINK", help="the robot stands on these, one for each leg")
    base.add_argument("--fixed-base", dest="feet", action="store_const", const=[], help="it has no legs")


def run(args: argparse.Namespace) -> int:
    output = args.output or Path(f"{Path(args.urdf).name.removesuffix('.xacro').removesuffix('.urdf')}.yaml")
    try:
        show(_write(args, output))
        show([line for line in report(output.absolute()) if line.startswith(("note:", "warning:"))])
    except OSError as error:
        raise ConfigError(f"cannot write {output}: {error.strerror}") from None
    show([f"try it with: nipm demo --no-script --config {shlex.quote(str(output))}"])
    return 0


def _write(args: argparse.Namespace, output: Path) -> list[str]:
    """Returns what to tell the user."""
    from nipm_ros.setup.draft import Plan, config_text

    if os.path.lexists(output) and not args.force:
        raise ConfigError(f"{output} exists; give another --output, or --force to overwrite it")
    if any(output.resolve() == Path(source).resolve() for source in (args.urdf, args.srdf) if source):
        raise ConfigError(f"{output} is the robot's description; give another --output")
    if not output.parent.is_dir():
        raise ConfigError(f"there is no directory {output.parent}; make it, or give another --output")
    plan = Plan(_files(args, None), args.feet)
    text = config_text(plan, _files(args, output.parent.resolve()))
    with output.open("w" if args.force else "x", encoding="utf-8") as file:
        file.write(text)
    found = {
        "tools": [tool.frame for tool in plan.tools],
        "feet": [foot.frame for foot in plan.feet],
        "IMU": [plan.imu] if plan.imu else [],
    } | {f"locked {what}": names for what, names in plan.locked.items()}
    lines = [f"{what}: {', '.join(names)}" for what, names in found.items() if names]
    return [f"wrote {output}", *lines, *(f"warning: {warning}" for warning in plan.warnings)]


def _files(args: argparse.Namespace, directory: Path | None) -> dict[str, Any]:
    """The keys of `robot:` that come from the command line."""
    keys = {
        "urdf": _address(args.urdf, directory),
        "xacro_args": dict(args.xacro_arg),
        "srdf": args.srdf and _address(args.srdf, directory),
        "package_dirs": list(dict.fromkeys(_address(folder, directory) for folder in args.package_dir)),
    }
    return {key: value for key, value in keys.items() if value}


def _address(given: str, directory: Path | None) -> str:
    """A path as seen from `directory`. It is absolute without one, or if they share only the root."""
    from nipm_ros.schema.text import expand_home

    if "://" in given.removeprefix("file://"):
        return given
    path = expand_home(given.removeprefix("file://"))
    path = path.resolve() if path.is_dir() else path.parent.resolve() / path.name
    if directory is None or os.path.commonpath([path, directory]) == path.anchor:
        return str(path)
    relative = os.path.relpath(path, directory)
    return f"./{relative}" if relative.startswith("~") else relative
