"""Drivers that hang, lag, are blocked or come late; and position commands on servos that sag."""

import numpy as np
import pytest

from nipm_ros.control import Cause, Controller, State
from test.closed_loop import ClosedLoop, all_modes
from test.control.rig import LIMITS, TOOL, Ideal, arm_config, distance, shipped
from test.robots import arm

GOAL = [0.3, 0.4, 0.4]
kinematic = pytest.mark.parametrize("mode", ["position", "velocity"])


class Driver(Ideal):
    """Each joint goes `share` of the way that it is sent, and no faster than `fastest`."""

    share, fastest, sag = 1.0, np.inf, 0.0

    def step(self, sense=True):
        self.sense()
        self.cycle = self.controller.step(self.time)
        wanted = self.cycle.command
        if self.controller.config.mode == "position":
            wanted = (wanted - self.sag - self.positions) / self.dt
        self.velocities = np.clip(self.share * wanted, -self.fastest, self.fastest)
        self.positions += self.dt * self.velocities
        self.time += self.dt
        return self.cycle

    def idle(self, seconds):
        return np.array([self.step().command for _ in range(round(seconds / self.dt))])


@all_modes
def test_a_frozen_driver_gives_a_stop_that_lasts_until_enable(mode):
    loop = ClosedLoop(arm_config(robot={"armature": 0.1}), mode)
    loop.run(0.1)
    faithful, frozen = loop.sense, loop.sim.joint_state()[:2]
    loop.sense = lambda loop: loop.controller.update_joints(loop.sim.joint_names, *frozen, loop.sim.time)
    loop.controller.set_pose_goal("tool", GOAL)
    for _ in range(100):
        if loop.step().state is not State.ACTIVE:
            break
    assert loop.cycle.cause is Cause.NOT_FOLLOWING
    assert loop.cycle.detail.split()[0] in loop.sim.joint_names
    assert np.abs(loop.sim.joint_state()[0] - frozen[0]).max() < 0.4
    loop.sense = faithful
    assert loop.step().cause is Cause.NOT_FOLLOWING
    loop.controller.enable()
    loop.run(5)
    assert distance(loop.position("tool0"), GOAL) < 1e-3


def test_an_arm_under_torques_that_was_blocked_stays_put_when_it_is_freed():
    loop = ClosedLoop(shipped("ur5"), "torque")
    loop.controller.set_pose_goal("tool", loop.position("tool0") + [0, 0.005, 0])
    while loop.cycle is None or loop.cycle.state is State.ACTIVE:  # the commands do not move it
        loop.sense(loop)
        loop.cycle = loop.controller.step(loop.sim.time)
        loop.sim.step(loop.sim.period)
        assert loop.sim.time < 20
    assert loop.cycle.cause is Cause.NOT_FOLLOWING
    there = loop.position("tool0")
    for _ in range(300):
        loop.step()
    assert loop.cycle.cause is Cause.NOT_FOLLOWING
    assert distance(loop.position("tool0"), there) < 0.01


@pytest.mark.parametrize(("name", "joint"), [("ur5", 1), ("ur5", 2), ("panda", 0), ("panda", 2)])
def test_one_seized_joint_is_relieved_at_the_stop_and_not_thrown_the_other_way(name, joint):
    loop = ClosedLoop(shipped(name), "torque")
    loop.run(0.2)
    seized = loop.sim.model.joint(loop.sim.joint_names[joint]).dofadr[0]
    loop.sim.model.dof_frictionloss[seized], loop.sim.model.dof_solimp[seized, :2] = 1e4, 0.9999
    tool = loop.controller.tasks["tool"].current_in_world()[0]
    loop.controller.set_pose_goal("tool", tool + np.array([-0.1, 0.15, -0.1]))
    while loop.cycle.state is State.ACTIVE:
        loop.step()
        assert loop.sim.time < 20
    assert loop.cycle.detail.startswith(f"{loop.sim.joint_names[joint]} stands still")
    assumed_load = loop.controller._drives.disturbance / loop.controller.robot.effort_limit
    assert np.abs(assumed_load).max() < 0.02  # the arm carries none


def test_a_held_arm_that_moved_while_its_states_were_lost_stays_where_it_is_found():
    loop = ClosedLoop(
        shipped("ur5", simulator={"push": {"frame": "wrist_3_link", "force": [0, 40, 0]}}), "torque"
    )
    loop.run(0.1)
    loop.controller.enable(False)
    faithful, home = loop.sense, loop.position("tool0")
    loop.step()
    loop.sense = lambda loop: None
    for count in range(80):
        loop.step()
        if count == 15:
            loop.sim.push()
    loop.sense, found = faithful, loop.position("tool0")
    for _ in range(200):
        loop.step()
    assert distance(found, home) > 0.03
    assert distance(loop.position("tool0"), found) < 5e-3


@kinematic
def test_a_blocked_joint_is_named_and_no_longer_pressed(mode):
    rig = Driver(arm_config(mode=mode))
    rig.share = np.array([0.0, 1, 1, 1, 1, 1])
    rig.controller.set_pose_goal("tool", GOAL)
    commands = rig.idle(3)
    assert rig.cycle.cause is Cause.NOT_FOLLOWING
    assert rig.cycle.detail.startswith("shoulder_pan_joint stands still")
    assert commands[-1, 0] == pytest.approx(0.0, abs=1e-9)


