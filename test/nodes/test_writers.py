"""What is serialised by hand reads back, through rclpy, as the message that rclpy would have built."""

import numpy as np
import pytest
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message
from std_msgs.msg import Header

from nipm_ros.msg import CycleReport
from nipm_ros.nodes.controller.reports.cycle import Figures, ReportWriter
from nipm_ros.nodes.convert import set_pose, set_xyz
from nipm_ros.nodes.service.hlsp import level_results
from nipm_ros.nodes.status import ERROR, OK, WARN, Finding, serialize
from nipm_ros.nodes.template import OdometryWriter
from nipm_ros.solver import Problem, Solver
from test.nodes.test_wire import word

STAMP = 1_800_000_000_999_999_999


def header(frame=""):
    return Header(stamp=Time(sec=1_800_000_000, nanosec=999_999_999), frame_id=frame)


@pytest.mark.parametrize("seed", range(20))
def test_cycle_reports(seed):
    random = np.random.default_rng(seed)
    names = [word(random) for _ in range(random.integers(1, 5))]
    writer, texts = ReportWriter(names), [(word(random), word(random)) for _ in range(2)]
    for _ in range(20):
        lower = random.normal(size=3 * len(names))
        problem = Problem(
            random.normal(size=(len(lower), 5)), lower, lower + random.random(), [3] * len(names)
        )
        solution = Solver().solve(problem) if random.random() < 0.8 else None
        figures = Figures(
            2**40, 7, *random.random(7).tolist(), bool(random.integers(2)), int(random.integers(256))
        )
        state, cause = texts[random.integers(2)]
        expected = CycleReport(header=header(), state=state, cause=cause, **figures._asdict())
        if solution is not None:
            expected.levels_finished, expected.levels = (
                solution.levels_finished,
                level_results(names, solution),
            )
        assert (
            deserialize_message(writer.write(STAMP, figures, state, cause, solution), CycleReport) == expected
        )


def test_a_name_ends_at_a_nul_as_in_rclpy():
    figures = Figures(*[0] * len(Figures._fields))
    report = deserialize_message(ReportWriter([]).write(0, figures, "one\0two", "three", None), CycleReport)
    assert (report.state, report.cause) == ("one", "three")


def test_diagnostics():
    random = np.random.default_rng(0)
    for _ in range(100):
        findings = [
            Finding(word(random), level, word(random), {word(random): i for i in range(random.integers(4))})
            for level in (OK, WARN, ERROR)[: random.integers(4)]
        ]
        hardware = word(random)
        statuses = [
            DiagnosticStatus(
                level=finding.level,
                name=f"node: {finding.subject}",
                message=finding.message,
                hardware_id=hardware or "node",
                values=[KeyValue(key=key, value=str(value)) for key, value in finding.values.items()],
            )
            for finding in findings
        ]
        read = deserialize_message(serialize("node", findings, hardware, STAMP), DiagnosticArray)
        assert read == DiagnosticArray(header=header(), status=statuses)


@pytest.mark.parametrize("length", range(9))
def test_odometry(length):
    random = np.random.default_rng(length)
    state = [random.normal(size=size) for size in (3, 4, 3, 3)]
    expected = Odometry(header=header("world"), child_frame_id="b" * length)
    set_pose(expected.pose.pose, *state[:2])
    set_xyz(expected.twist.twist.linear, state[2])
    set_xyz(expected.twist.twist.angular, state[3])
    assert deserialize_message(OdometryWriter("b" * length).write(state, STAMP), Odometry) == expected
