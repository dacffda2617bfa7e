"""A driver that ros2_control's manager reports as inactive is no listener."""

import numpy as np
import pytest
from std_msgs.msg import Float64MultiArray

from nipm_ros.nodes.base import LATCHED
from test.nodes.arm import GOAL, START, TOOL, Arm, pose, write_config

messages = pytest.importorskip("controller_manager_msgs.msg")
INACTIVE, ACTIVE = 2, 3


def test_a_driver_that_is_activated_while_a_goal_waits_gets_no_step(ros):
    manager = ros.node.create_publisher(
        messages.ControllerManagerActivity, "/controller_manager/activity", LATCHED
    )

    def report(state):
        driver, other = (messages.NamedLifecycleState(name=name) for name in (ros.node.get_name(), "other"))
        driver.state.id, other.state.id = state, INACTIVE
        manager.publish(messages.ControllerManagerActivity(controllers=[driver, other]))

    report(INACTIVE)
    config = write_config(ros.folder, mode="position", tool=TOOL | {"max_speed": 0.2})
    ros.start("controller", "--config", config)
    arm = Arm(ros, mode="position", listens=False)
    heard = ros.listen(Float64MultiArray, "/nipm_controller/commands")
    ros.status("nipm_controller: commands", lambda status: "is not active" in status.message)
    arm.send(pose(*GOAL))
    assert np.abs(np.subtract([command.data for command in ros.more(heard, 150)], START)).max() < 2e-3

    report(ACTIVE)
    arm.commands = heard
    arm.arrive(GOAL)
    assert "not_following" not in {cycle.cause for cycle in arm.reports}
