"""Hierarchical least-squares programs, solved by the nullspace interior-point method."""

from ..errors import InvalidProblem, InvalidSettings
from .problem import Level, Problem
from .settings import Settings
from .solution import Path, Solution, Status
from .solver import Solver, solve, warm_up

__all__ = [
    "InvalidProblem",
    "InvalidSettings",
    "Level",
    "Path",
    "Problem",
    "Settings",
    "Solution",
    "Solver",
    "Status",
    "solve",
    "warm_up",
]
