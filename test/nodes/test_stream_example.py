"""The example that publishes a moving goal."""

import sys
from pathlib import Path

import numpy as np

from test.nodes.arm import GOAL, Arm, write_config

EXAMPLE = Path(__file__).parents[2] / "examples" / "stream_client.py"


def test_the_tip_goes_to_both_ends_of_the_circle(ros, tmp_path):
    arm = Arm(ros)
    ros.start("controller", "--config", write_config(tmp_path))
    arm.wait_for("active")
    ros.run(sys.executable, EXAMPLE, "tool", *GOAL, 0, "--duration", 600)
    for side in (0.05, -0.05):  # the arm is planar, and sees the circle edge on
        end = np.add(GOAL, [0, side])
        ros.until(lambda end=end: np.linalg.norm(arm.tip - end) < 5e-3, f"the tip at {end}")
