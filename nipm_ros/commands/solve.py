"""Solve a saved problem, or a sequence of them, and print the result of each level."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from nipm_ros.errors import InvalidProblem, InvalidSettings

if TYPE_CHECKING:
    from nipm_ros.solver import Problem, Solution

USER_ERRORS = (InvalidProblem, InvalidSettings, OSError)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="an .npz file from Problem.save, or with a sequence of problems")
    parser.add_argument("--index", type=int, help="solve only this problem of a sequence")
    parser.add_argument("--form", choices=("auto", "normal", "least_squares"), default="auto")
    parser.add_argument("--no-shortcuts", action="store_true", help="always use the interior-point method")
    parser.add_argument("--time-limit", type=float, metavar="S", help="seconds for each problem")


def run(args: argparse.Namespace) -> int:
    """Exits with 0 if every problem was SOLVED, and 1 otherwise."""
    from nipm_ros.solver import Problem, Settings, Solver, Status
    from nipm_ros.solver.problem import load_sequence

    settings = Settings(form=args.form, shortcuts=not args.no_shortcuts, time_limit=args.time_limit)
    problems = load_sequence(args.file) if args.index is None else [Problem.load(args.file, args.index)]
    solver, solved = Solver(settings), 0
    for index, problem in enumerate(problems):
        solution = solver.solve(problem)
        solved += solution.status == Status.SOLVED
        if len(problems) == 1:
            _print_levels(problem, solution)
        else:
            residuals = " ".join(f"{residual:.6g}" for residual in solution.residuals)
            print(f"{index:5}  {solution.status.name:14}  residuals {residuals}")
    if len(problems) > 1:
        print(f"{solved} of {len(problems)} SOLVED; --index shows one in full")
    return int(solved < len(problems))


def _print_levels(problem: Problem, solution: Solution) -> None:
    from nipm_ros.solver import Path

    print(f"{solution.status.name}: {solution.levels_finished} of {len(problem.level_sizes)} levels finished")
    print("level   rows       residual  iterations  passes  KKT norm  active  remaining  path")
    for level, rows in enumerate(problem.level_sizes):
        print(
            f"{level:5} {rows:6} {solution.residuals[level]:14.8g} {solution.iterations[level]:11}"
            f" {solution.passes[level]:7} {solution.kkt_norms[level]:9.1e} {solution.active_rows[level]:7}"
            f" {solution.remaining_variables[level]:10}  {Path(solution.paths[level]).name.lower()}"
        )
    print(f"x = {solution.x.tolist()}")
