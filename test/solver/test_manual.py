import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_example_holds_and_needs_neither_ros_nor_pinocchio():
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "solver.md").read_text(), re.DOTALL)
    imported = "import sys; print(sorted({'rclpy', 'pinocchio', 'mujoco'} & set(sys.modules)))"
    done = subprocess.run(
        [sys.executable, "-c", example + imported], cwd=ROOT, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (0, "[]\n"), done.stderr
