"""Velocities from a driver that reports none, however its messages are delivered."""

import numpy as np
import pytest

from nipm_ros.control import Cause, Controller
from test.control.rig import arm_config

PERIOD, TICK = 0.005, 2 * np.pi / 4096


def estimates(mode, sent, receipt, tick=1e-12, stamped=False, backlog=0.0):
    """The errors of the velocities of a disabled controller, whose joints swing, and those of each cycle."""
    controller = Controller.from_file(arm_config(rate=1 / PERIOD, safety={"torque_stop": "gravity"}), mode)
    controller.enable(False)
    waiting, errors = list(sent), []
    for now in np.arange(backlog + 1e-4, 2.5, PERIOD):
        while waiting[0] <= now:
            time = waiting.pop(0)
            positions = np.full(6, tick * round(0.5 * np.sin(2 * time) / tick))
            controller.update_joints(
                controller.joint_names, positions, [], receipt(time, now), stamped * time
            )
        assert controller.step(now).cause is Cause.DISABLED
        errors.append(controller.kinematics.v[0] - np.cos(2 * now))
    return np.array(errors)


def on_arrival(time, _now):
    return time


def on_taking(_time, now):
    return now


@pytest.mark.parametrize("mode", ["position", "torque"])
@pytest.mark.parametrize("receipt", [on_arrival, on_taking])
@pytest.mark.parametrize("rate", [125, 300, 500, 1000])
def test_without_stamps_velocities_are_right_whichever_time_of_receipt_is_told(mode, receipt, rate):
    assert np.abs(estimates(mode, np.arange(0, 3, 1 / rate), receipt)[200:]).max() < 0.04


@pytest.mark.parametrize(("receipt", "stamped"), [(on_arrival, False), (on_taking, True)])
def test_an_uneven_driver_is_timed_by_receipt_or_stamps(receipt, stamped):
    sent = np.cumsum(np.r_[0, np.random.default_rng(0).uniform(0.001, 0.009, 700)])
    assert np.abs(estimates("torque", sent, receipt, stamped=stamped)[200:]).max() < 0.04


@pytest.mark.parametrize(("mode", "most"), [("position", 0.02), ("torque", 0.04)])
def test_the_steps_of_a_coarse_encoder_are_filtered(mode, most):
    """Plain differences would be off by 0.12 rad/s, in the root mean square."""
    assert estimates(mode, np.arange(0, 3, PERIOD), on_arrival, TICK)[100:].std() < most


def test_a_backlog_at_the_start_gives_no_spike():
    assert np.abs(estimates("torque", np.arange(0, 3, 0.002), on_taking, backlog=0.5)).max() < 1.0
