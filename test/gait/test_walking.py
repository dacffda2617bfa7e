"""Where the robots go, on the rough simulator."""

from pathlib import Path

import numpy as np
import pytest
import yaml

from nipm_ros.locomotion.legged import Phase
from test.gait.rig import WALKERS, Walk

EXAMPLES = Path(__file__).parents[2] / "examples"


def assert_follows(walk, *goal):
    walk.walk(1.5, *goal)
    assert walk.walk(1.7, *goal).mean(axis=0) == pytest.approx(goal, abs=0.075)


@pytest.mark.parametrize(("robot", "mode"), WALKERS)
def test_it_follows_a_velocity_and_stands_when_that_expires(robot, mode):
    walk = Walk(robot, mode, seed=1)
    assert_follows(walk, 0.5, 0.0, 0.3)
    assert_follows(walk, -0.2, 0.1, 0.0)
    walk.settle()
    assert walk.run(0.5, lambda walk: walk.cycle.gait.phase is Phase.STAND).all()
    assert walk.stands()


@pytest.mark.parametrize("robot", ["alexander", "anymal"])
def test_another_robot_walks_with_the_defaults(robot):
    walk = Walk(yaml.safe_load((EXAMPLES / "walking" / f"{robot}.yaml").read_text()))
    assert_follows(walk, 0.4, 0.0, -0.3)
    walk.settle()
    walk.run(0.3)
    assert walk.stands()


def test_a_load_that_it_is_not_told_of_does_not_change_its_speed():
    walk = Walk("go2", simulator={"payload": {"frame": "FL_hip", "mass": 0.5}})
    walk.walk(3.5, 0.4)
    assert walk.walk(1.7, 0.4).mean(axis=0) == pytest.approx((0.4, 0, 0), abs=0.04)
    assert all(foot.violation() == 0 for foot in walk.controller.hierarchy.contacts)


def test_it_walks_on_odometry_too():
    walk = Walk("go2", "torque", base_state="odometry")
    assert_follows(walk, 0.4, 0.1, 0.3)


@pytest.mark.parametrize(("robot", "mode"), WALKERS)
def test_it_steps_for_a_push_that_needs_it_and_its_legs_stay_apart(robot, mode):
    walk = Walk(robot, mode, seed=2)
    feet, size = [foot.frame for foot in walk.controller.hierarchy.contacts], 2 if robot == "go2" else 1

    def nearest(walk):
        places = [walk.position(foot) for foot in feet]
        return min(np.linalg.norm(one - other) for i, one in enumerate(places) for other in places[:i])

    walk.push(0.1 * size, 0.0)
    assert not walk.run(0.7, lambda walk: walk.controller.stepping).any()
    for direction in (3.0, 1.2):
        walk.push(0.55 * size, direction)
        assert walk.run(1.5, nearest).min() > 0.9 * walk.controller.hierarchy.behaviour.legs.clearance
        walk.settle()
        walk.run(0.3)
        assert walk.stands()


@pytest.mark.parametrize(("robot", "height"), [("g1", -0.03), ("go2", 0.02), ("go2", -0.03)])
def test_it_takes_a_step_in_the_floor_unseen(robot, height):
    walk = Walk(robot, simulator={"floor_step": {"distance": 0.4, "height": height}})
    walk.walk(3, 0.4)
    walk.settle()
    assert [contact.point[2] for contact in walk.sim.contacts()] == pytest.approx(
        [height] * len(walk.sim.contacts()), abs=0.005
    )
    assert sum(contact.force[2] for contact in walk.sim.contacts()) == pytest.approx(
        9.81 * walk.sim.model.body_mass.sum(), rel=0.1
    )


def test_a_foot_takes_up_its_force_and_gives_it_up_by_a_ramp():
    walk = Walk("g1")
    walk.walk(1, 0.3)
    weight = 9.81 * walk.controller.robot.mass

    def left_force(walk):
        wrench = walk.controller.contact_wrenches().get("left_foot")
        return 0.0 if wrench is None else wrench[1][2]

    forces = walk.walk(1.5, 0.3, record=left_force) / weight
    assert (forces.min(), forces.max()) == pytest.approx((0, 1.1), abs=0.3)
    changes = np.flatnonzero((forces[1:] > 0) != (forces[:-1] > 0))
    assert len(changes) >= 3
    assert np.abs(np.diff(forces))[changes].max() < 0.3
