"""An edit in place takes effect or raises, and a robot's model is shared unchanged."""

import copy
import pickle

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

from nipm_ros.control import ChangeError, Controller, RobotSettings
from nipm_ros.tasks import HoldingTorqueTask, JointLimitsTask, PostureTask
from test.control.rig import LIMITS, POSTURE, TOOL, Ideal, arm_config


@pytest.mark.parametrize(
    "edit",
    [
        lambda tasks: tasks["tool"].offset.__setitem__(2, 0.2),
        lambda tasks: tasks["tool"].row_weights.__setitem__(0, 5.0),
        lambda tasks: tasks["tool"].axes.append("rz"),
        lambda tasks: tasks["tool"].goal.update(rpy=[0, 0, 1]),
        lambda tasks: tasks["tool"].goal["position"].__iadd__(0.1),
        lambda tasks: tasks["posture"].weights.pop("elbow_joint"),
    ],
)
def test_a_setting_that_was_read_once_refuses_an_edit(edit):
    tool, posture = TOOL | {"goal": {"position": [0.5, 0.1, 0.4]}}, POSTURE | {"weights": {"elbow_joint": 2}}
    with pytest.raises(ValueError, match=r"read-only|in place"):
        edit(Controller.from_file(arm_config(LIMITS, tool, posture)).tasks)


def test_an_edit_of_a_range_takes_effect_and_outlasts_other_changes():
    rig = Ideal(arm_config())
    rig.run(0.1)
    tool, start = rig.controller.tasks["tool"], rig.position()
    tool.lower[2], tool.upper[2] = -0.05, 0.05
    for change in (lambda: None, lambda: setattr(tool, "offset", [0, 0, 0])):
        change()
        rig.controller.set_pose_goal("tool", start + [0.05, 0, 0.04])
        rig.run(2)
        assert tool.upper.tolist() == [0, 0, 0.05]
        assert rig.position()[0] == pytest.approx(start[0] + 0.05, abs=1e-3)
        assert rig.position()[2] < start[2] + 0.03


def test_settings_stay_plain_data():
    settings = RobotSettings(joints=["a"], posture={"a": 1})
    with pytest.raises(ChangeError):
        settings.posture["a"] = 2
    assert yaml.safe_load(yaml.safe_dump([settings.joints, settings.posture])) == [["a"], {"a": 1}]
    assert copy.deepcopy(settings) == settings == pickle.loads(pickle.dumps(settings))


def test_a_model_is_read_only():
    robot = Controller.from_file(arm_config()).robot
    with pytest.raises(ValueError, match="read-only"):
        robot.velocity_limit[0] = 1.0
    with pytest.raises(ChangeError, match="read-only"):
        robot.mass = 1.0


def test_a_payload_is_one_controllers_own():
    robot = Controller.from_file(arm_config()).robot
    positions = robot.positions(robot.reference)[robot.v_index]

    def holding(payload):
        levels = [JointLimitsTask(), HoldingTorqueTask(name="hold", share=1), PostureTask()]
        controller = Controller.from_tasks(robot, levels, mode="torque", solver={"time_limit": np.inf})
        if payload:
            controller.set_payload("tool0", payload)
        for count in range(60):
            controller.update_joints(robot.joint_names, positions, 0 * positions, count / 200)
            torques = controller.step(count / 200).command
        assert_allclose(controller.tasks["hold"].error * robot.effort_limit, torques, atol=0.1)
        return torques

    before, loaded = holding(0), holding(3)
    assert np.abs(loaded - before).max() > 10
    assert_allclose(holding(0), before, atol=1e-9)
