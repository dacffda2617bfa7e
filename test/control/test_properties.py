"""Seeded random states, goals and requests, sound and unsound, in any order."""

import contextlib

import numpy as np
import pytest

from nipm_ros.control import Cause, ChangeError, Controller, GoalError, State
from test.control.rig import arm_config, talos_config

POISON = [np.nan, np.inf, -np.inf, 1e300, -1e9]


def poisoned(rng, values, chance):
    """The values, now and then with one spoilt; and whether they are."""
    values, spoilt = np.array(values, dtype=float), rng.random() < chance
    if spoilt:
        values[rng.integers(len(values))] = rng.choice(POISON)
    return values, spoilt


def send_state(controller, rng, now):
    """A state anywhere in and around the limits. Returns whether it is unusable."""
    robot, order = controller.robot, controller.robot.v_index
    reference = robot.positions(robot.reference)[order]
    anywhere = rng.uniform(robot.lower[order] - 0.2, robot.upper[order] + 0.2)
    positions, spoilt = poisoned(rng, reference + rng.random() * (anywhere - reference), 0.1)
    controller.update_joints(robot.joint_names, positions, rng.normal(0, 1, len(order)), now)
    if not robot.floating:
        return spoilt
    place, base_spoilt = poisoned(rng, rng.normal([0, 0, 1], 0.1), 0.05)
    controller.update_base(place, rng.normal([0, 0, 0, 1], 0.05), *rng.normal(0, 0.3, (2, 3)), now)
    return spoilt or base_spoilt


def send_request(controller, rng, task, now):
    vector = poisoned(rng, rng.normal(0, 10 ** rng.uniform(-1, 5), 3), 0.3)[0]
    requests = [
        lambda: controller.set_pose_goal(task, vector, rng.normal(0, 0.5, 4)),
        lambda: controller.set_pose_goal(task, vector, frame=rng.choice(controller.robot.frame_names)),
        lambda: controller.set_twist_goal(task, vector, vector, now),
        lambda: controller.set_joint_goal("posture", controller.joint_names[:3], vector),
        lambda: controller.set_parameters({f"{task}.gain": vector[0]}),
        lambda: controller.set_task_enabled(rng.choice(list(controller.tasks)), rng.random() < 0.8),
    ]
    with contextlib.suppress(GoalError, ChangeError):
        requests[rng.integers(len(requests))]()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("mode", ["velocity", "torque"])
@pytest.mark.parametrize(("make", "task"), [(arm_config, "tool"), (talos_config, "right_hand")])
def test_every_command_is_safe(make, task, mode, seed):
    rng = np.random.default_rng(seed)
    controller = Controller.from_file(make(solver={"time_limit": np.inf}), mode)
    robot = controller.robot
    limit = (robot.effort_limit if mode == "torque" else robot.velocity_limit)[robot.v_index]
    now, heard, unusable, enabled, good, active = 0.0, -np.inf, False, True, False, 0
    for _ in range(250):
        now += rng.choice([0.005, 0.12, 5.0], p=[0.9, 0.09, 0.01])
        if rng.random() < 0.8:
            unusable, heard = send_state(controller, rng, now), now
        if rng.random() < 0.3:
            send_request(controller, rng, task, now)
        if rng.random() < 0.05:
            controller.enable(enabled := rng.random() < 0.8)
        cycle = controller.step(now)
        assert cycle.cause is not Cause.TASK_ERROR, cycle.detail
        if unusable or now - heard > 0.1 or not enabled:
            assert cycle.state is not State.ACTIVE
        active += cycle.state is State.ACTIVE
        good |= cycle.command is not None
        if good:
            assert (np.abs(cycle.command) <= limit).all()
        if cycle.state is not State.ACTIVE:
            assert cycle.detail
            assert mode == "torque" or not cycle.command.any()
    assert active > 100
