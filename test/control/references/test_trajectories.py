"""Timed waypoints, for a posture, a frame and a point."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from nipm_ros.control import GoalError
from test.closed_loop import ClosedLoop, both_modes
from test.control.rig import LIMITS, POSTURE, TOOL, Ideal, arm_config, distance, largest_step

ELBOW = ["elbow_joint"]
POSE = TOOL | {"axes": None}


def swing(times):
    """From rest to rest in 2 s: a position, its velocity and its acceleration."""
    phase = np.pi * np.clip(times, 0, 2)
    return (1 - np.cos(phase)) / 2, np.pi / 2 * np.sin(phase), np.pi**2 / 2 * np.cos(phase)


@both_modes
@pytest.mark.parametrize(("derivatives", "most"), [(0, 0.01), (1, 3e-3), (2, 3e-3)])
def test_a_joint_trajectory_is_followed_in_time(mode, derivatives, most):
    loop = ClosedLoop(arm_config(LIMITS, POSTURE), mode)
    start, times = loop.sim.joint_state()[0], np.linspace(0, 2, 11)
    positions, *rates = (0.4 * part[:, None] for part in swing(times))
    given = dict(zip(["velocities", "accelerations"][:derivatives], rates, strict=False))
    loop.controller.set_joint_trajectory("posture", ELBOW, times, start[2] + positions, **given)
    misses = loop.run(
        3, lambda _: loop.sim.joint_state()[0] - start - 0.4 * swing(loop.sim.time)[0] * np.eye(6)[2]
    )
    assert np.abs(misses).max() < most


@both_modes
@pytest.mark.parametrize("frame", ["", "tool0"])
def test_a_pose_trajectory_is_followed_in_time(mode, frame):
    loop = ClosedLoop(arm_config(LIMITS, POSE, POSTURE), mode)
    start, rotation = loop.sim.frame_pose("tool0")
    axes, base = (rotation, Rotation.identity()) if frame else (np.eye(3), Rotation.from_matrix(rotation))
    way, times = np.array([0.1, -0.1, 0.05, 0.2, 0, 0.3]), np.linspace(0.25, 2, 8)
    offsets, velocities, _ = (np.outer(part, way) for part in swing(times))
    positions, turned = offsets[:, :3] + (0 if frame else start), Rotation.from_rotvec(offsets[:, 3:]) * base
    loop.controller.set_pose_trajectory(
        "tool", times, positions, turned.as_quat(), frame, velocities=velocities
    )

    def miss(loop):
        (position, actual), offset = loop.sim.frame_pose("tool0"), swing(loop.sim.time)[0] * way
        angle = Rotation.from_matrix(actual @ rotation.T) * Rotation.from_rotvec(-axes @ offset[3:])
        return distance(position, start + axes @ offset[:3]), angle.magnitude()

    assert (loop.run(3, miss).max(axis=0) < [1.5e-3, 4e-3]).all()


def test_a_point_trajectory_moves_the_centre_of_mass():
    rig = Ideal(arm_config(LIMITS, {"type": "com"}))
    rig.step()
    task = rig.controller.tasks["com"]
    goal = task.current_in_world()[0] + [0, 0.05, 0]
    rig.controller.set_pose_trajectory("com", [1.0], [goal])
    rig.run(1.02)
    assert distance(task.current_in_world()[0], goal) < 1e-3


def elbow(rig):
    return rig.joint(*ELBOW)


def test_waypoints_without_velocities_are_not_overshot():
    rig = Ideal(arm_config(POSTURE))
    rig.controller.set_joint_trajectory("posture", ELBOW, [0.5, 1.0, 2.0, 2.5], [[1.7], [1.7], [1.3], [1.3]])
    angles = rig.run(3, elbow)
    assert (angles.max(), angles.min()) == pytest.approx((1.7, 1.3), abs=4e-3)


@pytest.mark.parametrize("start", [-0.5, 1.0])
def test_a_trajectory_keeps_to_its_own_start(start):
    rig = Ideal(arm_config(POSTURE | {"gain": 10}))
    rig.controller.set_joint_trajectory("posture", ELBOW, [0, 1, 3], [[1.5], [1.5], [2.0]], start=start)
    assert np.abs(rig.run(start + 1, elbow) - 1.5).max() < 1e-6
    rig.run(1)
    assert elbow(rig) == pytest.approx(1.75, abs=3e-3)


def test_a_new_trajectory_goes_on_from_the_old_without_a_step():
    rig = Ideal(arm_config(POSTURE))
    rig.controller.set_joint_trajectory("posture", ELBOW, [2.0], [[2.3]])
    before = rig.run(1)
    rig.controller.set_joint_trajectory("posture", ELBOW, [2.0], [[1.5]])
    assert largest_step([*before, *rig.run(2.1)]) < 0.03
    assert elbow(rig) == pytest.approx(1.5, abs=2e-3)


def test_a_trajectory_starts_at_the_tool_and_not_at_a_goal_out_of_reach():
    rig = Ideal(arm_config())
    home = rig.position()
    rig.controller.set_pose_goal("tool", [5, 0, 0.4])
    rig.run(0.3)
    rig.controller.set_pose_trajectory("tool", [2.0], [home])
    assert rig.run(2.1, Ideal.position)[:, 0].max() < home[0] + 0.2
    assert distance(rig.position(), home) < 2e-3


@pytest.mark.parametrize("event", ["stop", "cancel"])
def test_a_trajectory_that_is_cut_short_is_not_taken_up_again(event):
    rig = Ideal(arm_config(POSTURE))
    rig.controller.set_joint_trajectory("posture", ELBOW, [4.0], [[1.9]])
    rig.run(2)
    if event == "stop":
        rig.controller.halt("a fault")
    else:
        rig.controller.cancel_goal("posture")
    rig.run(4)
    assert elbow(rig) == pytest.approx(1.7, abs=5e-3)


def test_a_trajectory_runs_on_through_another_hierarchy():
    rig = Ideal(arm_config(POSTURE))
    rig.controller.set_joint_trajectory("posture", ELBOW, [2.0], [[1.9]])
    rig.run(1)
    rig.controller.load_hierarchy(arm_config(LIMITS, POSTURE | {"gain": 4}))
    rig.run(1.02)
    assert elbow(rig) == pytest.approx(1.9, abs=3e-3)


@pytest.mark.parametrize(
    ("times", "positions", "keys", "words"),
    [
        ([], [], {}, "at least one time"),
        (3.0, [[1]], {}, "at least one time"),
        ([1, 1], [[1], [2]], {}, "must rise"),
        ([-1], [[1]], {}, "negative"),
        ([np.nan], [[1]], {}, "finite"),
        ([1, 2], [[1]], {}, "2 x 1 numbers, not 1 x 1"),
        ([1, 2], [[1], [2, 3]], {}, "2 x 1 numbers"),
        ([1], [[1]], {"velocities": [[np.inf]]}, "velocities must be finite"),
        ([1], [[1]], {"start": np.nan}, "start"),
    ],
)
def test_a_bad_trajectory_is_refused_and_the_robot_stays(times, positions, keys, words):
    rig = Ideal(arm_config(POSTURE))
    with pytest.raises(GoalError, match=words):
        rig.controller.set_joint_trajectory("posture", ELBOW, times, positions, **keys)
    assert not rig.run(0.1).any()


@both_modes
@pytest.mark.parametrize("rise", [0.01, 0.1])
def test_a_tool_that_waits_at_a_table_follows_chunks_that_lead_out_of_it(mode, rise):
    loop = ClosedLoop("panda", mode)
    x, _, z = loop.position("panda_hand_tcp")
    loop.controller.tasks["table"].point = [0, 0, z - 0.05]
    ahead = 0.1 * np.arange(1, 17)
    for place, chunks in ([x, 0, z - 0.3], 15), ([x, -0.2, z - 0.05 + rise], 35):
        for _ in range(chunks):
            loop.controller.set_pose_trajectory("tool", ahead, [place] * 16, start=loop.sim.time - 0.15)
            loop.run(0.1)
    assert np.linalg.norm(loop.position("panda_hand_tcp") - place) < 0.005


@both_modes
def test_a_tool_that_is_pushed_off_its_path_does_not_go_on_beside_it(mode):
    loop = ClosedLoop("panda", mode)
    x, _, z = loop.position("panda_hand_tcp")
    loop.controller.set_pose_trajectory("tool", [4], [[x, -0.4, z]])
    loop.run(1)
    loop.controller.tasks["table"].point = [0, 0, z + 0.03]
    loop.run(4)
    assert loop.position("panda_hand_tcp")[1] > -0.1


def test_the_trajectory_of_the_manual_is_reached():
    page = (Path(__file__).parents[3] / "docs" / "trajectories.md").read_text()
    loop = ClosedLoop("ur5")
    names = {"controller": loop.controller}
    exec(re.search(r"^handle = .*", page, re.MULTILINE)[0], names)
    loop.run(3)
    assert names["handle"].reached
