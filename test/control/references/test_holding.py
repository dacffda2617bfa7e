"""Where a task holds after jogs, stops and changes."""

import numpy as np
import pytest

from test.closed_loop import ClosedLoop
from test.control.rig import LIMITS, POSTURE, TOOL, Ideal, arm_config, distance, jog, levels

TOLERANT = TOOL | {"lower": -0.001, "upper": 0.001}
CONFIGURED = TOOL | {"goal": {"position": [0.5, 0.1, 0.3]}}


@pytest.mark.parametrize("first_goal", [False, True])
@pytest.mark.parametrize(
    ("mode", "errors"), [("torque", {"mass_error": 0.1}), ("velocity", {"servo_lag": 0.04})]
)
def test_repeated_jogs_do_not_creep_on_an_arm_that_sags_or_lags(mode, errors, first_goal):
    loop = ClosedLoop(
        arm_config(LIMITS, TOOL | {"axes": None}, POSTURE, simulator=errors, compliant=True), mode
    )
    if first_goal:
        loop.controller.set_pose_goal("tool", loop.position("tool0") + 0.05)
    loop.run(3)
    start, task = loop.position("tool0"), loop.controller.tasks["tool"]
    goal = task.goal_in_world()[0]
    assert mode == "velocity" or goal[2] - start[2] > 0.01
    for way in [[0, 0.1, 0], [0, -0.1, 0], [0, 0, 0.1], [0, 0, -0.1]] * 3:
        jog(loop, 0.3, way)
        loop.run(0.4)
    loop.run(2)
    assert distance(task.goal_in_world()[0], goal) < 5e-4
    assert distance(loop.position("tool0"), start) < 5e-4


def test_a_jog_starts_at_the_tool_and_not_at_a_goal_that_it_is_under_way_to():
    loop = ClosedLoop(arm_config())
    loop.controller.set_pose_goal("tool", [0.3, 3.0, 0.3])
    loop.run(0.4)
    there = loop.position("tool0")
    jog(loop, 1.0, [0, 0, 0.1])
    path = loop.run(2, lambda loop: loop.position("tool0")) - there
    assert path[-1, 2] == pytest.approx(0.12, abs=5e-3)
    assert 0 < path[-1, 1] < 0.07  # it brakes, and does not come back


def test_jogs_against_a_frozen_robot_store_up_little():
    rig = Ideal(arm_config())
    start = rig.position()
    rig.response = 0.0
    for _ in range(300):
        rig.controller.set_twist_goal("tool", [0, 0.2, 0], [0, 0, 0], rig.time)
        rig.step()
    assert distance(rig.controller.tasks["tool"].goal_in_world()[0], start) < 0.03


def interrupt(rig, event, task):
    if event == "stop":
        rig.controller.halt("a fault")
    elif event == "switch":
        rig.controller.set_task_enabled("tool", False)
        rig.controller.set_task_enabled("tool", True)
    else:
        rig.controller.load_hierarchy({"levels": levels(LIMITS, task | {"gain": 3})})


@pytest.mark.parametrize("task", [TOOL, TOLERANT, CONFIGURED], ids=["plain", "tolerant", "configured"])
@pytest.mark.parametrize("event", ["stop", "switch", "load"])
def test_a_tool_that_was_jogged_away_stays_there(task, event):
    rig = Ideal(arm_config(LIMITS, task, POSTURE))
    rig.run(2)
    for _ in range(100):
        rig.controller.set_twist_goal("tool", [0, 0.15, 0], [0, 0, 0], rig.time)
        rig.step()
    rig.run(2)
    there = rig.position()
    interrupt(rig, event, {key: value for key, value in task.items() if key != "goal"})
    assert distance(rig.run(2, Ideal.position), there).max() < 2.5e-3


@pytest.mark.parametrize("task", [TOOL, TOLERANT, CONFIGURED], ids=["plain", "tolerant", "configured"])
@pytest.mark.parametrize("moved_by_hand", [0.0, 0.2])
def test_a_dropped_goal_brings_back_no_older_one(task, moved_by_hand):
    rig = Ideal(arm_config(LIMITS, task, POSTURE, safety={"goals_after_stop": "drop"}))
    rig.run(2)
    rig.controller.set_pose_goal("tool", rig.position() + [0, 0.4, 0])
    rig.run(0.5)
    rig.controller.halt("a fault")
    rig.positions += moved_by_hand
    there = rig.position()
    assert distance(rig.run(2, Ideal.position), there).max() < 1e-6


def test_a_cancelled_joint_stays_while_the_others_go_on_to_old_and_new_goals():
    rig = Ideal(arm_config(POSTURE))
    names, start = rig.robot.joint_names, rig.positions.copy()
    rig.controller.set_joint_goal("posture", names[:2], start[:2] + 0.5)
    rig.run(0.01)
    rig.controller.set_joint_goal("posture", names[2:4], start[2:4] + 0.2)
    rig.controller.cancel_goal("posture", [names[0], names[2]])
    rig.controller.set_joint_goal("posture", names[4:5], start[4:5] + 0.1)
    rig.run(5)
    np.testing.assert_allclose(rig.positions - start, [0, 0.5, 0, 0.2, 0.1, 0], atol=1e-3)


def test_a_posture_that_is_set_free_by_another_hierarchy_holds_where_it_is():
    rig = Ideal(arm_config())
    rig.controller.set_pose_goal("tool", rig.position() + [0, 0.3, 0])
    rig.run(4)
    there = rig.positions.copy()
    rig.controller.load_hierarchy({"levels": levels(LIMITS, POSTURE)})
    rig.run(2)
    np.testing.assert_allclose(rig.positions, there, atol=2e-3)


def test_loading_lower_levels_does_not_let_a_sagging_tool_sink():
    loop = ClosedLoop(arm_config(simulator={"mass_error": 0.1}), "torque")
    loop.run(3)
    height = loop.position("tool0")[2]
    for count in range(6):
        loop.controller.load_hierarchy({"levels": levels(LIMITS, TOOL, POSTURE | {"name": f"rest{count}"})})
        loop.run(0.5)
    assert loop.position("tool0")[2] == pytest.approx(height, abs=2e-3)
