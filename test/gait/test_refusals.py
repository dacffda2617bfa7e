"""What cannot walk is refused, with the cause."""

import math

import pytest

from nipm_ros.control import ChangeError, ConfigError, Controller, GoalError
from nipm_ros.sim import Simulator
from test.control.rig import LIMITS, POSTURE, arm_config, levels, shipped

FEET = [{"type": "contact", "name": leg, "frame": f"{leg}_foot"} for leg in ("FL", "FR", "RL", "RR")]
BODY = {"type": "frame", "name": "body", "frame": "base"}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"mode": "position"}, "gait: walking needs torque or impedance mode"),
        ({"base_state": "contacts"}, "base_state: walking needs imu or odometry"),
        ({"rate": 50}, "gait: a step of .* needs a rate of at least"),
        ({"gait": {"step_time": 300}}, "gait.step_time: .*10"),
        ({"gait": {"step_heigt": 0.1}}, "step_height"),
        ({"gait": {"approach": "hand"}}, "gait: approach: .*hand"),
        ({"gait": {"approach": "body"}, "levels": levels(FEET, BODY)}, "body must be a frame task on an arm"),
        ({"levels": levels(LIMITS, FEET[:3], POSTURE)}, "two or four contacts .* FL, FR, RL"),
        ({"levels": levels(LIMITS, FEET[:2], POSTURE)}, "two feet must each have a size"),
        ({"levels": levels([*FEET[:3], FEET[3] | {"enabled": False}])}, "RR is a foot"),
        ({"levels": levels([*FEET, BODY])}, "task body would outrank the balance"),
        ({"levels": levels(FEET, {"type": "com"})}, "leave out task com"),
    ],
)
def test_a_configuration_that_cannot_walk(keys, cause):
    with pytest.raises(ConfigError, match=cause):
        Controller.from_file(shipped("go2_walk", **keys))


def test_an_arm_neither_walks_nor_has_a_floor():
    with pytest.raises(ConfigError, match=r"gait: walking needs robot\.floating_base"):
        Controller.from_file(arm_config(gait=None, mode="torque"))
    with pytest.raises(GoalError, match="does not walk"):
        Controller.from_file(arm_config()).set_walk_goal(0.1, 0, 0, 0.0)
    with pytest.raises(ConfigError, match="floor_step: only a robot on legs"):
        Simulator.from_file(arm_config(simulator={"floor_step": {"distance": 1, "height": 0.1}}))


def test_a_robot_on_wheels_does_not_walk():
    with pytest.raises(ConfigError, match="gait: a robot on wheels"):
        Controller.from_file(shipped("tiago", gait={}))


def test_the_feet_stay_as_they_are_by_every_route():
    controller = Controller.from_file("g1_walk")
    foot, without = controller.tasks["left_foot"], controller.levels
    without["feet"] = without["feet"][1:]
    for change in (
        lambda: controller.set_task_enabled("left_foot", False),
        lambda: setattr(foot, "enabled", False),
        lambda: setattr(foot, "offset", [0.1, 0, 0]),
        lambda: controller.set_levels(without),
    ):
        with pytest.raises(ChangeError, match="feet"):
            change()
    assert foot.enabled and foot.offset[0] == 0.035


@pytest.mark.parametrize("goal", [(math.nan, 0, 0), (0, math.inf, 0), (0, 0, "left")])
def test_a_velocity_that_is_no_number(goal):
    with pytest.raises(GoalError, match=r"walking velocity|turn: expected float"):
        Controller.from_file("go2_walk").set_walk_goal(*goal, 0.0)
