"""Find joint positions for goals, with a configuration's hierarchy.

Exits with 0 if every goal was met, 1 if one was not, and 2 for bad input.
"""

from __future__ import annotations

import argparse
import json
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nipm_ros.errors import TaskFailure, printable

from ._shared import add_urdf, read_given_urdf

if TYPE_CHECKING:
    from nipm_ros.ik import Answer, InverseKinematics

_LARGEST_FILE = 1 << 30  # bytes: some millions of goals

_NO_GAIT = (
    "note: inverse kinematics leaves `gait` out. The feet stay where they are, and without a com task "
    "an answer may not be balanced."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser._negative_number_matcher = re.compile(r"-\.?\d")  # or -1e-3 is taken for an option
    parser.add_argument("config", help="a YAML file, or the name of a shipped one")
    add_urdf(parser)
    goals = parser.add_mutually_exclusive_group()
    goals.add_argument(
        "--goal",
        nargs="+",
        action="append",
        default=[],
        metavar=("TASK", "NUMBER"),
        help="x y z, and perhaps a quaternion x y z w; or a posture's positions. Repeat it for more tasks.",
    )
    goals.add_argument("--goals", type=Path, metavar="FILE", help="JSON Lines: {task: goal} on each line")
    parser.add_argument("--period", type=float, metavar="S", help="the lines are a path, S seconds apart")
    parser.add_argument("--start", type=float, nargs="+", metavar="Q", help="by default robot.posture")
    parser.add_argument("--base", type=float, nargs=7, metavar="X", help="a floating base's xyz and xyzw")
    parser.add_argument("--tolerance", type=float, metavar="E", help="in metres and radians; by default 1e-5")
    parser.add_argument("--restarts", type=int, metavar="N", help="by default 500")
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    parser.add_argument("--time-limit", type=float, metavar="S", help="for --goal; by default 1")
    parser.add_argument("--json", action="store_true", help="print a line of JSON, as for each of --goals")


def load_solver(config: str, urdf: str | None, **settings: Any) -> InverseKinematics:
    """Raises ConfigError, or ValueError for a setting."""
    from nipm_ros.config.source import read_root
    from nipm_ros.description import RobotSettings
    from nipm_ros.ik import InverseKinematics

    root = read_root(config)
    ik = InverseKinematics.from_file(root, urdf=read_given_urdf(urdf, RobotSettings.read(root)), **settings)
    if "gait" in root.to_dict() and not any(task.type_name == "com" for task in ik.tasks.values()):
        print(_NO_GAIT, file=sys.stderr)
    return ik


def run(args: argparse.Namespace) -> int:
    try:
        ik = load_solver(args.config, args.urdf, **_given(args, "tolerance", "restarts"))
        answers = _solve(ik, args)
    except (ValueError, TaskFailure) as error:
        print(f"nipm ik: {printable(str(error))}", file=sys.stderr)
        return 2
    for answer in answers:
        lines = [_as_json(ik, answer)] if args.json or args.goals else _as_lines(ik, answer)
        print("\n".join(map(printable, lines)))
    return int(not all(answer.success for answer in answers))


def _given(args: argparse.Namespace, *keys: str) -> dict[str, Any]:
    return {key: getattr(args, key) for key in keys if getattr(args, key) is not None}


def _solve(ik: InverseKinematics, args: argparse.Namespace) -> list[Answer]:
    shared = _given(args, "start", "base", "seed")
    if args.goals is None:
        if args.period is not None:
            raise ValueError("--period needs --goals")
        return [ik.solve(_read_words(ik, args.goal), **shared, **_given(args, "time_limit"))]
    if args.time_limit is not None:
        raise ValueError("--goals takes no time limit, so that its answers can be repeated; use --restarts")
    sets = _read_file(args.goals)
    return (
        ik.solve_batch(sets, **shared) if args.period is None else ik.solve_path(sets, args.period, **shared)
    )


def _read_words(ik: InverseKinematics, given: list[list[str]]) -> dict[str, Any]:
    from nipm_ros.schema import values

    goals: dict[str, Any] = {}
    for name, *words in given:
        try:
            numbers = values.vector(words, None)
            if name in goals:
                raise ValueError("it has two goals")
            whole = name not in ik.tasks or ik.tasks[name].goal_kind == "joints" or len(numbers) == 3
            if not whole and len(numbers) != 7:
                raise ValueError(f"expected 3 numbers, or 7 with a quaternion, found {len(numbers)}")
        except ValueError as error:
            raise ValueError(f"task {name!r}: {error}") from None
        goals[name] = numbers if whole else (numbers[:3], numbers[3:])
    return goals


def _read_file(file: Path) -> list[Any]:
    from nipm_ros.schema.text import decode, read_bytes

    sets = []
    for number, line in enumerate(decode(read_bytes(file, _LARGEST_FILE), str(file)).splitlines(), start=1):
        try:
            sets += [json.loads(line)] if line.strip() else []
        except (ValueError, RecursionError) as error:
            raise ValueError(f"{file}:{number}: invalid JSON: {getattr(error, 'msg', error)}") from None
    if not sets:
        raise ValueError(f"{file} holds no goals")
    return sets


def _as_json(ik: InverseKinematics, answer: Answer) -> str:
    positions = dict(zip(ik.joint_names, answer.positions.tolist(), strict=True))
    base = {} if answer.base is None else {"base": answer.base.tolist()}
    reasons = {"errors": answer.errors, "blocked_by": answer.blocked_by}
    return json.dumps({"success": answer.success, "positions": positions, **base, **reasons})


def _as_lines(ik: InverseKinematics, answer: Answer) -> list[str]:
    width = max(map(len, ik.joint_names))
    lines = [f"{name:{width}} {q:12.8f}" for name, q in zip(ik.joint_names, answer.positions, strict=True)]
    if answer.base is not None:
        lines.append(f"base {' '.join(f'{number:.8f}' for number in answer.base)}")
    return [str(answer), *lines]
