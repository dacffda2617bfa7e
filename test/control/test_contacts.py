"""Contacts that are nearly redundant, contacts that come and go, and the last one."""

import numpy as np
import pytest

from nipm_ros.control import Cause, ChangeError, ConfigError, Controller
from nipm_ros.tasks import ContactTask
from test.closed_loop import ClosedLoop, both_modes
from test.control.rig import FEET, HAND, TALOS_CONFIG, distance, largest_step, talos_config


@both_modes
@pytest.mark.parametrize("joint", [1, 6], ids=["no hip yaw", "no ankle roll"])
def test_legs_of_five_joints_leave_the_lower_levels_their_freedom(mode, joint):
    config = talos_config()
    config["robot"]["locked"] = [f"leg_{side}_{joint}_joint" for side in ("left", "right")]
    loop = ClosedLoop(config, mode)
    goal, feet = loop.position(HAND) + [0.15, 0, -0.25], [loop.position(foot) for foot in FEET]
    loop.controller.set_pose_goal("right_hand", goal)
    loop.run(4)
    assert distance(loop.position(HAND), goal) < 2e-3
    assert distance([loop.position(foot) for foot in FEET], feet).max() < 2e-3


def without_ground(change):
    config = talos_config()
    config["levels"][1]["tasks"][:2] = [foot | change for foot in config["levels"][1]["tasks"][:2]]
    return {"levels": config["levels"]}


def feet_left_out(controller):
    levels = controller.levels
    controller.set_levels(
        levels | {"support": [ContactTask(frame=HAND, relative_to="gripper_left_base_link")]}
    )


ROUTES = {
    "parameter": lambda controller: controller.set_task_enabled("right_foot", False),
    "assignment": lambda controller: setattr(controller.tasks["right_foot"], "enabled", False),
    "made relative": lambda controller: setattr(controller.tasks["right_foot"], "relative_to", HAND),
    "objects": feet_left_out,
    "disabled in a file": lambda controller: controller.load_hierarchy(without_ground({"enabled": False})),
    "relative in a file": lambda controller: controller.load_hierarchy(without_ground({"relative_to": HAND})),
}


@both_modes
@pytest.mark.parametrize("route", ROUTES)
def test_no_route_takes_the_last_foot_off_the_ground(mode, route):
    controller = Controller.from_file(TALOS_CONFIG, mode)
    controller.set_task_enabled("left_foot", False)
    hierarchy = controller.hierarchy
    with pytest.raises((ChangeError, ConfigError), match="last contact"):
        ROUTES[route](controller)
    assert controller.hierarchy is hierarchy
    assert controller.tasks["right_foot"].enabled and controller.tasks["right_foot"].grounded


def test_a_hierarchy_that_was_prepared_in_the_air_is_refused_on_the_ground():
    controller = Controller.from_file(talos_config(**without_ground({"enabled": False})))
    prepared = controller.prepare(without_ground({"enabled": False}))
    controller.set_task_enabled("left_foot", True)
    with pytest.raises(ChangeError, match="last contact"):
        controller.switch(prepared)


def test_one_foot_can_take_over_from_the_other():
    controller = Controller.from_file(TALOS_CONFIG, "torque")
    controller.set_task_enabled("right_foot", False)
    controller.set_parameters({"left_foot.enabled": False, "right_foot.enabled": True})
    assert [contact.enabled for contact in controller.hierarchy.contacts] == [False, True]


@pytest.mark.parametrize("change", ["load", "resume", "friction"])
def test_a_humanoids_torques_do_not_step_through_a_change(change):
    loop = ClosedLoop(talos_config(), "torque")
    loop.controller.set_pose_goal("right_hand", loop.position(HAND) + [0.2, 0, 0.1])
    loop.run(0.5)
    if change == "load":
        loop.controller.load_hierarchy(
            {"levels": talos_config()["levels"][:3] + talos_config()["levels"][4:]}
        )
    elif change == "friction":
        loop.controller.tasks["left_foot"].friction = 0.5
    else:
        loop.controller.enable(False)
        for _ in range(20):
            loop.step()
        loop.controller.enable(True)
    assert largest_step([loop.cycle.command, *loop.run(0.5)]) < 2.0


class OwnContact(ContactTask):
    """A user's subclass, which is measured by its own method."""

    def measure(self, kin):
        super().measure(kin)


@pytest.mark.parametrize("cycles_before", [0, 20])
@pytest.mark.parametrize("method", ["measure", "start"])
def test_a_contact_that_raises_leaves_a_torque_that_holds_the_robot(monkeypatch, cycles_before, method):
    config = talos_config()
    tasks = (task for level in config["levels"] for task in level["tasks"])
    next(task for task in tasks if task.get("name") == "left_foot")["type"] = f"{__name__}:OwnContact"
    loop = ClosedLoop(config, "torque")
    height = loop.sim.center_of_mass()[2]
    loop.run(cycles_before * loop.sim.period)
    monkeypatch.setattr(
        loop.controller.tasks["left_foot"], {"start": "held_goal"}.get(method, method), lambda *_: 1 / 0
    )
    if method == "start" and cycles_before:
        loop.controller.halt("so that it starts again")
    for _ in range(300):
        cycle = loop.step()
        assert cycle.cause is Cause.TASK_ERROR and "left_foot" in cycle.detail
    assert loop.sim.center_of_mass()[2] == pytest.approx(height, abs=5e-3)
    np.testing.assert_allclose(loop.controller.stop_command(), cycle.command, atol=1.0)
