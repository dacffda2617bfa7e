"""The solver beside its peers, in one run: time and accuracy, growth with size, memory and hot loops.

python -m benchmarks.solver                    # everything; plots go to results/
python -m benchmarks.solver --only robots --problems FOLDER
"""

import argparse
import resource
from pathlib import Path

import numpy as np

from nipm_ros.solver import Level, Problem, Solver
from test.solver import families
from test.solver.recorded import DATA, read_sequence

from . import kernels, peers, plots
from .race import our_optima, print_table, race

ROBOTS = ("kinematic_reach", "kinematic_reach_damped", "dynamic_stretch", "dynamic_push")
HUMANOID = 38


def robots(arguments):
    drawing, axes = plots.figure(2, 2, "Consecutive control cycles of Talos: solve time in ms")
    for name, plot in zip(ROBOTS, axes.flat, strict=True):
        records = race(peers.contenders(arguments), *read_sequence(arguments.problems / f"{name}.npz"))
        print_table(name, records)
        for solver, record in records.items():
            plots.line(plot, solver, 1e3 * record.seconds)
        plot.set(title=name, yscale="log", xlabel="cycle")
    plots.save(drawing, arguments.output / "robots.png")


def random(arguments):
    drawing, axes = plots.figure(1, 2, "Cold random problems: 50 variables, 10 levels")
    rng, counts, results = np.random.default_rng(0), (1, 2, 3, 5, 8, 12, 16, 20), []
    for rows in counts:
        problems = [families.generic(rng, 50, [rows] * 10) for _ in range(20)]
        results.append(race(peers.contenders(arguments), problems, our_optima(problems), cold=True))
    print("\nCold random problems: median ms (share right), by rows a level\n")
    print(f"| solver | {' | '.join(map(str, counts))} |\n|---|{'--:|' * len(counts)}")
    for solver in results[0]:
        medians = [1e3 * records[solver].percentile(50) for records in results]
        shares = [records[solver].share_right() for records in results]
        print(f"| {solver} |", *(f"{m:.2f} ({s:.0%}) |" for m, s in zip(medians, shares, strict=True)))
        plots.line(axes[0, 0], solver, counts, medians)
        plots.line(axes[0, 1], solver, counts, shares)
    axes[0, 0].set(yscale="log", xlabel="rows a level", ylabel="median ms")
    axes[0, 1].set(xlabel="rows a level", ylabel="share right")
    plots.save(drawing, arguments.output / "random.png")


def equalities(arguments):
    """The paper's sweep: two dense levels of equalities on 60 variables."""
    firsts, seconds = (0, 15, 30, 45, 60), (15, 30, 60, 120, 240)
    everyone = peers.contenders(arguments)
    contenders = {name: everyone[name] for name in everyone if name not in peers.CASCADES and "," not in name}
    contenders["Schur form"] = lambda: peers.schur_form
    drawing, axes = plots.figure(1, len(firsts), "Equalities only, 60 variables: median ms", sharey=True)
    print("\nEqualities only: median ms (share right), by rows on the second level\n")
    print(f"| first level | solver | {' | '.join(map(str, seconds))} |\n|--:|---|{'--:|' * len(seconds)}")
    rng = np.random.default_rng(0)
    for first, plot in zip(firsts, axes.flat, strict=True):
        results = []
        for second in seconds:
            goals = rng.normal(size=(10, first + second))
            problems = [Problem(rng.normal(size=(len(b), 60)), b, b, [first, second]) for b in goals]
            results.append(race(contenders, problems, our_optima(problems)))
        for solver in contenders:
            medians = [1e3 * records[solver].percentile(50) for records in results]
            shares = [records[solver].share_right() for records in results]
            cells = (f"{m:.3f} ({s:.0%}) |" for m, s in zip(medians, shares, strict=True))
            print(f"| {first} | {solver} |", *cells)
            plots.line(plot, solver, seconds, medians)
        plot.set(title=f"{first} rows on the first level", yscale="log", xlabel="rows on the second")
    plots.save(drawing, arguments.output / "equalities.png")


def _humanoid_like(rng, times):
    """Hierarchy A with dense random Jacobians, and `times` as many variables and rows."""
    n = HUMANOID * times
    contacts, balance, hand = (rng.normal(size=(rows * times, n)) / np.sqrt(n) for rows in (18, 2, 3))
    limits = rng.normal(size=n).clip(-1.5, 1.5)
    return Problem.from_levels(
        [
            Level(np.eye(n), -1, 1),
            Level(np.eye(n), limits - 1.6, limits + 1.6),
            Level.equality(contacts, 0),
            Level(balance, -0.1, 0.1),
            Level.equality(hand, 10 * rng.normal(size=len(hand))),
            Level.equality(np.eye(n), 0),
        ]
    )


def growth(_arguments):
    """With rows in proportion to variables, every one of the paper's operation counts is cubic."""
    rng, sizes, results = np.random.default_rng(0), (1, 3, 10), []
    for times in sizes:
        problems = [_humanoid_like(rng, times) for _ in range(5)]
        results.append(race(peers.OURS, problems, our_optima(problems), cold=True))
    print("\nGrowth: time relative to the humanoid's size\n")
    print(f"| size | operation count | {' | '.join(peers.OURS)} |")
    print(f"|--:|--:|{'--:|' * len(peers.OURS)}")
    for times, records in zip(sizes, results, strict=True):
        ratios = (records[name].percentile(50) / results[0][name].percentile(50) for name in peers.OURS)
        print(f"| {times} | {times**3} |", *(f"{ratio:.0f} |" for ratio in ratios))


def _resident_bytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()


def memory(arguments):
    problems, _ = read_sequence(arguments.problems / "kinematic_reach.npz")
    solver, resident = Solver(), []
    for count in (1_000, 100_000):
        for index in range(count):
            old = problems[index % len(problems)]
            solver.solve(Problem(old.A, old.lower, old.upper, old.level_sizes))
        resident.append(_resident_bytes())
    grown = resident[1] - resident[0]
    print(f"\nMemory after 100,000 more solves: {resident[1] / resident[0]:.4f} times, {grown} bytes more")


PARTS = {part.__name__: part for part in (robots, random, equalities, growth, memory)}
PARTS["kernels"] = lambda _arguments: kernels.report()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--problems", type=Path, default=DATA, help="the folder of the robots' sequences")
    parser.add_argument("--output", type=Path, default=Path("results"))
    peers.add_peer_option(parser)
    arguments = parser.parse_args()
    for part in arguments.only:
        PARTS[part](arguments)


if __name__ == "__main__":
    main()
