"""The upper body's tasks while the robot walks."""

import numpy as np
import pytest

from nipm_ros.tasks import FrameTask
from test.control.rig import distance
from test.gait.rig import HANDS, Walk


def from_base(walk, link):
    base, rotation = walk.sim.frame_pose(walk.controller.robot.base_frame)
    return (walk.position(link) - base) @ rotation


def test_a_hand_holds_its_goal_in_the_world_while_the_feet_move():
    walk, hand = Walk("talos", "torque"), HANDS["talos"]
    goal = walk.controller.tasks["right_hand"].current_in_world()[0] + [0.25, -0.05, 0.2]
    walk.controller.set_pose_goal("right_hand", goal)
    walk.run(1.7)
    held, start = walk.position(hand), walk.sim.center_of_mass()
    assert walk.walk(2.5, 0.08, record=lambda walk: distance(walk.position(hand), held)).max() < 0.015
    assert walk.sim.center_of_mass()[0] - start[0] > 0.12


def test_a_hand_without_a_goal_goes_along_also_through_a_change_of_hierarchy():
    walk, hand = Walk("g1"), HANDS["g1"]
    carried = from_base(walk, hand)
    walk.walk_into_swing()
    levels = walk.controller.levels
    levels["reach"].append(FrameTask(name="left_hand", frame="left_rubber_hand", axes=["x", "y", "z"]))
    walk.controller.set_levels(levels)
    walk.controller.tasks["left_foot"].friction = 0.6
    walk.walk(1.5, 0.4, 0.0, 0.4)
    walk.settle()
    walk.run(0.5)
    assert distance(from_base(walk, hand), carried) < 0.03
    assert walk.stands()


def test_it_walks_to_a_goal_out_of_reach_and_not_back_after_it_was_led_away():
    walk, goal = Walk("g1"), [1.0, 0.6, 0.55]
    walk.controller.set_pose_goal("right_hand", goal)
    walk.run(0.1)
    walk.settle(8)
    walk.run(1.5)
    assert distance(walk.position(HANDS["g1"]), goal) < 0.05  # all that is left is the odometry's drift
    assert walk.controller.tasks["right_hand"].violation() < 0.005
    walk.walk(2, -0.35)
    walk.settle()
    assert not walk.run(1, lambda walk: walk.controller.stepping).any()
    assert walk.controller.tasks["right_hand"].violation() > 0.1


def test_without_the_option_a_far_goal_neither_moves_the_feet_nor_topples_the_robot():
    walk = Walk("g1", gait={})
    walk.controller.tasks["right_hand"].max_speed = 2.0
    walk.controller.set_pose_goal("right_hand", [1.0, -0.5, -2.0])
    assert not walk.run(3, lambda walk: walk.controller.stepping).any()
    assert walk.feet_down() == 2
    assert walk.sim.center_of_mass()[2] == pytest.approx(0.75 * walk.height, abs=0.05)  # it crouches for it
    assert np.abs(walk.velocity()).max() < 0.1
