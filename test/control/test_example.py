"""The examples run, and without ROS."""

import runpy
import subprocess
import sys
from pathlib import Path

EXAMPLE = Path(__file__).parents[2] / "examples" / "plain_python.py"


def test_the_example_reaches_its_goal_without_importing_ros():
    program = "import runpy, sys; runpy.run_path(sys.argv[1]); print('rclpy' in sys.modules)"
    result = subprocess.run(
        [sys.executable, "-c", program, str(EXAMPLE)], capture_output=True, text=True, timeout=600, check=True
    )
    assert result.stdout.splitlines() == ["active: the tool is 0.0 mm from its goal", "False"]


def test_the_humanoid_from_objects_follows_its_trajectory_and_stops_at_its_ceiling(capsys):
    runpy.run_path(str(EXAMPLE.with_name("humanoid_from_objects.py")))
    heights = [f"the hand is at a height of {height} m" for height in ("1.00", "1.10")]
    assert capsys.readouterr().out.splitlines() == heights
