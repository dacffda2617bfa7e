"""The paper's three robot experiments, with every solver on the same problems. Plots go to results/.

python -m benchmarks.experiments [--only push] [--cycles 800]
"""

import argparse
from pathlib import Path

import numpy as np

from nipm_ros.solver import Solver, Status

from . import peers, plots
from .race import our_optima, print_table, race
from .scenarios import SCENARIOS

FLOOR = 1e-17  # where zero is drawn on a logarithmic axis
CASCADE_STRIDE = 8  # the level-by-level solvers are slow and start cold, so they get every eighth cycle


def _active_set_changes(problems):
    """For each cycle, how many inequalities reached or left a bound."""
    solver, sides = Solver(), []
    for problem in problems:
        values = problem.A @ solver.solve(problem).x
        sides.append(1 * (values > problem.upper - 1e-8) - (values < problem.lower + 1e-8))
    return np.r_[0, np.count_nonzero(np.diff(sides, axis=0), axis=1)]


def _plot_cycles(run, records, changes, path):
    drawing, axes = plots.figure(5, 1, run.title, sharex=True)
    time, iterations, kkt, active, error = axes.flat
    for name, record in records.items():
        cycles = np.arange(len(run.problems))[:: CASCADE_STRIDE if name in peers.CASCADES else 1]
        plots.line(time, name, cycles, 1e3 * record.seconds)
        plots.line(iterations, name, cycles, record.iterations)
        if record.solutions:
            plots.line(kkt, name, [max(solution.kkt_norms.max(), FLOOR) for solution in record.solutions])
    active.plot(changes, color="black", linewidth=0.9)
    error.plot(run.errors, color="black")
    time.set(ylabel="solve time, ms", yscale="log")
    iterations.set(ylabel="iterations", yscale="symlog", ylim=(0, None))
    kkt.set(ylabel="largest KKT norm", yscale="log")
    active.set(ylabel="active-set changes")
    error.set(ylabel="task error, m", xlabel="cycle")
    plots.save(drawing, path)


def _plot_levels(run, name, record, path):
    drawing, axes = plots.figure(4, 1, f"{run.title}: each level, {name}", sharex=True)
    fields = ("iterations", "kkt_norms", "remaining_variables", "active_rows")
    for field, plot in zip(fields, axes.flat, strict=True):
        values = np.maximum([getattr(solution, field) for solution in record.solutions], FLOOR)
        for level, level_name in enumerate(run.level_names):
            plots.line(plot, level_name, values[:, level])
        plot.set(ylabel=field.replace("_", " "), yscale="log" if field == "kkt_norms" else "linear")
    axes[-1, 0].set(xlabel="cycle")
    plots.save(drawing, path)


def experiment(name, arguments):
    run = SCENARIOS[name](arguments.cycles)
    everyone, optima = peers.contenders(arguments), our_optima(run.problems)
    quick = {solver: contender for solver, contender in everyone.items() if solver not in peers.CASCADES}
    records = race(quick, run.problems, optima)
    records |= race(peers.CASCADES, run.problems[::CASCADE_STRIDE], optima[::CASCADE_STRIDE])
    changes = _active_set_changes(run.problems)
    print_table(f"{run.title}: {run.problems[0]}", records)
    print(f"\nActive-set changes in a cycle: median {np.median(changes):.0f}, most {changes.max()}.")
    print(f"The feet moved {1e3 * run.foot_travel:.2f} mm.")
    for solver in peers.OURS:
        solutions = records[solver].solutions
        print(
            f"{solver}: {sum(s.status == Status.SOLVED for s in solutions)} of {len(solutions)} SOLVED,"
            f" at most {max(s.iterations.max() for s in solutions)} iterations on a level,"
            f" largest KKT norm {max(s.kkt_norms.max() for s in solutions):.0e}."
        )
    _plot_cycles(run, records, changes, arguments.output / f"{name}.png")
    detailed = "NIPM normal, no shortcuts"
    _plot_levels(run, detailed, records[detailed], arguments.output / f"{name}_levels.png")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=SCENARIOS, default=list(SCENARIOS))
    parser.add_argument("--cycles", type=int, default=800)
    parser.add_argument("--output", type=Path, default=Path("results"))
    peers.add_peer_option(parser)
    arguments = parser.parse_args()
    for name in arguments.only:
        experiment(name, arguments)


if __name__ == "__main__":
    main()
