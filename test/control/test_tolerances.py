"""The rules of the FollowJointTrajectory action, judged by the simulator."""

import math

import numpy as np
import pytest

from nipm_ros.control import GoalError
from nipm_ros.control.goals.following import error_code, follow
from nipm_ros.control.goals.tolerances import ErrorCode, JointTolerance, task_for
from test.closed_loop import ClosedLoop, all_modes, deliver_state, stack
from test.manual import drafted_ur5, printed_trajectory
from test.robots import BENT_UR5, PANDA, arm

PAN, LIFT = "shoulder_pan_joint", "shoulder_lift_joint"
TOOL = {"type": "frame", "name": "tool", "frame": "tool0"}
SLOW = {"limits": {PAN: {"velocity": 0.25}}}


def ur5(*tasks, mode=None, robot=(), **settings):
    loop = ClosedLoop(stack(BENT_UR5 | {"armature": 0.1} | dict(robot), *tasks, TOOL, **settings), mode)
    loop.run(0.1)
    return loop


def send(loop, names, times, positions, **keys):
    controller = loop.controller
    task = task_for(names, controller.tasks, controller.robot)
    return follow(controller, task, names, np.array(times, float), np.array(positions, float), **keys)


def truth(loop, name=PAN):
    """A joint's position and velocity."""
    return np.array(loop.sim.joint_state())[:2, loop.sim.joint_names.index(name)]


def finish(loop, handle, code, words=""):
    """Returns the seconds that it took."""
    began = loop.sim.time
    while not handle.done:
        loop.step()
        assert loop.sim.time < began + 30
    assert error_code(handle.result, handle) is code, handle.message
    assert words in handle.message
    return loop.sim.time - began


def assert_rests(loop, name=PAN):
    loop.run(1.0)
    assert np.ptp(loop.run(1.0, lambda loop: truth(loop, name)[0])) < 1e-3


def freeze(loop):
    """From now on the drives report the same state, as after a protective stop."""
    positions = loop.sim.joint_state()[0].copy()
    loop.sense = lambda loop: loop.controller.update_joints(
        loop.sim.joint_names, positions, np.zeros(6), loop.sim.time
    )


def test_the_manuals_goal_moves_a_drafted_robot(tmp_path):
    loop = ClosedLoop(drafted_ur5(tmp_path))
    loop.run(0.1)
    trajectory = printed_trajectory("control_msgs/action/FollowJointTrajectory")[1]["trajectory"]
    (name,), (point,) = trajectory["joint_names"], trajectory["points"]
    assert abs(truth(loop, name)[0] - point["positions"][0]) > 0.1
    finish(
        loop,
        send(loop, [name], [point["time_from_start"]["sec"]], [point["positions"]]),
        ErrorCode.SUCCESSFUL,
    )
    loop.run(2.0)
    assert truth(loop, name)[0] == pytest.approx(point["positions"][0], abs=5e-3)


@all_modes
def test_joints_come_in_any_order_and_the_next_plan_may_start_at_the_last_ones_end(mode):
    loop, names = ur5(mode=mode), [LIFT, PAN]
    bounds = {"path_tolerance": [JointTolerance(name, 0.02) for name in names], "goal_time_tolerance": 0.5}
    for points in ([[-1.2, 0], [-1.4, 0.5]], [[-1.4, 0.5], [-1.2, 0.2]]):
        handle = send(loop, names, [0, 1], points, velocities=np.zeros((2, 2)), **bounds)
        assert finish(loop, handle, ErrorCode.SUCCESSFUL) >= 1
        assert [truth(loop, name)[0] for name in names] == pytest.approx(points[-1], abs=5e-3)


def test_a_slowed_trajectory_keeps_its_path_tolerance_and_uses_up_its_time():
    loop, path = ur5(robot=SLOW), [JointTolerance(PAN, 0.02)]
    assert finish(loop, send(loop, [PAN], [1], [[0.75]], path_tolerance=path), ErrorCode.SUCCESSFUL) > 3
    finish(loop, send(loop, [PAN], [1], [[0.5]], goal_time_tolerance=-1), ErrorCode.SUCCESSFUL)
    late = send(loop, [PAN], [1], [[-1.0]], goal_time_tolerance=0.5)
    assert finish(loop, late, ErrorCode.GOAL_TOLERANCE_VIOLATED, "0.5 s") == pytest.approx(1.5, abs=0.03)
    assert_rests(loop)
    assert truth(loop)[0] > 0


