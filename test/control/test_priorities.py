"""Priorities hold in the robot's motion, whatever is asked of the lower levels and however they change."""

import numpy as np
import pytest

from test.closed_loop import ClosedLoop, both_modes, stack
from test.control.random_motion import Trial
from test.control.rig import HAND, LIMITS, POSTURE, TOOL, Ideal, arm_config, distance, levels, talos_config
from test.robots import BENT_UR5, PANDA

TCP = "panda_hand_tcp"


@pytest.mark.quick("10-velocity", "10-torque", "11-velocity", "11-torque")
@both_modes
@pytest.mark.parametrize("seed", range(10, 18))
def test_no_goal_twist_change_or_stop_takes_a_random_arm_through_its_walls(mode, seed):
    trial = Trial(seed, mode)
    trial.run(12)
    assert trial.breach < 2e-3
    assert trial.beyond_limits < 1e-3


@both_modes
@pytest.mark.parametrize("acceleration", [1.0, 4.0])
def test_a_tool_that_is_sent_through_a_table_brakes_in_time_and_slides(mode, acceleration):
    robot = PANDA | {"locked": ["panda_finger_joint1"], "armature": 0.1}
    robot["limits"] = {"default": {"acceleration": acceleration}}
    table = {"type": "half_space", "frame": TCP, "normal": "z", "point": [0, 0, 0.1]}
    loop = ClosedLoop(
        stack(robot, table, {"type": "frame", "name": "tool", "frame": TCP, "max_speed": 1}), mode
    )
    loop.controller.set_pose_goal("tool", [0.45, 0.2, -0.3])
    path = loop.run(8, lambda loop: loop.position(TCP))
    assert path[:, 2].min() > 0.0995
    np.testing.assert_allclose(path[-1], [0.45, 0.2, 0.1], atol=2e-3)


def test_lagging_servos_do_not_carry_a_fast_tool_through_a_wall_on_a_curve():
    wall = {"type": "half_space", "frame": "tool0", "normal": "x", "point": [0.3, 0, 0]}
    tool = TOOL | {"max_speed": 1.0}
    loop = ClosedLoop(stack(BENT_UR5, wall, tool, simulator={"servo_lag": 0.02}))
    for side in (1, -1, 1):
        loop.controller.set_pose_goal("tool", [0.1, 0.5 * side, 0.3])
        assert loop.run(2, lambda loop: loop.position("tool0")[0]).min() > 0.298


STREAMS = {
    "a slider": lambda controller, count: controller.set_parameters({"posture.gain": 4 + 1e-3 * count}),
    "a switch": lambda controller, count: controller.set_task_enabled("posture", count % 2 == 0),
    "its own gain": lambda controller, count: controller.set_parameters({"com.gain": 2 + count % 2 * 0.1}),
    "the same levels": lambda controller, count: count % 5 or controller.set_levels(controller.levels),
}


@pytest.mark.parametrize("stream", STREAMS)
def test_no_stream_of_changes_upsets_a_humanoid_under_torques(stream):
    loop = ClosedLoop(talos_config(), "torque")
    goal, held = loop.position(HAND) + [0.2, 0, 0.1], loop.position("gripper_left_base_link")
    loop.controller.set_pose_goal("right_hand", goal)
    for count in range(500):
        STREAMS[stream](loop.controller, count)
        loop.run(loop.sim.period)
    assert distance(loop.position(HAND), goal) < 0.01
    assert distance(loop.position("gripper_left_base_link"), held) < 2e-3


@pytest.mark.parametrize("change", ["parameters", "switch", "load"])
def test_changes_below_a_level_leave_its_motion_as_it_was(change):
    first = {"type": "posture", "name": "first", "joints": ["elbow_joint"], "goal": {"elbow_joint": 0.5}}
    changed, calm = (Ideal(arm_config(LIMITS, first, TOOL, POSTURE)) for _ in range(2))
    for count in range(100):
        if change == "parameters":
            changed.controller.set_parameters({"tool.gain": 1 + count % 7})
        elif change == "switch":
            changed.controller.set_task_enabled("tool", count % 3 > 0)
        else:
            changed.controller.load_hierarchy(
                {"levels": levels(LIMITS, first, *[TOOL][: count % 2], POSTURE)}
            )
        assert changed.step().command[2] == pytest.approx(calm.step().command[2], abs=1e-9)


@both_modes
def test_the_command_is_the_solvers_answer_through_a_start_and_a_change(mode):
    loop = ClosedLoop(arm_config(), mode)
    controller = loop.controller
    controller.set_pose_goal("tool", [0.3, 0.4, 0.4])
    for count in range(60):
        controller.set_task_enabled("tool", not 25 <= count < 35)
        x = loop.step().solution.x
        answer = controller.hierarchy.formulation.dynamics.torques(x) if mode == "torque" else x
        np.testing.assert_allclose(loop.cycle.command, answer, atol=1e-9)


def test_a_half_space_with_an_upper_bound_keeps_its_plane():
    table = {"type": "half_space", "frame": "tool0", "normal": "z", "point": [0, 0, 0.2], "upper": 0.3}
    rig = Ideal(arm_config(LIMITS, table, TOOL))
    for goal, height in ((-0.1, 0.2), (0.7, 0.5)):
        rig.controller.set_pose_goal("tool", [0.5, 0.1, goal])
        rig.run(3)
        assert rig.position()[2] == pytest.approx(height, abs=1e-4)
