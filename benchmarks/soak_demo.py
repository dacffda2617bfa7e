"""One run of the demo's real processes under random goals, for `soak.py`."""

import os
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from rclpy.serialization import deserialize_message

from benchmarks.soak_floods import GOALS, start_floods
from nipm_ros.msg import ControllerState, CycleReport
from nipm_ros.nodes.convert import xyz
from nipm_ros.srv import SolveHLSP
from test.nodes.arm import pose
from test.nodes.harness import values

# Goals fall in this box around the hand's start. Its far corners are out of reach.
NEAREST, FARTHEST = (-0.05, -0.30, -0.05), (0.50, 0.15, 0.60)
SECONDS_PER_GOAL = 2.0
SETTLING = 5.0
READ_INTERVAL = 0.02  # seconds; the controller keeps a hundred reports
PARTS = ("messages", "model", "rows", "solve", "total", "lateness")
NODES = ("controller", "watchdog", "simulator", "service")


@dataclass
class Run:
    times: np.ndarray  # a row for each active cycle, in the order of PARTS
    counts: Counter
    megabytes: dict  # for each node, at the end and the growth until then
    remarks: list


def row(serialized):
    report = deserialize_message(serialized, CycleReport)
    rows_time = report.build_time - report.model_time
    times = (report.message_time, report.model_time, rows_time, report.solve_time, report.total_time)
    return (*times, report.lateness, report.state == "active", report.status == CycleReport.SOLVED)


def snapshot(ros, demo):
    timing = values(ros.status("nipm_controller: timing"))
    counts = {key: int(timing[key]) for key in ("cycles", "missed", "skipped")}
    stolen = int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK") / os.cpu_count()
    return counts | {"stolen": stolen, "seconds": time.monotonic()}, [demo.megabytes(node) for node in NODES]


def send_goals(ros, home, duration, reports):
    """Returns the reports of that time, still serialised."""
    random, serialized, end = np.random.default_rng(0), [], time.monotonic() + duration
    list(reports.drain(raw=True))
    while time.monotonic() < end:
        ros.publish(GOALS, pose(*(home + random.uniform(NEAREST, FARTHEST))))
        until = time.monotonic() + SECONDS_PER_GOAL
        while time.monotonic() < until:
            time.sleep(READ_INTERVAL)
            serialized += (data for data, _ in reports.drain(raw=True))
    return serialized


def run_demo(ros, arguments, duration, flood, parameters):
    demo = ros.start("demo", *arguments, "--no-viewer", "--no-script", **parameters)
    states = ros.inbox(ControllerState, "/nipm_controller/state", 1)
    reports = ros.inbox(CycleReport, "/nipm_controller/cycle", 1000)
    first = ros.until(
        lambda: (state := states.latest()) and state.state == "active" and state, "the controller"
    )
    ros.client(SolveHLSP, "/solve_hlsp")
    home = np.array(xyz(next(task for task in first.tasks if task.name == "right_hand").current.position))
    floods = start_floods(ros, flood, home + 0.1, duration)
    time.sleep(SETTLING)

    (before, small), logged = snapshot(ros, demo), len(demo.output)
    sent = -sum(count.value for count in floods.values())
    serialized = send_goals(ros, home, duration, reports)
    after, large = snapshot(ros, demo)
    for process, count in floods.items():
        sent += count.value
        process.terminate()
        process.join()
    last = ros.until(states.latest, "the last state")
    standing = last.state == "active" and last.base.position.z > 0.6 * first.base.position.z
    slow = [line.partition("]: ")[2] for line in demo.output[logged:].splitlines() if "of real time" in line]
    remarks = [
        f"the robot {'stands' if standing else 'FELL'}",
        f"scheduling: {values(ros.status('nipm_controller: state'))['scheduling']}",
        *[f"THE SIMULATOR WAS SLOW {len(slow)} times, lastly: {line}" for line in slow[-1:]],
    ]
    demo.close()
    table = np.array([row(data) for data in serialized])
    active, solved = table[:, -2] > 0, table[:, -1] > 0
    counts = Counter({key: after[key] - before[key] for key in after})
    counts.update(sent=sent, stopped=(~active).sum(), short=(active & ~solved).sum())
    megabytes = {node: (end, end - start) for node, start, end in zip(NODES, small, large, strict=True)}
    return Run(table[active, : len(PARTS)], counts, megabytes, remarks)
