import numpy as np
import pytest

from nipm_ros.nodes.script import scripted_goals
from nipm_ros.resources import find_config
from test.closed_loop import ClosedLoop


def test_a_small_arm_reaches_the_demos_goals():
    loop = ClosedLoop(find_config("so101"))
    home = loop.position("gripper_frame_link")
    goals = scripted_goals(tuple(home), stands=False)
    assert np.linalg.norm(goals - home, axis=1).max() > 0.1
    for goal in goals:
        loop.controller.set_pose_goal("tool", goal)
        loop.run(2.5)
        assert loop.position("gripper_frame_link") == pytest.approx(goal, abs=1e-3)
