"""What was written against 9ea1c21 still does what it did. Its files are kept as they were."""

import importlib
import inspect
import json
import re
import runpy
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from nipm_ros import cli
from nipm_ros.config import load
from nipm_ros.control import Controller, register_task
from nipm_ros.ik import InverseKinematics
from nipm_ros.released import MOVED
from nipm_ros.tasks import FrameTask, JointLimitsTask, PostureTask, SettingError
from test.closed_loop import ClosedLoop, both_modes
from test.control.rig import Ideal, arm_config, distance

RELEASE = Path(__file__).with_name("9ea1c21")
# For each package's exports, and their public members: the names of the arguments.
API = json.loads((RELEASE / "api.json").read_text())


@pytest.mark.parametrize("package", API)
def test_every_export_takes_the_arguments_that_it_took(package):
    module = importlib.import_module(package)
    for path, arguments in API[package].items():
        found = module
        for name in path.split("."):
            owner, found = found, getattr(found, name)
        if arguments:
            names = list(inspect.signature(found).parameters)
            is_method = "." in path and inspect.isfunction(inspect.getattr_static(owner, name))
            assert names[is_method:][: len(arguments)] == arguments, path


def test_every_moved_module_imports():
    for name in MOVED:
        assert dir(importlib.import_module(f"nipm_ros.{name}"))
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("nipm_ros.gait.never")


@pytest.mark.parametrize("name", ["ur5", "panda", "so101", "talos", "g1", "go2", "tiago"])
def test_a_shipped_config_reaches(name):
    loop = ClosedLoop(RELEASE / f"{name}.yaml")
    loop.run(0.05)
    task = next(task for task in loop.controller.tasks.values() if task.accepts_twist)
    start, move = loop.position(task.frame), np.array([0.02, 0.0, -0.03])
    loop.controller.set_pose_goal(task.name, task.current_in_world()[0] + move)
    loop.run(1.5)
    assert_allclose(loop.position(task.frame) - start, move, atol=4e-3)


@pytest.mark.quick("go2")
@pytest.mark.parametrize("name", ["go2", "g1", "talos"])
def test_a_shipped_config_walks(name):
    loop = ClosedLoop(RELEASE / f"{name}_walk.yaml")
    loop.run(2.5, lambda loop: loop.controller.set_walk_goal(0.3, 0, 0, loop.sim.time))
    assert loop.sim.base_state()[0][0] > 0.3


@pytest.mark.quick("moving_goals", "priorities")
@pytest.mark.parametrize("name", ["moving_goals", "priorities", "humanoid_from_objects", "walk"])
def test_an_example_prints_what_it_did(name, capsys):
    runpy.run_path(str(RELEASE / f"{name}.py"))
    expected = {
        "moving_goals": r"trajectory: the tool is [01]\.\d mm.*stream: the tool is [01]\.\d mm.* 0.05 m/s",
        "priorities": "is at 0.20 m, blocked by table.*is at 0.10 m, blocked by nothing",
        "humanoid_from_objects": "height of 1.00 m.*height of 1.10 m",
        "walk": r"it stands again.*the hand is [0-7] cm",
    }
    assert re.search(expected[name], capsys.readouterr().out, re.DOTALL)


def test_a_recording_of_a_walk_replays(capsys):
    assert cli.main(["replay", str(RELEASE / "walk.npz"), "--no-plot"]) == 0
    assert "go2_walk.yaml" in capsys.readouterr().out


@both_modes
def test_the_plugin_example_holds_its_leash(mode):
    register_task("second_leash", runpy.run_path(str(RELEASE / "leash.py"))["Leash"])
    config = load(RELEASE / "hierarchy.yaml").to_dict()
    config["levels"][1]["tasks"][0]["type"] = "second_leash"
    loop = ClosedLoop(config, mode)
    loop.controller.set_pose_goal("tool", [0.5, -0.5, 0.3])
    assert distance(loop.run(4, lambda loop: loop.position("tool0")), [0.5, 0, 0.3]).max() < 0.252
    assert_allclose(loop.position("tool0"), [0.5, -0.25, 0.3], atol=5e-3)


@dataclass(kw_only=True, eq=False)
class Cautious(FrameTask):
    """It uses the methods that `shaping` has replaced, and the helpers for settings."""

    share: float = 0.2

    def prepare(self, robot):
        with self.blaming("share"):
            if self.given_setting("share") > 1:
                raise ValueError("too bold")
        super().prepare(robot)

    def speed_caps(self):
        return [(count, self.share * cap) for count, cap in super().speed_caps()]

    def weights_of_rows(self):
        return 2 * super().weights_of_rows()

    def label(self, row):
        return super().label(row).upper()


def test_a_plugin_may_override_and_call_the_methods_of_its_release():
    robot = Controller.from_file(arm_config()).robot
    tool = Cautious(name="tool", frame="tool0", axes=["x", "y", "z"])
    levels = [JointLimitsTask(), tool, PostureTask()]
    assert InverseKinematics.from_tasks(robot, levels).solve({"tool": [0.5, 0.2, 0.4]}).success
    rig = Ideal(Controller.from_tasks(robot, levels, rate=100, solver={"time_limit": np.inf}))
    rig.controller.set_pose_goal("tool", [0.3, -0.3, 0.5])
    path = rig.run(1, Ideal.position)
    assert distance(path[-1], path[-2]) / rig.dt == pytest.approx(0.1, rel=0.01)
    assert "TOOL X" in rig.controller.hierarchy.row_labels
    assert (tool.is_running, tool.is_live("gain"), tool.structure()["share"]) == (True, True, 0.2)
    with pytest.raises(SettingError, match="share: too bold"):
        tool.share = 2