def test_the_time_counts_from_a_later_start():
    loop = ur5()
    handle = send(loop, [PAN], [0, 1], [[0], [0.3]], start=loop.sim.time + 7, goal_time_tolerance=0.5)
    assert finish(loop, handle, ErrorCode.SUCCESSFUL) == pytest.approx(8, abs=0.3)


@pytest.mark.parametrize("bound", [JointTolerance(PAN, position=0.003), JointTolerance(PAN, velocity=0.1)])
def test_a_robot_that_leaves_the_path_tolerance_is_stopped(bound):
    loop = ur5()
    handle = send(loop, [PAN], [2], [[1.0]], path_tolerance=[bound])
    loop.run(0.8)
    assert not handle.done
    freeze(loop)
    words = f"the {'position' if bound.position else 'velocity'} of {PAN}"
    assert finish(loop, handle, ErrorCode.PATH_TOLERANCE_VIOLATED, words) < 0.1
    loop.sense = deliver_state
    assert_rests(loop)
    assert truth(loop)[0] < 0.7


def test_a_robot_that_is_not_at_the_first_point_is_outside_the_path_tolerance():
    loop, path = ur5(), [JointTolerance(PAN, 0.02)]
    handle = send(loop, [PAN], [0, 1], [[0.5], [0.6]], path_tolerance=path)
    assert finish(loop, handle, ErrorCode.PATH_TOLERANCE_VIOLATED, "0.5 off") < 0.03
    assert_rests(loop)
    assert abs(truth(loop)[0]) < 5e-3


def test_a_goal_for_the_tool_that_gave_way_takes_over():
    loop = ur5()
    handle, target = send(loop, [PAN], [3], [[1.0]]), loop.position("tool0") + [0.05, 0, 0.05]
    loop.run(0.5)
    loop.controller.set_pose_goal("tool", target)
    finish(loop, handle, ErrorCode.INVALID_GOAL, "newer")
    loop.run(4)
    assert loop.position("tool0") == pytest.approx(target, abs=2e-3)


def test_a_goal_without_tolerances_ends_when_the_robot_does_not_follow():
    loop = ur5()
    handle = send(loop, [PAN], [2], [[1.0]])
    freeze(loop)
    while not handle.done and loop.sim.time < 10:
        loop.step()
    assert handle.done
    assert error_code(handle.result, handle) is not ErrorCode.SUCCESSFUL


def test_a_higher_level_stays_in_force_and_is_named():
    height = ur5().position("tool0")[2] - 0.1
    loop = ur5(
        {"type": "half_space", "name": "table", "frame": "tool0", "normal": "z", "point": [0, 0, height]}
    )
    finish(loop, send(loop, [LIFT], [2], [[-0.5]]), ErrorCode.PATH_TOLERANCE_VIOLATED, "table")
    assert loop.position("tool0")[2] > height - 1e-3


@pytest.mark.parametrize(
    ("bound", "code"),
    [
        (0, ErrorCode.GOAL_TOLERANCE_VIOLATED),
        (0.015, ErrorCode.SUCCESSFUL),
        (-1, ErrorCode.SUCCESSFUL),
    ],
)
def test_the_goal_tolerance_decides_on_a_robot_that_ends_short(bound, code):
    loop = ur5(robot={"limits": {PAN: {"upper": 0.3}}})
    finish(loop, send(loop, [PAN], [3], [[0.307]], goal_tolerance=[JointTolerance(PAN, bound)]), code)


def test_a_tight_goal_tolerance_is_waited_for():
    loop = ur5(mode="torque")
    bounds = [JointTolerance(PAN, 1e-5, 1e-4), JointTolerance(LIFT, 1e-12)]  # the lift is not in the goal
    finish(loop, send(loop, [PAN], [0.5], [[0.3]], goal_tolerance=bounds), ErrorCode.SUCCESSFUL)
    assert (np.abs(truth(loop) - [0.3, 0]) < [1e-5, 1e-4]).all()


