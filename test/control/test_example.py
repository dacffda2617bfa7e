"""The plain-Python example runs, and without ROS."""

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
