"""An argument of the wrong type gets an error of the package that names it, and the robot runs on."""

import inspect

import numpy as np
import pytest

from nipm_ros import config, errors, tasks
from nipm_ros.control import Controller, Kinematics, RobotModel, State, load_config
from test.closed_loop import ClosedLoop
from test.control.rig import arm_config, shipped
from test.robots import UR5

ODD = [
    None,
    "text",
    b"\0",
    1.5,
    1j,
    object(),
    {"a": object()},
    {1: 2},
    [[1], [1, 2]],
    [object()],
    np.array(1),
]
NEVER_RIGHT = (object, complex)
ZERO, UPRIGHT = [0, 0, 0], [0, 0, 0, 1]


def sweep(call, good):
    call(**good)
    named = [name for name, one in inspect.signature(call).parameters.items() if one.kind != one.VAR_KEYWORD]
    for name in {*named, *good}:
        for value in ODD:
            message = ""
            try:
                call(**good | {name: value})
            except ValueError as error:  # a right type may have a wrong value
                message = str(error) if type(error).__module__ == errors.__name__ else ""
            assert type(value) not in NEVER_RIGHT or name.removesuffix("s") in message, (call, name, value)


def test_every_argument_of_the_controller():
    hand, gaze = "right_hand", {"type": "look_at", "name": "gaze", "frame": "head_link"}
    values = shipped("g1_walk", base_state="odometry")
    values["levels"][-2]["tasks"] = [{"type": "frame", "name": hand, "frame": "right_rubber_hand"}, gaze]
    loop = ClosedLoop(values)
    loop.run(0.02)
    controller, names = loop.controller, loop.controller.joint_names
    legs, joints = Controller.from_file("go2_walk"), {"task": "posture", "names": names[:1]}
    calls = {
        "update_joints": {"names": names[:1], "positions": [0.0], "velocities": [0.0], "now": 0.0},
        "update_base": {"position": ZERO, "quaternion": UPRIGHT, "linear": ZERO, "angular": ZERO, "now": 0.0},
        "update_imu": {
            "quaternion": UPRIGHT,
            "angular_velocity": ZERO,
            "linear_acceleration": ZERO,
            "now": 0,
        },
        "step": {"now": 0.0},
        "set_payload": {"frame": "pelvis", "mass": 0},
        "enable": {},
        "halt": {"detail": ""},
        "set_levels": {"levels": controller.levels},
        "check_parameters": {"values": {}},
        "set_parameters": {"values": {}},
        "set_task_enabled": {"task": hand, "enabled": True},
        "prepare": {"source": {"levels": values["levels"]}},
        "load_hierarchy": {"source": {"levels": values["levels"]}},
        "switch": {"hierarchy": controller.prepare({"levels": values["levels"]})},
        "move_to": {"goals": {hand: ZERO}, "plan": False},
        "set_pose_goal": {"task": hand, "position": ZERO},
        "set_point_goal": {"task": "gaze", "position": ZERO},
        "set_joint_goal": joints | {"positions": [0]},
        "set_twist_goal": {"task": hand, "linear": ZERO, "angular": ZERO, "now": 0},
        "set_walk_goal": {"forward": 0, "left": 0, "turn": 0, "now": 0},
        "set_pose_trajectory": {"task": hand, "times": [1], "positions": [ZERO]},
        "set_joint_trajectory": joints | {"times": [1], "positions": [[0]]},
        "execute_trajectory": joints | {"times": [1], "positions": [[0]]},
        "cancel_goal": {"task": "posture"},
        "shutdown": {},
    }
    methods = inspect.getmembers(Controller, inspect.isfunction)
    assert calls.keys() == {
        n for n, one in methods if n[0] != "_" and len(inspect.signature(one).parameters) > 1
    }
    for name, good in calls.items():
        sweep(getattr(legs if name == "update_imu" else controller, name), good)


def test_every_argument_of_what_makes_a_controller(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    robot = RobotModel.from_urdf(UR5["urdf"])
    (tmp_path / "a.yaml").write_text("rate: 1")
    for call, good in [
        (Controller, {"config": load_config(arm_config())}),
        (Controller.from_file, {"source": arm_config()}),
        (lambda robot: Controller.from_tasks(robot, [tasks.PostureTask()]), {"robot": robot}),
        (lambda levels: Controller.from_tasks(robot, levels), {"levels": [tasks.PostureTask()]}),
        (load_config, {"source": {}}),
        (config.load, {"path": "a.yaml"}),
        (config.parse, {"text": "rate: 1"}),
        (RobotModel, {"settings": robot.description.settings}),
        (RobotModel.from_urdf, UR5),
        (robot.find_frame, {"name": "tool0"}),
        (robot.dof, {"name": "elbow_joint"}),
        (Kinematics, {"robot": robot, "dt": 1, "dynamic": False}),
    ]:
        sweep(call, good)


@pytest.mark.parametrize("name", [name for name in tasks.__all__ if name.endswith("Task")])
def test_every_setting_of_a_task(name):
    cls = getattr(tasks, name)
    needed = {"frame": "tool0", "position": ZERO}
    sweep(cls, {key: value for key, value in needed.items() if key in inspect.signature(cls).parameters})


def test_a_refused_state_leaves_the_robot_running():
    loop = ClosedLoop(arm_config())
    loop.run(0.02)
    with pytest.raises(errors.StateError, match="now"):
        loop.controller.step("soon")
    with pytest.raises(errors.StateError, match="positions"):
        loop.controller.update_joints(["elbow_joint"], ["bent"], None, loop.sim.time)
    assert loop.step().state is State.ACTIVE
