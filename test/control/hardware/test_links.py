"""States that a bad link loses or delays, and drivers that join after a stop."""

from collections import deque

import numpy as np
import pytest

from nipm_ros.control import Cause, State
from test.closed_loop import ClosedLoop, deliver_state
from test.control.rig import arm_config, distance

GOAL = [0.3, 0.4, 0.4]
kinematic = pytest.mark.parametrize("mode", ["position", "velocity"])


@kinematic
def test_dropped_and_delayed_states_are_borne(mode):
    loop = ClosedLoop(arm_config(safety={"state_timeout": 0.5}), mode)
    loop.run(0.1)
    random, in_flight = np.random.default_rng(1), deque(maxlen=5)

    def over_a_bad_link(loop):
        in_flight.append(loop.sim.joint_state()[:2])
        if random.random() > 0.3:
            loop.controller.update_joints(loop.sim.joint_names, *in_flight[0], loop.sim.time)

    loop.sense = over_a_bad_link
    loop.controller.set_pose_goal("tool", GOAL)
    loop.run(4)
    assert distance(loop.position("tool0"), GOAL) < 2e-3


def test_a_manual_resume_waits_for_enable_after_the_states_are_back():
    loop = ClosedLoop(arm_config(safety={"resume": "manual"}))
    loop.controller.set_pose_goal("tool", GOAL)
    loop.run(0.3)
    loop.sense = lambda loop: None
    assert [loop.step().cause for _ in range(20)][-1] is Cause.STALE_STATE
    loop.sense = deliver_state
    assert {loop.step().state for _ in range(50)} == {State.STOPPED}
    loop.controller.enable()
    loop.run(3)
    assert distance(loop.position("tool0"), GOAL) < 2e-3


@kinematic
def test_a_driver_that_appears_lifts_the_stop_for_not_following(mode):
    loop = ClosedLoop(arm_config(), mode)
    loop.controller.set_pose_goal("tool", GOAL)
    for _ in range(200):
        loop.sense(loop)
        cycle = loop.controller.step(loop.sim.time)
        loop.sim.step(loop.sim.period)
    assert cycle.cause is Cause.NOT_FOLLOWING
    loop.controller.restart()
    loop.run(4)
    assert distance(loop.position("tool0"), GOAL) < 2e-3
