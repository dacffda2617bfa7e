"""A large turn goes the way round that the joints' limits allow."""

import numpy as np
import pinocchio as pin
import pytest

from test.control.rig import LIMITS, POSTURE, TOOL, Ideal, arm_config, distance
from test.control.test_move_to import finish

WRIST = "wrist_3_joint"


def turned(start, angle):
    """An arm whose last joint has +-3 rad and stands at `start`, and the pose with that turned by `angle`."""
    config = arm_config(
        LIMITS, TOOL | {"axes": None}, POSTURE, robot={"limits": {WRIST: {"lower": -3, "upper": 3}}}
    )
    pose = Ideal(config, start={WRIST: start + angle}).pose()
    return Ideal(config, start={WRIST: start}), pose.translation, pin.Quaternion(pose.rotation).coeffs()


@pytest.mark.parametrize(("start", "angle"), [(2.0, -3.4), (-2.5, 4.0), (0.0, 2.8), (-1.0, 2.5)])
@pytest.mark.parametrize("repeated", [False, True])
def test_the_tool_turns_the_longer_way_only_if_the_shorter_ends_at_a_limit(start, angle, repeated):
    rig, position, quaternion = turned(start, angle)
    for tick in range(80):
        if repeated or not tick:
            rig.controller.set_pose_goal("tool", position, quaternion)
        assert distance(rig.run(0.1, Ideal.position), position).max() < 0.005
    assert rig.joint(WRIST) == pytest.approx(start + angle, abs=0.005)


def test_a_move_on_a_detour_ends_at_its_goal_and_can_be_cancelled():
    rig, *goal = turned(2.0, -3.4)
    handle = rig.controller.move_to({"tool": tuple(goal)}, plan=False)
    assert finish(rig, handle).value == "reached"
    assert rig.joint(WRIST) == pytest.approx(-1.4, abs=0.006)
    rig, *goal = turned(2.5, -4.0)
    handle = rig.controller.move_to({"tool": tuple(goal)}, plan=False)
    rig.run(0.4)
    handle.cancel()
    assert np.abs(rig.run(2, lambda rig: rig.joint(WRIST)) - 2.2).max() < 0.25
