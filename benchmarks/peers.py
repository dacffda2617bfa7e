"""The solvers that are compared.

A contender is a callable without arguments that returns a fresh solver. That solver is called with
(A, lower, upper, level_sizes) for one problem after another, and returns x and its iteration count.
"""

import contextlib
import functools
import importlib
import io

import daqp
import numpy as np
import osqp
import piqp
import scipy.linalg
import scipy.sparse
from proxsuite import proxqp

from nipm_ros.solver import Problem, Settings, Solver

FAR = 1e30  # the peers' infinity
ACCURACY = 1e-8  # asked of every peer; an answer is judged to 1e-6


class Nipm:
    def __init__(self, **settings):
        self.solver = Solver(Settings(**settings))

    def __call__(self, *arrays):
        self.solution = self.solver.solve(Problem(*arrays))
        return self.solution.x, None  # `measure` reads the iterations off the solution, outside the timing


class Daqp:
    """DAQP's hierarchical mode. Less `softness` regularises less, and conditions the problem worse."""

    def __init__(self, warm, softness=1e-6):
        self.warm, self.softness, self.model = warm, softness, None

    def __call__(self, A, lower, upper, sizes):
        lower, upper = np.maximum(lower, -FAR), np.minimum(upper, FAR)
        if self.warm and self.model is not None:
            self.model.update(A=A, bupper=upper, blower=lower)
        else:
            starts = np.unique(np.cumsum([0, *sizes])).astype(np.intc)
            self.model = daqp.Model()
            self.model.setup(np.eye(A.shape[1]), None, A, upper, lower, np.zeros(len(A), np.intc), starts)
            self.model.settings = {"primal_tol": ACCURACY}
            softness = np.full(len(A), self.softness)
            self.model.soft_weights(rho_l=softness, rho_u=softness)
        x, _, _, info = self.model.solve()
        return x, info["iterations"]


def _piqp(hessian, rows, lower, upper):
    solver, equal = piqp.DenseSolver(), lower == upper
    solver.settings.eps_abs, solver.settings.eps_rel = ACCURACY, 0.1 * ACCURACY
    solver.setup(
        np.diag(hessian).T,
        np.zeros(len(hessian)),
        np.asfortranarray(rows[equal]),
        lower[equal],
        np.asfortranarray(rows[~equal]),
        lower[~equal],
        upper[~equal],
    )
    solver.solve()
    return solver.result.x, solver.result.info.iter


def _proxqp(hessian, rows, lower, upper):
    equal = lower == upper
    bounds = np.maximum(lower[~equal], -FAR), np.minimum(upper[~equal], FAR)
    parts = (np.diag(hessian), np.zeros(len(hessian)), rows[equal], lower[equal], rows[~equal], *bounds)
    solver = proxqp.dense.QP(len(hessian), int(equal.sum()), int((~equal).sum()))
    solver.settings.eps_abs, solver.settings.max_iter = ACCURACY, 200
    solver.settings.eps_primal_inf = 1e-16  # every QP here is feasible, but it would give many up
    solver.init(*parts)
    solver.solve()
    return solver.results.x, solver.results.info.iter


def _osqp(hessian, rows, lower, upper):
    solver = osqp.OSQP()
    matrices = (
        scipy.sparse.csc_matrix(np.diag(hessian)),
        np.zeros(len(hessian)),
        scipy.sparse.csc_matrix(rows),
    )
    solver.setup(*matrices, lower, upper, eps_abs=ACCURACY, eps_rel=ACCURACY, polishing=True, verbose=False)
    with contextlib.redirect_stdout(io.StringIO()):  # its polishing talks even when told not to
        result = solver.solve(raise_error=False)
    return result.x, result.info.iter


def level_by_level(solve_qp, A, lower, upper, sizes):
    """One QP a level, over x and the level's violations. Higher rows keep the violation that they got."""
    n, lower, upper = A.shape[1], lower.copy(), upper.copy()
    x, iterations = np.zeros(n), 0
    for size, end in zip(sizes, np.cumsum(sizes), strict=True):
        own, used = slice(end - size, end), np.isfinite(lower[:end]) | np.isfinite(upper[:end])
        if not used[own].any():
            continue
        rows = np.hstack([A[:end], -np.eye(end, size, size - end)])
        found, count = solve_qp(
            np.r_[np.zeros(n), np.ones(size)], rows[used], lower[:end][used], upper[:end][used]
        )
        iterations += count
        if not np.all(np.abs(found) < 1e9):
            break
        x = found[:n]
        values = A[own] @ x
        violations = values - np.clip(values, lower[own], upper[own])
        lower[own] += violations
        upper[own] += violations
    return x, iterations


def schur_form(A, lower, _upper, sizes):
    """The paper's baseline, for two levels of equalities: two Cholesky factorisations, on LAPACK."""
    (first, second), (first_goal, second_goal) = np.split(A, sizes[:1]), np.split(lower, sizes[:1])
    # Adding the first level changes nothing where it is met, and the ridge covers what neither touches.
    hessian = A.T @ A + 1e-9 * np.eye(A.shape[1])
    factor = scipy.linalg.cho_factor(hessian, check_finite=False)
    x = scipy.linalg.cho_solve(factor, second.T @ second_goal + first.T @ first_goal, check_finite=False)
    if len(first):
        reach = scipy.linalg.cho_solve(factor, first.T, check_finite=False)
        complement = scipy.linalg.cho_factor(first @ reach, check_finite=False)
        x += reach @ scipy.linalg.cho_solve(complement, first_goal - first @ x, check_finite=False)
    return x, 1


OURS = {
    "NIPM": Nipm,
    "NIPM normal, no shortcuts": functools.partial(Nipm, form="normal", shortcuts=False),
    "NIPM least squares, no shortcuts": functools.partial(Nipm, form="least_squares", shortcuts=False),
}
HIERARCHICAL = {
    "DAQP warm": functools.partial(Daqp, True),
    "DAQP warm 1e-7": functools.partial(Daqp, True, 1e-7),
    "DAQP cold": functools.partial(Daqp, False),
}
CASCADES = {
    name: functools.partial(functools.partial, level_by_level, solve_qp)
    for name, solve_qp in (("PIQP", _piqp), ("ProxQP", _proxqp), ("OSQP", _osqp))
}


def add_peer_option(parser):
    parser.add_argument(
        "--peer",
        action="append",
        default=[],
        metavar="MODULE:NAME",
        help="one more contender, as benchmarks/peers.py describes them",
    )


def contenders(arguments):
    extra = (spec.split(":") for spec in arguments.peer)
    return (
        OURS
        | HIERARCHICAL
        | {name: getattr(importlib.import_module(at), name) for at, name in extra}
        | CASCADES
    )
