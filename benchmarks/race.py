"""Times solvers on a sequence of problems, in turns, and judges their answers."""

import time
from dataclasses import dataclass, field

import numpy as np

from nipm_ros.solver import Solver
from test.solver.checks import TOLERANCE, assert_certified, residuals

PASSES = 5
PATIENCE = 4.0  # seconds; a solver that needs longer for one pass gets no second one


@dataclass
class Record:
    """One solver's results, by problem. A time is the best of the passes, which filters out noise."""

    seconds: np.ndarray
    excess: np.ndarray  # the worst level's residual beyond its optimum, over 1 + optimum
    iterations: np.ndarray
    solutions: list = field(default_factory=list)  # ours only

    def share_right(self, tolerance=TOLERANCE):
        judged = self.excess[~np.isnan(self.excess)]
        return np.mean(judged <= tolerance)

    def percentile(self, percent):
        return np.percentile(self.seconds, percent)


def our_optima(problems):
    """Residuals to judge by, where there are no references: ours, once NumPy has checked their proof."""
    solver, optima = Solver(), []
    for problem in problems:
        solution = solver.solve(problem, multipliers=True)
        assert_certified(problem, solution)
        optima.append(solution.residuals)
    return optima


def _one_pass(contender, problems, optima, record, cold):
    solver, record.solutions = contender(), []
    for index, problem in enumerate(problems):
        arrays = problem.A, problem.lower, problem.upper, problem.level_sizes
        solver = contender() if cold else solver
        began = time.perf_counter()
        x, iterations = solver(*arrays)
        record.seconds[index] = min(record.seconds[index], time.perf_counter() - began)
        if iterations is None:
            record.solutions.append(solver.solution)
            iterations = solver.solution.iterations.sum()
        reached = np.nan_to_num(residuals(problem, x), nan=np.inf)
        record.excess[index] = np.max((reached - optima[index]) / (1 + optima[index]))
        record.iterations[index] = iterations


def race(contenders, problems, optima, cold=False):
    """A Record for each contender. If `cold`, every problem meets a new solver."""
    count = len(problems)
    records = {name: Record(np.full(count, np.inf), np.zeros(count), np.zeros(count)) for name in contenders}
    for number in range(PASSES):
        for name, contender in contenders.items():
            if number == 0 or records[name].seconds.sum() < PATIENCE:
                _one_pass(contender, problems, optima, records[name], cold)
    return records


def print_table(title, records):
    """Times in milliseconds, then as ratios to the best of DAQP's settings."""
    daqp = np.min([r.percentile([50, 99]) for name, r in records.items() if name.startswith("DAQP")], axis=0)
    columns = (
        "median ms",
        "p99 ms",
        "max ms",
        "median / DAQP",
        "p99 / DAQP",
        "max / median",
        "right",
        "to 1e-4",
    )
    print(f"\n{title}\n\n| solver | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for name, record in records.items():
        median, p99, worst = record.percentile([50, 99, 100])
        print(
            f"| {name} | {1e3 * median:.3f} | {1e3 * p99:.3f} | {1e3 * worst:.3f}"
            f" | {median / daqp[0]:.2f} | {p99 / daqp[1]:.2f} | {worst / median:.1f}"
            f" | {record.share_right():.0%} | {record.share_right(1e-4):.0%} |",
            flush=True,
        )
    iterations = np.array([solution.iterations for solution in records["NIPM"].solutions])
    print(f"\nNIPM needed no interior-point iteration on {np.mean(iterations == 0):.0%} of the levels.")
