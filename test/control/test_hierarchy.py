"""From a configuration to the layout of the problem, or to an error that names the cause."""

import pytest

from nipm_ros.control import ConfigError, Controller, Task, register_task
from test.control.rig import LIMITS, POSTURE, TALOS_CONFIG, TOOL, arm_config, levels, talos_config

FOOT = {"type": "contact", "frame": "tool0"}


def test_talos_in_velocity_mode():
    hierarchy = Controller.from_file(TALOS_CONFIG).hierarchy
    assert hierarchy.level_names == ["limits", "support", "balance", "reach", "rest", "regularisation"]
    assert hierarchy.problem.A.shape == (len(hierarchy.row_labels), 38)
    assert hierarchy.essential_levels == 2


def test_forces_at_the_corners_of_three_contacts_make_74_variables():
    config = talos_config()
    support = config["levels"][1]["tasks"]
    support[2] = {"type": "contact", "frame": "gripper_left_base_link", "size": [0.05, 0.05]}
    for task in support:
        task["forces"] = "corners"
    hierarchy = Controller.from_file(config, "torque").hierarchy
    assert hierarchy.problem.A.shape[1] == 74
    assert (hierarchy.level_names[0], hierarchy.level_names[-1]) == ("dynamics", "force_regularisation")


def test_a_trust_region_is_added_above_all_tasks():
    assert Controller.from_file(arm_config(TOOL)).hierarchy.level_names[0] == "trust_region"
    assert Controller.from_file(arm_config()).tasks["trust_region"].level == 0


def test_options_can_differ_by_mode():
    config = arm_config(TOOL | {"gain": 2, "torque": {"gain": 7}}, POSTURE | {"velocity": False})
    velocity, torque = (Controller.from_file(config, mode).tasks for mode in ("velocity", "torque"))
    assert (velocity["tool"].gain, torque["tool"].gain) == (2, 7)
    assert ("posture" in velocity, "posture" in torque) == (False, True)


def test_tasks_without_names_are_numbered():
    assert {"posture", "posture_2"} < set(Controller.from_file(arm_config(POSTURE, POSTURE)).tasks)


def test_a_built_in_type_cannot_be_replaced():
    with pytest.raises(ValueError, match="built-in"):
        register_task("frame", Task)


@pytest.mark.parametrize(
    ("config", "words"),
    [
        (arm_config(rat=100), "did you mean 'rate'"),
        (arm_config(version=2), "version"),
        (arm_config(mode="force"), "mode"),
        (arm_config(safety={"resum": "manual"}), "did you mean 'resume'"),
        (arm_config(singularities={"method": "newtn"}), "newton"),
        (arm_config(levels=[]), "no task"),
        (arm_config(levels=[{"tasks": []}]), "at least one task"),
        (arm_config(levels=[{"name": "a", "tasks": [TOOL]}, {"name": "a", "tasks": [LIMITS]}]), "two levels"),
        (arm_config(levels=[{"name": "regularisation", "tasks": [TOOL], "nmae": 1}]), "nmae"),
        (arm_config({"type": "fram"}), "did you mean 'frame'"),
        (arm_config({"type": "no_such_module:Task"}), "cannot load"),
        (arm_config({"type": "json:loads"}), "not a subclass"),
        (arm_config(TOOL, TOOL), "two tasks"),
        (arm_config(TOOL | {"name": "my tool"}), "letters and digits"),
        (arm_config(TOOL | {"gian": 1}), r"levels\[0\].tasks\[0\].gian"),
        (arm_config(TOOL | {"gain": 1000}), "unstable"),
        (arm_config(TOOL | {"gain": 50}, mode="torque"), "unstable"),
        (arm_config(TOOL | {"axes": []}), "at least one"),
        (arm_config(TOOL | {"axes": ["z", "x"], "lower": [0, 1]}), "in the order"),
        (arm_config(TOOL | {"lower": 1, "upper": 0}), "nothing lies between"),
        (arm_config(POSTURE | {"joints": ["elbow"]}), "elbow_joint"),
        (arm_config(LIMITS | {"weight": 2}), "does not apply"),
        (arm_config(FOOT | {"axes": ["z"]}), "frame task"),
        (arm_config(FOOT | {"normal": [0, 0, 0]}), "zero"),
        (talos_config(levels=levels(POSTURE), mode="torque"), "contact"),
        (talos_config(levels=levels(POSTURE), base_state="contacts"), "contact"),
    ],
)
def test_a_mistake_is_named(config, words):
    with pytest.raises(ConfigError, match=words):
        Controller.from_file(config)
