"""Each scene has one known obstacle, and the explanation must name it."""

import numpy as np
import pytest

from nipm_ros.control.blocking import Blocker, explain, find_causes
from nipm_ros.tasks.unmet import OUT_OF_REACH
from test.closed_loop import ClosedLoop, both_modes
from test.control.rig import HAND, LIMITS, POSTURE, TOOL, Ideal, arm_config, talos_config


def reasons(rig):
    return explain(rig.controller.hierarchy, rig.cycle.solution)


def joint_task(name, joint, goal, **keys):
    return {"type": "posture", "name": name, "joints": [joint], "goal": {joint: goal}} | keys


def test_a_task_on_its_way_is_not_blocked_and_a_met_one_is_not_listed():
    rig = Ideal(arm_config(LIMITS, TOOL | {"max_speed": 0.1}, POSTURE))
    rig.run(0.1)
    assert reasons(rig) == {}
    rig.controller.set_pose_goal("tool", rig.position() + np.array([0.0, 0.1, 0.0]))
    rig.run(0.5)
    assert reasons(rig)["tool"] == []
    rig.run(3.0)
    assert reasons(rig) == {"posture": ["tool"]}


@both_modes
@pytest.mark.parametrize(("goal", "side"), [(2.5, "upper"), (0.5, "lower")])
def test_a_joint_limit_is_named_with_its_side(mode, goal, side):
    robot = {"limits": {"elbow_joint": {"lower": 1.3, "upper": 1.7}}}
    loop = ClosedLoop(arm_config(LIMITS, joint_task("bend", "elbow_joint", goal), robot=robot), mode)
    loop.run(1.5)
    assert reasons(loop) == {"bend": [f"elbow_joint {side} limit"]}


@pytest.mark.parametrize("weight", [1e-3, 1.0, 1e3])
def test_a_higher_range_is_named_whatever_the_weights(weight):
    box = TOOL | {"name": "box", "lower": -0.05, "upper": 0.05, "weight": weight}
    rig = Ideal(arm_config(LIMITS, box, TOOL | {"weight": 1 / weight}))
    rig.run(0.1)
    rig.controller.set_pose_goal("tool", rig.position() + np.array([0.0, 0.0, -0.2]))
    rig.run(3.0)
    assert reasons(rig) == {"tool": ["box z lower bound"]}


def test_tasks_of_one_level_each_get_their_own_reason():
    limits = {"elbow_joint": {"upper": 1.7}, "wrist_1_joint": {"lower": -2.0}}
    tasks = [joint_task("bend", "elbow_joint", 2.5), joint_task("twist", "wrist_1_joint", -3.0)]
    rig = Ideal(arm_config(LIMITS, tasks, robot={"limits": limits}))
    rig.run(2.0)
    assert reasons(rig) == {"bend": ["elbow_joint upper limit"], "twist": ["wrist_1_joint lower limit"]}


def test_tasks_of_one_level_that_conflict_name_each_other():
    rig = Ideal(
        arm_config(LIMITS, [joint_task("up", "elbow_joint", 1.7), joint_task("down", "elbow_joint", 1.3)])
    )
    rig.run(1.0)
    assert reasons(rig) == {"up": ["down (same level)"], "down": ["up (same level)"]}
    rig.controller.set_task_enabled("down", False)
    rig.run(0.5)
    assert reasons(rig) == {"up": []}


def test_a_limit_that_a_higher_task_presses_on_is_that_tasks_doing():
    tasks = joint_task("bend", "elbow_joint", 2.5), joint_task("rest", "elbow_joint", 1.0)
    rig = Ideal(arm_config(LIMITS, *tasks, robot={"limits": {"elbow_joint": {"upper": 1.7}}}))
    rig.run(2.0)
    assert reasons(rig) == {"bend": ["elbow_joint upper limit"], "rest": ["bend"]}


def test_a_stretched_arm_is_out_of_reach():
    rig = Ideal(arm_config())
    rig.run(0.1)
    rig.controller.set_pose_goal("tool", [2.0, 0.0, 0.5])
    rig.run(6.0)
    assert reasons(rig) == {"tool": [OUT_OF_REACH], "posture": ["tool"]}


@both_modes
def test_the_humanoid_is_held_back_by_its_balance_and_its_feet(mode):
    loop = ClosedLoop(talos_config(), mode)
    loop.run(0.1)
    loop.controller.set_pose_goal("right_hand", loop.position(HAND) + np.array([1.5, 0.0, 0.3]))
    loop.run(5.0)
    found = reasons(loop)
    assert list(found) == ["right_hand", "posture"]
    assert "com x upper bound" in found["right_hand"]
    assert {"left_foot", "right_foot"} & set(found["right_hand"])
    assert "right_hand" in found["posture"]
    assert "com x lower bound" not in found["posture"]


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"velocity": 0.05}, Blocker("elbow_joint velocity limit", only_slows=True)),
        ({"upper": 1.6}, Blocker("elbow_joint upper limit", only_slows=False)),
    ],
)
def test_a_cause_tells_whether_it_only_slows_the_task(limits, cause):
    bend = joint_task("bend", "elbow_joint", 2.5)
    rig = Ideal(arm_config(LIMITS, bend, robot={"limits": {"elbow_joint": limits}}))
    rig.run(2)
    assert find_causes(rig.controller.hierarchy, rig.cycle.solution) == {"bend": [cause]}
