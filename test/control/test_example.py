"""The examples run, and without ROS."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[2] / "examples" / "plain_python.py"


def printed(name, capsys):
    runpy.run_path(str(EXAMPLE.with_name(name)))
    return capsys.readouterr().out.splitlines()


def test_the_example_reaches_its_goal_without_importing_ros():
    program = "import runpy, sys; runpy.run_path(sys.argv[1]); print('rclpy' in sys.modules)"
    result = subprocess.run(
        [sys.executable, "-c", program, str(EXAMPLE)], capture_output=True, text=True, timeout=600, check=True
    )
    assert result.stdout.splitlines() == ["active: the tool is 0.0 mm from its goal", "False"]


def test_the_humanoid_from_objects_follows_its_trajectory_and_stops_at_its_ceiling(capsys):
    heights = [f"the hand is at a height of {height} m" for height in ("1.00", "1.10")]
    assert printed("humanoid_from_objects.py", capsys) == heights


@pytest.mark.parametrize(("name", "count"), [("simulate.py", 4), ("moving_goals.py", 2)])
def test_the_tool_ends_near_each_goal(name, count, capsys):
    misses = re.findall(r"([\d.]+) mm from its goal", " ".join(printed(name, capsys)))
    assert len(misses) == count
    assert max(map(float, misses)) < 2


def test_the_robot_walks_and_then_reaches(capsys):
    stands, reaches = printed("walk.py", capsys)
    assert float(re.search(r"at \[([\d.]+)", stands)[1]) == pytest.approx(0.75, abs=0.15)
    assert int(re.search(r"(\d+) cm", reaches)[1]) < 8


def test_the_table_blocks_the_tool_until_it_is_lowered(capsys):
    high, low = printed("priorities.py", capsys)
    assert high.startswith("table at 0.20 m: the tool is at 0.20 m, blocked by table")
    assert low == "table at 0.05 m: the tool is at 0.10 m, blocked by nothing"


def test_a_policy_is_followed_but_not_into_the_table_nor_after_its_silence(capsys):
    table, before, after, silence = (
        [float(number) for number in re.findall(r"-?\d+\.\d+", line)] for line in printed("policy.py", capsys)
    )
    clearance, margin = table
    assert margin - 0.1 <= clearance < margin + 1
    assert max(*before, *after) < 5
    assert 0 < silence[0] < 0.4