@kinematic
@pytest.mark.parametrize(("share", "fastest"), [(0.2, np.inf), (1.0, 0.2)])
def test_a_slow_driver_arrives_and_does_not_run_past_the_goal(mode, share, fastest):
    rig = Driver(arm_config(mode=mode))
    rig.share, rig.fastest = share, fastest
    way = (GOAL - rig.position()) / distance(GOAL, rig.position())
    rig.controller.set_pose_goal("tool", GOAL)
    path = rig.run(12, Ideal.position)
    assert distance(path[-1], GOAL) < 1e-3
    assert ((path - GOAL) @ way).max() < 5e-3


@pytest.mark.parametrize("tasks", [(LIMITS, TOOL), (TOOL,)])
def test_a_position_command_never_leads_by_much(tasks):
    rig = Driver(arm_config(*tasks, mode="position"))
    rig.fastest = 0.06
    rig.controller.set_pose_goal("tool", GOAL)
    assert 0.25 < np.abs(rig.run(5, lambda rig: rig.cycle.command - rig.positions)).max() <= 0.3


def test_a_sagging_arm_reaches_its_goal_and_does_not_sink_over_pauses():
    rig = Driver(arm_config(mode="position"))
    rig.share, rig.sag = 0.3, 0.04
    rig.controller.set_pose_goal("tool", GOAL)
    rig.run(5)
    for _ in range(4):
        rig.controller.enable(False)
        rig.idle(0.3)
        rig.controller.enable()
        assert distance(rig.run(0.3, Ideal.position), GOAL).max() < 1e-4


@pytest.mark.parametrize("moved", [0.05, 1.0])
def test_an_arm_that_was_moved_in_a_pause_starts_from_where_it_is(moved):
    rig = Driver(arm_config(mode="position"))
    rig.run(0.2)
    rig.controller.enable(False)
    rig.share = 0.0
    rig.positions[1] -= moved
    rig.idle(0.2)
    rig.controller.enable()
    rig.share, there = 1.0, rig.positions.copy()
    assert np.abs(rig.run(1) - there).max() < 1e-6


def test_an_arm_that_starts_beyond_a_limit_is_brought_back_with_no_step():
    rig = Driver(arm_config(mode="position"), start={"elbow_joint": 3.3})
    elbow = rig.run(3)[:, 2]
    assert np.abs(np.diff(elbow, prepend=3.3)).max() < 0.0051
    assert elbow[-1] < np.pi + 1e-3


@pytest.mark.parametrize("start", [3.0, 20.0])
def test_a_continuous_joint_is_commanded_as_its_driver_counts(start):
    config = {"robot": {}, "mode": "position", "levels": [{"tasks": [{"type": "posture"}]}]}
    rig = Driver(config, arm(wrist={"kind": "continuous"}), start={"wrist": start})
    rig.controller.set_joint_goal("posture", ["wrist"], [start + 1])
    wrist = rig.run(5)[:, 2]
    assert np.abs(np.diff(wrist, prepend=start)).max() < 0.0051
    assert wrist[-1] == pytest.approx(start + 1, abs=1e-3)


@all_modes
def test_a_driver_that_comes_late_gets_no_step(mode):
    loop = ClosedLoop(shipped("ur5"), mode)
    controller = loop.controller
    controller.set_pose_goal("tool", GOAL)
    for _ in range(200):
        controller.restart()
        loop.sense(loop)
        assert controller.step(loop.sim.time).state is State.ACTIVE
        loop.sim.step(loop.sim.period)
    speeds = loop.run(4, lambda loop: loop.sim.joint_state()[1])
    assert np.abs(speeds[:2]).max() < 0.1
    assert distance(loop.position("tool0"), GOAL) < 1e-3


@pytest.mark.parametrize("mode", ["position", "torque", "impedance"])
def test_nothing_is_commanded_before_the_first_state(mode):
    controller = Controller.from_file(arm_config(), mode)
    cycle = controller.step(0.0)
    assert cycle.command is cycle.setpoint is controller.stop_plan() is None
    assert not list(controller.stop_setpoints())


def half_a_period_ago(loop):
    positions, velocities, _ = loop.sim.joint_state()
    return positions - loop.sim.period / 2 * velocities


def test_an_impedance_setpoint_asks_nothing_of_drives_whose_robot_goes_as_planned():
    loop = ClosedLoop(
        shipped("ur5", impedance={"stiffness": {"default": 300, "elbow_joint": 50}}), "impedance"
    )
    loop.controller.set_pose_goal("tool", GOAL)
    leads = loop.run(2, lambda loop: loop.cycle.setpoint.position - half_a_period_ago(loop))
    assert np.abs(leads).max() < 1e-3
    assert loop.cycle.setpoint.stiffness.tolist() == [300, 300, 50, 300, 300, 300]
    np.testing.assert_array_equal(loop.cycle.setpoint.effort, loop.cycle.command)


@pytest.mark.parametrize("name", ["ur5", "g1", "talos"])
def test_impedance_drives_hold_the_robot_when_its_states_cease(name):
    loop = ClosedLoop(shipped(name, simulator={"rough": True}), "impedance")
    loop.run(2)
    loop.sense, there = lambda loop: None, loop.sim.true_joint_state()[0]
    for _ in range(round(4 / loop.sim.period)):
        loop.step()
    assert loop.cycle.cause is Cause.STALE_STATE
    assert np.abs(loop.sim.true_joint_state()[0] - there).max() < 0.05
