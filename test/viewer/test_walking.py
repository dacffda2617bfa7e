"""The scene follows a robot that travels, and draws its steps."""

import numpy as np
import pytest

pytest.importorskip("viser")

from nipm_ros.viewer.server import start_server, stop_server
from nipm_ros.viewer.snapshot import ContactView, Snapshot, TaskView
from nipm_ros.viewer.steps import Steps
from nipm_ros.viewer.world import World

SOLE = np.array([[0.1, 0.05, 0], [-0.1, 0.05, 0], [-0.1, -0.05, 0], [0.1, -0.05, 0]])


@pytest.fixture(scope="module")
def scene():
    server = start_server("127.0.0.1", 0)
    yield server.scene
    stop_server(server)


def test_the_world_stays_for_a_sway_and_slides_for_a_walk(scene):
    world = World(scene)
    world.follow(np.array([0.05, 0.05, -0.3]), 1.0)
    assert not world.shift.any()
    for place in np.linspace((0, 0, 0), (4, -3, 0.2), 200):
        world.follow(place, 1.0)
        assert np.linalg.norm((place + world.shift)[:2]) < 0.25
    world.follow(np.array([500.0, 0.0, 0.0]), 1.0)
    assert world.shift == pytest.approx([-500, 0, 0])


def test_a_step_is_the_sole_at_the_goal_of_a_foot_in_the_air(scene):
    def foot(goal, contacts):
        task = TaskView("foot", "contact", True, 0.0, (), "", np.array(goal), np.zeros(3))
        return Snapshot("active", "", "torque", np.zeros(3), [task], contacts)

    steps = Steps(scene, 1.0)
    down = foot([1.0, 0, 0, 0, 0, 0, 1], [ContactView(SOLE + np.eye(3)[0], *np.zeros((3, 3)), "foot")])
    planned, trail = (scene.get_handle_by_name(f"/world/steps/{name}") for name in ("planned", "trail"))
    steps.show(down)
    assert not planned.visible
    steps.show(foot([2.0, 0, 0, 0, 0, 1, 1], []))
    corners = np.array([[1.95, 0.1], [1.95, -0.1], [2.05, -0.1], [2.05, 0.1]])
    assert (planned.visible, trail.visible) == (True, False)
    assert planned.points[:, 0, :2] == pytest.approx(corners)
    steps.show(down)
    assert (planned.visible, trail.visible) == (False, True)
    assert trail.points[:, 0, :2] == pytest.approx(corners)
