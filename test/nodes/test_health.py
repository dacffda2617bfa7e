"""How the diagnostics read, which rqt's Runtime Monitor shows as HTML."""

import pytest
from std_srvs.srv import SetBool

from nipm_ros.msg import CycleReport
from nipm_ros.nodes.controller.reports.health import Health
from nipm_ros.nodes.status import ERROR, OK, WARN
from test.nodes.arm import LIMITS, REST, TOOL, Arm, pose, write_config
from test.nodes.harness import values


def test_cycles_that_never_ran_are_told_from_slow_ones():
    health = Health(period=0.005, budget=0.005)
    for skipped, met in [(0, True)] * 95 + [(3, True), (0, False)]:
        health.record(CycleReport(skipped=skipped, met_budget=met))
    finding = health.timing()
    assert finding.message == "4 of the last 100 cycles missed the 5 ms budget, 3 by not starting in time"
    assert (finding.level, finding.values["window_s"]) == (WARN, "3")


def test_faults_leave_the_window_and_times_are_ranked():
    health = Health(period=0.03, budget=0.03)
    health.record(CycleReport(skipped=20, status=CycleReport.TIME_LIMIT, total_time=0.5))
    assert health.levels() == (ERROR, WARN)
    for count in range(100, 0, -1):
        health.record(CycleReport(met_budget=True, total_time=count * 1e-4, solve_time=count * 1e-5))
    assert health.levels() == (OK, OK)
    timing = health.timing()
    assert timing.message.startswith("0 of the last 100 cycles")
    keys = "missed", "p50_ms", "p99_ms", "max_ms", "max_since_start_ms", "solve_p50_ms"
    assert [timing.values[key] for key in keys] == [21, "5.100", "10.000", "10.000", "500.000", "0.510"]


@pytest.mark.quick
def test_the_statuses_read_as_sentences_and_hold_no_markup(ros, tmp_path):
    levels = [LIMITS, {"name": "<b>reach\n", "tasks": [TOOL]}, REST]
    ros.start("controller", "--config", write_config(tmp_path, levels=levels))
    arm = Arm(ros)
    arm.wait_for("active")
    arm.send(pose(1.0, 1.0))
    ros.status("nipm_controller: tasks", lambda status: status.message == "tool is 0.514 off, out of reach")
    solver = ros.status("nipm_controller: solver", lambda status: len(status.values) > 4)
    assert "level 1: \u2039b\u203areach\\n" in values(solver)
    ros.call(SetBool, "/nipm_controller/enable", data=False)
    stopped = "stopped (disabled): the enable service resumes it"
    ros.status("nipm_controller: state", lambda status: status.message == stopped)
