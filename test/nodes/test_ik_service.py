"""/solve_ik, in the service's process."""

import math

import pytest
from geometry_msgs.msg import Point, Pose

from nipm_ros.ik import InverseKinematics
from nipm_ros.nodes.convert import xyz, xyzw
from nipm_ros.srv import SolveIK
from test.ik.rig import placement
from test.nodes.harness import Domain

pytestmark = pytest.mark.quick

Response = SolveIK.Response


@pytest.fixture(scope="module")
def robot():
    return InverseKinematics.from_file("talos").robot  # which also compiles, before the service waits for it


@pytest.fixture(scope="module")
def ros(tmp_path_factory, robot):
    with Domain(tmp_path_factory.mktemp("service")) as domain:
        domain.start("service", "--config", "talos", time_limit=30.0)
        yield domain


def at(x, y, z):
    return Pose(position=Point(x=x, y=y, z=z))


def solve(ros, **fields):
    return ros.call(SolveIK, "/solve_ik", **{"tasks": ["right_hand"], "poses": [at(0.5, -0.4, 1.2)]} | fields)


def test_a_goal_is_reached_from_the_given_start(ros, robot):
    start = {
        "start_names": ["arm_left_1_joint"],
        "start_positions": [0.1],
        "start_base": [at(5.0, 0.0, 1.02)],
    }
    answer = solve(ros, poses=[at(5.5, -0.4, 1.2)], **start)
    assert (answer.status, answer.message, answer.joint_names) == (
        Response.SOLVED,
        "solved",
        robot.joint_names,
    )
    base = [*xyz(answer.base[0].position), *xyzw(answer.base[0].orientation)]
    hand = placement(robot, "gripper_right_base_link", answer.positions, base).translation
    assert hand == pytest.approx([5.5, -0.4, 1.2], abs=1e-5)


def test_a_far_goal_says_what_blocks_it(ros):
    answer = solve(ros, poses=[at(2.0, 0.0, 1.0)])
    (task,) = answer.unmet
    assert (answer.status, task.name, task.type) == (Response.UNMET, "right_hand", "frame")
    assert task.error > 0.5 and task.blocked_by[0] in answer.message


def test_a_posture_takes_a_goal(ros, robot):
    answer = solve(ros, posture_task="posture", posture_names=["head_2_joint"], posture_positions=[0.5])
    assert answer.positions[robot.joint_names.index("head_2_joint")] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"tasks": ["right_hnd"]}, "unknown task 'right_hnd'; did you mean 'right_hand'"),
        ({"tasks": ["left_foot"]}, "task 'left_foot': it takes no goal"),
        ({"tasks": ["posture"]}, "task 'posture': it takes joint positions"),
        ({"poses": [at(math.nan, 0.0, 0.0)]}, "task 'right_hand': the position must be finite"),
        ({"poses": []}, "tasks has 1 entries, but poses has 0"),
        ({"start_names": ["a", "a"], "start_positions": [0.0, 0.0]}, "start_names lists 'a' twice"),
        ({"posture_task": "posture"}, "posture_task and posture_names go together"),
        ({"time_limit": -1.0}, "time_limit must be 0 or more"),
    ],
)
def test_a_bad_request_is_refused_and_the_next_is_served(ros, fields, message):
    answer = solve(ros, **fields)
    assert answer.status == Response.INVALID and message in answer.message and not answer.positions
    assert solve(ros).status == Response.SOLVED
