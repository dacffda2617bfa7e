"""The demo's real processes under random goals: missed cycles, the worst cycle and memory growth.

    python -m benchmarks.soak                                  # 10 minutes in each mode
    python -m benchmarks.soak --duration 60 --flood service    # with clients that flood the service
    python -m benchmarks.soak --duration 60 --turns 3 --baseline ../older_checkout
    python -m benchmarks.soak --rate 1000 --no-lockstep        # beside an empty loop at that rate

It also splits the cycle into messages, model, rows and solve, as the controller node reports them.
"""

import argparse
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import yaml

from benchmarks.soak_demo import PARTS, run_demo
from benchmarks.soak_floods import FLOODS
from nipm_ros.nodes.controller.node import PRIORITY
from test.nodes.harness import ROOT, Domain


def print_runs(title, runs):
    """Returns the median cycle."""
    counts = Counter()
    for run in runs:
        counts.update(run.counts)
    cycles, missed, times = counts["cycles"], counts["missed"], np.vstack([run.times for run in runs])
    times = times if len(times) else np.full((1, len(PARTS)), np.nan)  # it was stopped all along
    print(f"\n{title}, {counts['seconds']:.0f} s, {counts['sent']} messages of a flood")
    print(*dict.fromkeys(remark for run in runs for remark in run.remarks), sep="\n")
    print(f"{missed} of {cycles} cycles missed ({missed / cycles:.3%}), {counts['skipped']} of them skipped")
    print(f"a hypervisor took {counts['stolen'] / counts['seconds']:.1%} of the processor's time")
    print(f"{counts['stopped']} cycles stopped; the solver fell short in {counts['short']}")
    print(f"{'ms':10}{'p50':>8}{'p99':>8}{'p99.9':>8}{'max':>8}")
    for part, column in zip(PARTS, times.T, strict=True):
        print(f"{part:10}" + "".join(f"{t * 1e3:8.3f}" for t in np.percentile(column, [50, 99, 99.9, 100])))
    growth = (f"{node} {size:.0f} ({grown:+.1f})" for node, (size, grown) in runs[-1].megabytes.items())
    print(f"resident MB (growth): {', '.join(growth)}", flush=True)
    return np.median(times[:, PARTS.index("total")])


def soak(ros, mode, duration, flood, parameters):
    print_runs(f"{mode} mode", [run_demo(ros, ["--mode", mode], duration, flood, parameters)])


def run_checkout(checkout, python, mode, args):
    parameters = {"realtime_priority": 0} if args.no_realtime else {}
    parameters |= {"lockstep": False} if args.no_lockstep else {}
    parameters |= {"nipm_controller:cpus": args.cpus} if args.cpus else {}
    with tempfile.TemporaryDirectory() as folder, Domain(Path(folder)) as ros:
        ros.environment["PYTHONPATH"], ros.python = str(checkout.absolute()), python
        arguments = ["--mode", mode]
        if args.rate:
            config = yaml.safe_load((checkout / "config" / "talos.yaml").read_text()) | {"rate": args.rate}
            (file := ros.folder / "talos.yaml").write_text(yaml.safe_dump(config))
            arguments += ["--config", file]
        return run_demo(ros, arguments, args.duration / args.turns, args.flood, parameters)


def run_floor(args):
    words = args.rate, args.duration / args.turns, 0 if args.no_realtime else PRIORITY
    output = subprocess.check_output(
        [sys.executable, "-m", "benchmarks.soak_floor", *map(str, words)], cwd=ROOT
    )
    return [int(count) for count in output.split()]


def compare(mode, args):
    ours, theirs, floors = [], [], []
    for _ in range(args.turns):
        ours.append(run_checkout(ROOT, sys.executable, mode, args))
        if args.baseline:
            theirs.append(run_checkout(args.baseline, args.baseline_python, mode, args))
        if args.rate:
            floors.append(run_floor(args))
    median = print_runs(f"{mode} mode", ours)
    if floors:
        cycles, skipped = np.sum(floors, axis=0)
        print(
            f"an empty loop at that rate and priority missed {skipped} of {cycles} ({skipped / cycles:.3%})"
        )
    if theirs:
        ratio = median / print_runs(f"{mode} mode of the baseline", theirs)
        print(f"\n{mode} mode: our median cycle is {ratio:.2f} of the baseline's")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--duration", type=float, default=600.0, help="seconds in each mode")
    parser.add_argument("--mode", choices=("velocity", "torque"), help="only this mode")
    parser.add_argument("--flood", choices=FLOODS, default="none")
    parser.add_argument("--no-realtime", action="store_true", help="run as a user without real-time priority")
    parser.add_argument("--cpus", type=int, nargs="+", help="pin the controller to these cores")
    parser.add_argument("--rate", type=float, help="in Hz; an empty loop then runs for as long, in turns")
    parser.add_argument("--no-lockstep", action="store_true", help="the simulator does not wait for commands")
    parser.add_argument(
        "--baseline", type=Path, help="another checkout, with its interfaces built, to run in turns"
    )
    parser.add_argument("--baseline-python", default=sys.executable, help="if that needs another environment")
    parser.add_argument("--turns", type=int, default=1, help="into how many runs to split the duration")
    args = parser.parse_args()
    for mode in [args.mode] if args.mode else ["velocity", "torque"]:
        compare(mode, args)


if __name__ == "__main__":
    main()
