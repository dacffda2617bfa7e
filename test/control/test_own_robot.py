"""The examples of the pages on using your own robot."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

from nipm_ros.cli import main
from nipm_ros.config import load, parse
from nipm_ros.control import Controller
from nipm_ros.description import Description
from test.closed_loop import ClosedLoop, both_modes, stack
from test.robots import PANDA, TALOS, UR5, section
from test.tasks.derivatives import check_derivatives

ROOT = Path(__file__).parents[2]
PLUGIN, WIRING = ROOT / "examples" / "plugin", ROOT / "examples" / "ros2_control"


def snippets(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


@both_modes
def test_an_arm_without_a_posture_reaches_the_goal_from_the_stretched_start(mode):
    loop = ClosedLoop(
        stack(UR5, {"type": "frame", "name": "tool", "frame": "tool0", "axes": list("xyz")}), mode
    )
    loop.controller.set_pose_goal("tool", [0.4, 0.2, 0.4])
    loop.run(6)
    assert_allclose(loop.position("tool0"), [0.4, 0.2, 0.4], atol=1e-3)


def test_the_config_that_is_shown_is_what_init_writes_and_reaches_the_goal(tmp_path):
    assert main(["init", UR5["urdf"], "--output", str(tmp_path / "arm.yaml")]) == 0
    shown, written = (
        parse(snippets("own-robot.md", "yaml")[0]).to_dict(),
        load(tmp_path / "arm.yaml").to_dict(),
    )
    assert written == shown | {"robot": shown["robot"] | {"floating_base": False}}
    loop = ClosedLoop(written)
    loop.controller.set_pose_goal("tool", [0.4, 0.2, 0.4], [1, 0, 0, 0])
    loop.run(6)
    assert_allclose(loop.position("tool0"), [0.4, 0.2, 0.4], atol=1e-3)
    assert_allclose(loop.sim.frame_pose("tool0")[1], np.diag([1, -1, -1]), atol=1e-2)


def test_the_hierarchy_from_objects_of_the_manual_runs():
    names = {}
    exec(snippets("python.md", "python")[1], names)
    assert names["controller"].hierarchy.level_names[:4] == ["limits", "clearance", "reach", "rest"]
    assert names["controller"].parameters()["tool.max_speed"] == 0.1


def test_the_geometric_tasks_of_the_manual_load():
    tasks = [task for text in snippets("tasks-geometric.md", "yaml") for task in yaml.safe_load(text)]
    for task, robot in zip(tasks, [TALOS, UR5, TALOS, PANDA, PANDA], strict=True):
        assert task.get("name", task["type"]) in Controller.from_file(stack(robot, task)).tasks


@pytest.fixture
def installed_plugin(tmp_path, monkeypatch):
    """What pip would leave of the example: its module on the path, and its entry point."""
    declared = (PLUGIN / "pyproject.toml").read_text()
    group, entry = re.search(r'entry-points\."(.*)"\]\n(.*)', declared).groups()
    metadata = tmp_path / "nipm_leash-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: nipm-leash\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(f"[{group}]\n" + entry.replace('"', ""))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.syspath_prepend(PLUGIN)


@both_modes
@pytest.mark.usefixtures("installed_plugin")
def test_the_plugin_holds_the_tool_on_its_leash(mode):
    assert snippets("own-robot.md", "python")[0] in (PLUGIN / "leash.py").read_text()
    loop = ClosedLoop(PLUGIN / "hierarchy.yaml", mode)
    loop.controller.set_pose_goal("tool", [0.5, -0.5, 0.3])
    path = loop.run(6, lambda loop: loop.position("tool0"))
    assert np.linalg.norm(path - [0.5, 0, 0.3], axis=1).max() < 0.252
    assert_allclose(path[-1], [0.5, -0.25, 0.3], atol=5e-3)
    check_derivatives(loop.controller.tasks["leash"], loop.controller.robot)


@pytest.mark.parametrize(("mode", "interface"), [("velocity", "velocity"), ("torque", "effort")])
def test_the_forward_controllers_list_the_joints_in_the_order_of_the_commands(mode, interface):
    controller = Controller.from_file(WIRING / "hierarchy.yaml", mode, Description(section(UR5)).urdf)
    forward = load(WIRING / "controllers.yaml").section(f"forward_{interface}_controller")
    assert forward.raw("ros__parameters") == {"interface_name": interface, "joints": controller.joint_names}
