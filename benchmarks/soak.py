"""The demo's real processes under random goals: missed cycles, the worst cycle and memory growth.

    python -m benchmarks.soak                                  # 10 minutes in each mode
    python -m benchmarks.soak --duration 60 --flood service    # with clients that flood the service

It also splits the cycle into messages, model, rows and solve, as the controller node reports them.
"""

import argparse
import multiprocessing
import os
import tempfile
import time
from pathlib import Path

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.signals import SignalHandlerOptions

from nipm_ros.msg import ControllerState, CycleReport, Level
from nipm_ros.nodes.convert import doubles, xyz
from nipm_ros.srv import SolveHLSP
from test.nodes.arm import pose
from test.nodes.harness import PATIENCE, Domain, values

GOALS = "/nipm_controller/goals/right_hand"
# Goals fall in this box around the hand's start. Its far corners are out of reach.
NEAREST, FARTHEST = (-0.05, -0.30, -0.05), (0.50, 0.15, 0.60)
SECONDS_PER_GOAL = 2.0
SETTLING = 5.0
PARTS = ("messages", "model", "rows", "solve", "total", "lateness")
NODES = ("controller", "watchdog", "simulator", "service")


def flood_goals(node, target):
    publisher, goal = node.create_publisher(PoseStamped, GOALS, 100), pose(*target)
    return lambda: publisher.publish(goal)


def flood_service(node, _target):
    random = np.random.default_rng()
    levels = [
        Level(a=doubles(random.normal(size=250 * 200)), lower=doubles(bounds), upper=doubles(bounds + 1))
        for bounds in random.normal(size=(4, 250))
    ]
    client, request = node.create_client(SolveHLSP, "/solve_hlsp"), SolveHLSP.Request(levels=levels)
    client.wait_for_service(30.0)
    return lambda: rclpy.spin_until_future_complete(node, client.call_async(request), timeout_sec=10.0)


FLOODS = {"none": [], "goals": [flood_goals], "service": [flood_service] * 4}


def run_flood(flood, domain, target, duration, count):
    rclpy.init(args=[], domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
    send = flood(rclpy.create_node(f"flood_{os.getpid()}"), target)
    until = time.monotonic() + duration + PATIENCE  # should nobody end it
    while time.monotonic() < until:
        send()
        count.value += 1


def start_floods(ros, kind, target, duration):
    """The flooding processes, once all are under way, and how much each has sent."""
    domain, context = int(ros.environment["ROS_DOMAIN_ID"]), multiprocessing.get_context("spawn")
    floods = {}
    for flood in FLOODS[kind]:
        count = context.RawValue("q")
        process = context.Process(
            target=run_flood, args=(flood, domain, target, duration, count), daemon=True
        )
        process.start()
        floods[process] = count
    ros.until(lambda: all(count.value for count in floods.values()), "the floods")
    return floods


def row(report):
    rows_time = report.build_time - report.model_time
    times = (report.message_time, report.model_time, rows_time, report.solve_time, report.total_time)
    return (*times, report.lateness, report.state == "active", report.status == CycleReport.SOLVED)


def snapshot(ros, demo):
    timing = values(ros.status("nipm_controller: timing"))
    counts = {key: int(timing[key]) for key in ("cycles", "missed", "skipped")}
    stolen = int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK") / os.cpu_count()
    return (
        counts | {"stolen": stolen, "time": time.monotonic()} | {node: demo.megabytes(node) for node in NODES}
    )


def soak(ros, mode, duration, flood, parameters):
    demo = ros.start("demo", "--mode", mode, "--no-viewer", "--no-script", **parameters)
    latest, rows = {}, []
    ros.node.create_subscription(
        ControllerState, "/nipm_controller/state", lambda m: latest.update(state=m), 1
    )
    ros.node.create_subscription(CycleReport, "/nipm_controller/cycle", lambda m: rows.append(row(m)), 1000)
    ros.until(lambda: latest and latest["state"].state == "active", "the controller")
    ros.client(SolveHLSP, "/solve_hlsp")
    home = np.array(xyz(next(t for t in latest["state"].tasks if t.name == "right_hand").current.position))
    height = latest["state"].base.position.z
    floods = start_floods(ros, flood, home + 0.1, duration)
    time.sleep(SETTLING)

    before, first = snapshot(ros, demo), len(rows)
    sent = -sum(count.value for count in floods.values())
    random, end = np.random.default_rng(0), time.monotonic() + duration
    while time.monotonic() < end:
        ros.publish(GOALS, pose(*(home + random.uniform(NEAREST, FARTHEST))))
        time.sleep(SECONDS_PER_GOAL)
    after = snapshot(ros, demo)
    for process, count in floods.items():
        sent += count.value
        process.terminate()
        process.join()
    standing = latest["state"].state == "active" and latest["state"].base.position.z > 0.6 * height
    outcome = "stands" if standing else "FELL"
    print(f"\n{mode} mode, {duration:g} s, flood: {flood} ({sent} sent); the robot {outcome}")
    print(f"scheduling: {values(ros.status('nipm_controller: state'))['scheduling']}")
    print_results(np.array(rows[first:]), before, after)


def print_results(table, before, after):
    cycles, missed, skipped = (after[key] - before[key] for key in ("cycles", "missed", "skipped"))
    print(f"{missed} of {cycles} cycles missed ({missed / cycles:.3%}), {skipped} of them skipped")
    stolen = (after["stolen"] - before["stolen"]) / (after["time"] - before["time"])
    print(f"a hypervisor took {stolen:.1%} of the processor's time")
    active, solved = table[:, -2] > 0, table[:, -1] > 0
    print(f"{(~active).sum()} cycles stopped; the solver fell short in {(active & ~solved).sum()}")
    print(f"{'ms':10}{'p50':>8}{'p99':>8}{'p99.9':>8}{'max':>8}")
    for part, times in zip(PARTS, table[active].T, strict=False):
        print(f"{part:10}" + "".join(f"{t * 1e3:8.3f}" for t in np.percentile(times, [50, 99, 99.9, 100])))
    growth = (f"{node} {after[node]:.0f} ({after[node] - before[node]:+.1f})" for node in NODES)
    print(f"resident MB (growth): {', '.join(growth)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--duration", type=float, default=600.0, help="seconds in each mode")
    parser.add_argument("--mode", choices=("velocity", "torque"), help="only this mode")
    parser.add_argument("--flood", choices=FLOODS, default="none")
    parser.add_argument("--no-realtime", action="store_true", help="run as a user without real-time priority")
    args = parser.parse_args()
    for mode in [args.mode] if args.mode else ["velocity", "torque"]:
        with tempfile.TemporaryDirectory() as folder, Domain(Path(folder)) as ros:
            soak(ros, mode, args.duration, args.flood, {"realtime_priority": 0} if args.no_realtime else {})


if __name__ == "__main__":
    main()
