"""Changes to a running controller: smooth when they are made, and without effect when refused."""

import os

import numpy as np
import pytest
import yaml

from nipm_ros.control import ChangeError, ConfigError, Task
from test.control.rig import (
    LIMITS,
    POSTURE,
    TOOL,
    Ideal,
    arm_config,
    distance,
    largest_step,
    levels,
)


class Broken(Task):
    def __init__(self, options, robot):
        super().__init__(options, robot, ["row"])


def under_way(*entries):
    rig = Ideal(arm_config(*entries))
    rig.goal = rig.position() + np.array([-0.2, 0.4, 0.2])
    rig.controller.set_pose_goal("tool", rig.goal)
    rig.run(0.5)
    return rig


CHANGES = {
    "disable": lambda c: c.set_task_enabled("tool", False),
    "enable": lambda c: c.set_task_enabled("anchor", True),
    "gain": lambda c: c.set_parameters({"tool.gain": 0.1}),
    "speed": lambda c: c.set_parameters({"tool.max_speed": 0.01, "posture.gain": 20}),
    "hierarchy": lambda c: c.load_hierarchy({"levels": levels(LIMITS, POSTURE)}),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_takes_effect_without_a_step(change):
    rig = under_way(LIMITS, TOOL | {"name": "anchor", "enabled": False}, TOOL, POSTURE)
    before = rig.cycle.command
    CHANGES[change](rig.controller)
    commands = rig.run(1.5)
    assert np.abs(before).max() > 0.5
    assert largest_step([before, *commands]) < 0.15 * np.abs(before).max()
    assert distance(rig.position(), rig.goal) > 0.05


def test_a_stream_of_changes_does_not_freeze_the_command():
    rig = under_way()
    for cycle in range(500):
        rig.controller.set_parameters({"posture.gain": 1 + cycle % 2})
        rig.step()
    assert distance(rig.position(), rig.goal) < 1e-3


def test_a_goal_survives_disabling_and_another_hierarchy(tmp_path):
    rig = under_way()
    rig.controller.set_task_enabled("tool", False)
    rig.run(0.5)
    path = tmp_path / "other.yaml"
    path.write_text(yaml.safe_dump(arm_config(LIMITS, TOOL | {"gain": 8})))
    rig.controller.load_hierarchy(path)
    rig.run(3)
    assert rig.controller.parameters()["tool.gain"] == 8
    assert distance(rig.position(), rig.goal) < 1e-4


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"tool.gian": 1.0}, "tool.gain"),
        ({"tool.gain": -1.0}, "gain"),
        ({"tool.gain": float("nan")}, "gain"),
        ({"tool.gain": 500.0}, "unstable"),
        ({"tool.gain": "high"}, "number"),
        ({"tool.weight": 0}, "weight"),
        ({"tool.enabled": 1}, "true or false"),
    ],
)
def test_a_refused_parameter_changes_nothing(values, words):
    controller = under_way().controller
    before = controller.parameters()
    with pytest.raises(ChangeError, match=words):
        controller.set_parameters({"posture.gain": 7.0} | values)
    assert controller.parameters() == before


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ({"levels": levels(TOOL | {"frame": "tol0"})}, "tool0"),
        ({"levels": levels(TOOL), "rate": 50}, "restart"),
        ({"levels": levels(TOOL), "mode": "torque"}, "restart"),
        (arm_config(robot={"locked": ["elbow_joint"]}), "restart"),
        ({"levels": levels(TOOL), "levls": []}, "levls"),
        ({"levels": levels({"type": f"{__name__}:Broken"})}, "measure"),
        ("no/such/file.yaml", "file.yaml"),
    ],
)
def test_a_refused_hierarchy_leaves_the_old_one_running(config, words):
    rig, twin = under_way(), under_way()
    with pytest.raises(ConfigError, match=words):
        rig.controller.load_hierarchy(config)
    np.testing.assert_array_equal(rig.run(0.2), twin.run(0.2))


def test_a_pipe_is_refused_and_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe.yaml")
    with pytest.raises(ConfigError, match="not a regular file"):
        under_way().controller.load_hierarchy(tmp_path / "pipe.yaml")


def test_prepared_hierarchies_can_take_turns():
    rig = under_way()
    both = [rig.controller.hierarchy, rig.controller.prepare({"levels": levels(LIMITS, TOOL | {"gain": 8})})]
    commands = [rig.cycle.command]
    for turn in range(1, 30):
        rig.controller.switch(both[turn % 2])
        commands.extend(rig.run(0.1))
    assert largest_step(commands) < 0.1
    assert distance(rig.position(), rig.goal) < 1e-3
