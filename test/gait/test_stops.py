"""Stops, faults and falls in mid-step."""

from dataclasses import dataclass

import numpy as np
import pytest

from nipm_ros.control import Cause, State
from nipm_ros.tasks import PostureTask
from test.closed_loop import deliver_state
from test.gait.rig import WALKERS, Walk


@dataclass(kw_only=True, eq=False)
class Fragile(PostureTask):
    broken = False

    def measure(self, kin):
        assert not self.broken
        super().measure(kin)


def assert_lands(walk, cause):
    walk.goal = 0.4, 0.0, 0.0  # a stop overrules it
    assert (walk.step().state, walk.cycle.cause) == (State.STOPPED, cause)
    assert walk.cycle.gait is not None and walk.cycle.solution is None
    walk.settle(3)
    assert not any(cycle.gait for cycle in walk.coast(1.2))
    assert walk.stands()
    walk.goal = None


@pytest.mark.quick("talos-torque", "go2-impedance")
@pytest.mark.parametrize(("robot", "mode"), WALKERS)
def test_a_disable_first_brings_the_robot_to_stand(robot, mode):
    walk = Walk(robot, mode)
    walk.walk_into_swing()
    walk.controller.enable(False)
    assert_lands(walk, Cause.DISABLED)
    walk.controller.enable()
    assert not walk.run(0.5, lambda walk: walk.controller.stepping).any()


def test_so_does_a_task_that_breaks():
    walk, fragile = Walk("go2"), Fragile()
    walk.controller.set_levels(walk.controller.levels | {"rest": [fragile]})
    walk.walk_into_swing()
    fragile.broken = True
    assert_lands(walk, Cause.TASK_ERROR)


def test_an_enable_during_the_landing_walks_on():
    walk = Walk("g1")
    walk.walk_into_swing()
    walk.controller.enable(False)
    walk.coast(0.3)
    walk.controller.enable()
    assert walk.walk(2, 0.4)[-170:, 0].mean() == pytest.approx(0.4, abs=0.075)


def test_a_step_is_taken_up_again_after_one_bad_state():
    walk = Walk("g1")
    walk.walk_into_swing()
    names = walk.sim.joint_names
    walk.sense = lambda walk: walk.controller.update_joints(names, [np.nan] * len(names), [], walk.sim.time)
    assert walk.step().cause is Cause.BAD_STATE
    walk.sense = deliver_state
    assert walk.walk(2, 0.4)[-170:, 0].mean() == pytest.approx(0.4, abs=0.075)


def test_after_a_long_break_in_mid_step_a_stop_counts_on_all_feet_again():
    walk = Walk("go2")
    walk.walk_into_swing()
    assert len(walk.controller.hierarchy.feet) == 2
    walk.controller.enable(False)
    walk.sim.hold()
    walk.sim.step(0.6)
    assert walk.step().gait is None
    assert len(walk.controller.hierarchy.feet) == 4


def test_a_walk_is_over_when_the_state_stays_away():
    walk = Walk("go2")
    walk.walk_into_swing()
    walk.sense = lambda walk: None
    assert walk.coast(0.7)[-1].cause is Cause.STALE_STATE
    assert not walk.controller.stepping


def test_drivers_that_freeze_in_mid_step_stop_the_gait():
    walk = Walk("go2")
    walk.walk_into_swing()
    (positions, _, _), imu = walk.sim.joint_state(), walk.sim.imu()

    def frozen(walk):
        walk.controller.update_joints(walk.sim.joint_names, positions, 0 * positions, walk.sim.time)
        walk.controller.update_imu(*imu, walk.sim.time)

    walk.sense, walk.goal = frozen, (0.4, 0.0, 0.0)
    assert walk.coast(0.25)[-1].cause is Cause.NOT_FOLLOWING


@pytest.mark.parametrize("mode", ["torque", "impedance"])
def test_a_fall_leaves_the_joints_damped_until_the_robot_is_up_and_enabled(mode):
    walk = Walk("go2", mode)
    walk.controller.enable(mode == "torque")  # a fall is told even from a stop
    walk.push(4.0, 1.5)
    fallen = [cycle for cycle in walk.coast(1.5) if cycle.cause is Cause.FALLEN]
    assert len(fallen) > 150 and fallen[-1] is walk.cycle and "fallen" in walk.cycle.detail
    assert np.abs(walk.sim.true_joint_state()[1]).max() < 1
    assert not walk.cycle.setpoint.stiffness.any()
    assert (walk.cycle.setpoint.damping > 0).all() if mode == "impedance" else fallen[0].command.any()
    assert np.abs(walk.cycle.command).max() < 0.5
    assert not walk.controller.stop_command().any()
    walk.controller.enable()
    assert walk.step().cause is Cause.FALLEN
    elapsed = walk.sim.time
    walk.sim.reset()
    while walk.sim.time < elapsed:
        walk.sim.step(walk.sim.period)
    walk.controller.enable()
    assert walk.walk(2, 0.3)[-110:, 0].mean() == pytest.approx(0.3, abs=0.075)
