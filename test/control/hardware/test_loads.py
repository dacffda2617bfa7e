"""Payloads that are told or not, gravity that the driver adds, and an arm that gives way."""

import numpy as np
import pytest

from nipm_ros.control import ChangeError
from test.closed_loop import ClosedLoop
from test.control.rig import distance, shipped

TCP = "panda_hand_tcp"
under_torques = pytest.mark.parametrize("mode", ["torque", "impedance"])


def panda(mode, newtons, **keys):
    """`push` hangs the load on for good."""
    push = {"frame": "panda_hand", "force": [0, 0, -newtons], "duration": 100}
    loop = ClosedLoop(shipped("panda", simulator={"push": push}, **keys), mode)
    loop.run(0.2)
    return loop, loop.position(TCP)


def away(loop, home, seconds):
    return distance(loop.run(seconds, lambda loop: loop.position(TCP)), home)


@under_torques
def test_a_sudden_load_is_taken_up_and_held_through_a_stop(mode):
    loop, home = panda(mode, 30)
    loop.sim.push()
    sag = away(loop, home, 2)
    assert sag.max() < 0.05
    assert sag[-1] < 1e-3
    loop.controller.enable(False)
    for _ in range(400):
        loop.step()
    assert distance(loop.position(TCP), home) < 1e-3


@pytest.mark.parametrize("newtons", [4, 20])
def test_a_load_that_has_just_been_taken_up_is_in_the_stop_that_needs_no_state(newtons):
    loop, home = panda("torque", newtons)
    loop.sim.push()
    loop.run(1.2)
    loop.sense = lambda loop: None
    for _ in range(120):
        loop.step()
    assert distance(loop.position(TCP), home) < 2e-3


@under_torques
def test_a_compliant_arm_is_a_spring_and_never_folds(mode):
    sags = []
    for newtons in (10, 40):
        loop, home = panda(mode, newtons, compliant=True)
        loop.sim.push()
        sags.append(away(loop, home, 3)[-1])
        assert np.abs(loop.sim.joint_state()[1]).max() < 0.02
    assert 0.01 < sags[0] < 0.04
    assert sags[1] == pytest.approx(4 * sags[0], rel=0.3)


def test_a_load_does_not_press_a_compliant_arm_through_its_table():
    loop, _ = panda("torque", 30, compliant=True)
    loop.controller.set_pose_goal("tool", [0.45, 0, 0.04])
    loop.run(2.5)
    loop.sim.push()
    assert loop.run(2, lambda loop: loop.position(TCP)[2])[-1] == pytest.approx(0.02, abs=1e-3)


@pytest.mark.parametrize("compliant", [False, True])
def test_a_payload_that_is_told_is_carried_with_no_sag_and_no_bump(compliant):
    config = shipped("panda", compliant=compliant, simulator={"payload": {"frame": TCP, "mass": 1.5}})
    loop = ClosedLoop(config, "torque")
    home = loop.position(TCP)
    before = away(loop, home, 3)[-1]
    assert (before > 0.01) == compliant
    loop.controller.set_payload(TCP, 1.5)
    after = away(loop, home, 3)
    assert after.max() < before + 1e-3
    assert after[-1] < 1e-4
    assert np.abs(loop.controller._drives.disturbance).max() < 0.01


def test_a_payload_counts_in_the_centre_of_mass_and_can_be_put_down():
    loop = ClosedLoop(shipped("g1"), "velocity")
    model, bare = loop.controller.kinematics.model, loop.controller.robot.mass
    for mass in (2.0, 0.0):
        loop.controller.set_payload("right_rubber_hand", mass, [0.05, 0, 0])
        loop.run(0.3)
        assert sum(inertia.mass for inertia in model.inertias[1:]) == pytest.approx(bare + mass)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("panda_hnd", 1), "frame.*panda_hand"),
        ((TCP, -1), "mass"),
        ((TCP, np.nan), "mass"),
        ((TCP, 1, [0, 0]), "center"),
        ((TCP, 1, [0, 0, 150]), "center"),
    ],
)
def test_a_bad_payload_is_refused(arguments, message):
    with pytest.raises(ChangeError, match=message):
        ClosedLoop(shipped("panda")).controller.set_payload(*arguments)


@under_torques
def test_a_driver_that_adds_gravity_gets_the_rest(mode):
    loop, home = panda(mode, 9.81, robot={"gravity_compensated": True}, compliant=True)
    assert np.abs(loop.cycle.command).max() < 1e-6
    assert np.abs(loop.controller.stop_command()).max() < 1e-6
    loop.controller.set_pose_goal("tool", home + 0.1)
    assert away(loop, home + 0.1, 2.5)[-1] < 1e-3
    loop.controller.set_payload(TCP, 1.0)
    loop.sim.push()
    loop.run(0.3)
    assert np.abs(loop.controller.stop_command()).max() > 1
