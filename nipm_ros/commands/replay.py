"""Solve a flight recording again, and plot its times, residuals and commands."""

from __future__ import annotations

import argparse
from pathlib import Path

from ._shared import show

USER_ERRORS = (OSError, ValueError)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a recording, or a saved sequence of problems")
    picture = parser.add_mutually_exclusive_group()
    picture.add_argument("--plot", type=Path, metavar="IMAGE", help="default: FILE's name as .png, here")
    picture.add_argument("--no-plot", action="store_true", help="only print")
    parser.add_argument("--steps", action="store_true", help="print a line for every cycle")
    parser.add_argument("--cycle", type=int, metavar="N", help="print the rows and commands of N; -1 is last")
    parser.add_argument("--form", choices=("auto", "normal", "least_squares"), help="default: as recorded")
    parser.add_argument("--no-shortcuts", action="store_true", help="run the interior-point method always")


def run(args: argparse.Namespace) -> int:
    from nipm_ros.recording import files, replay

    recording = files.read(args.file)
    if args.cycle is not None and not -len(recording) <= args.cycle < len(recording):
        raise ValueError(f"there is no cycle {args.cycle}: they run from 0 to {len(recording) - 1}")
    image = args.plot or Path(f"{args.file.name.removesuffix('.npz')}.png")
    if image.exists() and image.samefile(args.file):
        raise ValueError("the plot would overwrite the recording")
    changes = {"form": args.form} if args.form else {}
    result = replay.replay(recording, **changes, **({"shortcuts": False} if args.no_shortcuts else {}))
    if args.steps:
        show(replay.steps(result))
    show(replay.summary(result))
    if args.cycle is not None:
        cycle = args.cycle % len(recording)
        show([*replay.details(result, cycle), *replay.commands(recording, cycle)])
    if not args.no_plot:
        from nipm_ros.recording.plot import plot

        plot(result, image)
        show([f"plot: {image}"])
    return 0