def test_a_plan_to_where_the_robot_is_succeeds_at_once():
    loop = ur5()
    assert finish(loop, send(loop, [PAN], [0], [[0]]), ErrorCode.SUCCESSFUL) < 0.5


def test_a_repeated_point_is_dropped_but_not_another_at_the_same_time():
    loop = ur5()
    handle = send(loop, [PAN], [0, 0, 1, 1, 2], [[0], [0], [0.2], [0.2], [0.4]], velocities=np.zeros((5, 1)))
    with pytest.raises(GoalError, match="must rise"):
        send(loop, [PAN], [0, 0], [[0], [0.2]])
    finish(loop, handle, ErrorCode.SUCCESSFUL)


def test_a_continuous_joint_succeeds_only_after_all_its_turns():
    wrist = {"kind": "continuous", "inside": '<limit velocity="5" effort="50"/>'}
    loop = ClosedLoop(stack({}), urdf=arm(wrist=wrist))
    loop.run(0.1)
    handle = send(loop, ["wrist"], [0, 2], [[0], [20]], path_tolerance=[JointTolerance("wrist", 0.1)])
    assert finish(loop, handle, ErrorCode.SUCCESSFUL) > 4
    assert truth(loop, "wrist")[0] == pytest.approx(20, abs=5e-3)


def test_a_cancellation_brakes_within_the_limits_and_does_not_back_up():
    loop = ur5(mode="position", robot={"limits": {"default": {"acceleration": 3}}})
    handle = send(loop, [PAN], [3], [[2.0]])
    before = loop.run(1.5)[:, 0]
    handle.cancel()
    assert error_code(handle.result, handle) is ErrorCode.SUCCESSFUL
    commands = np.concatenate([before, loop.run(1.5)[:, 0]])
    assert np.abs(np.diff(commands, 2)).max() / 0.01**2 < 3.01
    assert commands.max() - commands[-1] < 2e-3


def test_a_newer_goal_and_a_stop_end_one_at_once():
    loop = ur5()
    older = send(loop, [PAN], [3], [[1.0]])
    loop.run(0.5)
    newer = send(loop, [PAN], [3], [[-1.0]])
    assert finish(loop, older, ErrorCode.INVALID_GOAL, "newer") == 0
    loop.controller.enable(False)
    assert finish(loop, newer, ErrorCode.INVALID_GOAL, "disabled") == 0


@pytest.mark.parametrize(
    ("names", "keys", "code", "words"),
    [
        ([], {}, ErrorCode.INVALID_JOINTS, "no joint"),
        (["panda_joint"], {}, ErrorCode.INVALID_JOINTS, "unknown joint"),
        (["panda_finger_joint2"], {}, ErrorCode.INVALID_JOINTS, "mimics"),
        (["panda_joint1"] * 2, {}, ErrorCode.INVALID_JOINTS, "more than once"),
        (["panda_joint1"], {"path_tolerance": [JointTolerance("x")]}, ErrorCode.INVALID_JOINTS, "'x'"),
        (
            ["panda_joint1"],
            {"goal_tolerance": [JointTolerance("panda_joint1", -2)]},
            ErrorCode.INVALID_GOAL,
            "-2",
        ),
        (["panda_joint1"], {"goal_time_tolerance": math.nan}, ErrorCode.INVALID_GOAL, "goal_time_tolerance"),
    ],
)
def test_a_refusal_has_its_code_and_leaves_the_running_goal(names, keys, code, words):
    loop = ClosedLoop(stack(PANDA))
    running = send(loop, ["panda_joint1"], [1], [[0.1]])
    with pytest.raises(GoalError, match=words) as refusal:
        send(loop, names, [1], [[0.0] * len(names)], **keys)
    assert error_code(refusal.value, None) is code
    assert not running.done


def test_the_highest_enabled_task_with_all_the_joints_is_chosen():
    controller = ur5({"type": "posture", "name": "base", "joints": [PAN]}).controller
    tasks, robot = controller.tasks, controller.robot
    assert (task_for([PAN], tasks, robot), task_for([LIFT, PAN], tasks, robot)) == ("base", "posture")
    tasks["base"].enabled = False
    assert task_for([PAN], tasks, robot) == "posture"
    tasks["posture"].enabled = False
    with pytest.raises(GoalError, match="no enabled posture task"):
        task_for([PAN], tasks, robot)
