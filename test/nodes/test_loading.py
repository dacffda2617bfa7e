"""No hierarchy, however bad, ends or wedges the controller node."""

import os
import signal

import pytest
import yaml
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import JointState

from nipm_ros.resources import find_config
from test.nodes.arm import LIMITS, REST, SLOW, TOOL, Arm, load, set_parameter, write_config
from test.nodes.harness import PATIENCE

LONGEST_TOPIC = 247
FEET = ("front_left", "front_right", "rear_left", "rear_right")
PLUGINS = """
import sys
from nipm_ros.control import Task

class Idle(Task):
    def __init__(self, options, robot):
        super().__init__(options, robot, labels=["row"])

    def measure(self, kin):
        pass

class Pointed(Idle):
    goal_kind = "point"

class Wrenched(Idle):
    goal_kind = "wrench"

class Tuned(Idle):
    tunable = ("gain", "table")
    table = {"a": 1}

class Untuned(Idle):
    tunable = ("gain", "absent")

class Quitter(Idle):
    def measure(self, kin):
        sys.exit("no licence")
"""
SPINS = """
import pathlib, time
try:
    while True:
        time.sleep(0.01)
finally:
    pathlib.Path("ended").touch()
"""


def with_task(ros, task, tool=SLOW, level="extra"):
    levels = [LIMITS, {"name": "reach", "tasks": [tool]}, {"name": level, "tasks": [task]}, REST]
    return write_config(ros.folder, "next.yaml", levels=levels)


def goal_topics(ros, namespace="/"):
    found = ros.node.get_subscriber_names_and_types_by_node("nipm_controller", namespace)
    return {name.partition("/goals/")[2] for name, _ in found if "/goals/" in name}


def test_a_task_name_must_fit_into_its_topics(ros):
    config = write_config(ros.folder, tool=SLOW)
    controller = ros.start("controller", "--config", config, "--ros-args", "-r", "__ns:=/left")
    arm = Arm(ros, "/left")
    arm.get_moving()
    longest = "t" * (LONGEST_TOPIC - len("/left/nipm_controller/goals//twist"))
    for name in ("t" * 240, longest + "t"):
        refusal = load(ros, write_config(ros.folder, "long.yaml", TOOL | {"name": name}), "/left")
        assert not refusal.success
        assert "ROS refuses the name of its topic" in refusal.message
        arm.wait_until_moving()

    # This one leaves no room for /trajectory, and a task without goals needs no topic at all.
    path = with_task(ros, {"type": "joint_limits", "name": "j" * 300}, TOOL | {"name": longest})
    assert load(ros, path, "/left").message == "loaded"
    arm.reach(task=longest)
    wanted = {longest, f"{longest}/twist", "posture", "posture/trajectory"}
    ros.until(lambda: goal_topics(ros, "/left") == wanted, "just the new topics")
    assert "gets no trajectory topic" in controller.output


@pytest.mark.quick
def test_a_bad_file_or_plugin_leaves_the_old_hierarchy_running(ros):
    for name, text in {"plugins": PLUGINS, "quits": "import sys; sys.exit(3)"}.items():
        (ros.folder / f"{name}.py").write_text(text)
    os.mkfifo(ros.folder / "pipe.yaml")
    clash = "/nipm_controller/goals/clash/twist:=/joint_states"  # a topic of another type
    controller = ros.start(
        "controller", "--config", write_config(ros.folder, tool=SLOW), "--ros-args", "-r", clash
    )
    arm = Arm(ros)
    arm.get_moving()
    assert "not a regular file" in load(ros, ros.folder / "pipe.yaml").message
    for task, cause in (
        ({"type": "quits:Task"}, "sys.exit(3)"),
        ({"type": "plugins:Quitter"}, "sys.exit('no licence')"),
        ({"type": "plugins:Wrenched"}, "unknown goal_kind 'wrench'"),
        ({"type": "plugins:Tuned"}, "Tuned.table"),
        ({"type": "plugins:Untuned"}, "Untuned.absent"),
        (TOOL | {"name": "clash"}, "cannot subscribe to '~/goals/clash/twist'"),
    ):
        refusal = load(ros, with_task(ros, task))
        assert not refusal.success
        assert cause in refusal.message
    refusal = load(ros, with_task(ros, {"type": "plugins:Idle"}, level="half a pair \ud800"))
    assert not refusal.success
    assert "\\ud800" in refusal.message
    arm.wait_until_moving()
    before = {"tool", "tool/twist", "tool/trajectory", "posture", "posture/trajectory"}
    ros.until(lambda: goal_topics(ros) == before, "just the old topics")

    # A plug-in that keeps its goal itself gets no trajectory topic.
    assert load(ros, with_task(ros, {"type": "plugins:Pointed"}, TOOL)).message == "loaded"
    ros.until(lambda: goal_topics(ros) == before | {"Pointed"}, "the plug-in's topic")

    # A topic can change its type.
    posture = write_config(ros.folder, "next.yaml", {"type": "posture", "name": "Pointed"})
    assert load(ros, posture).message == "loaded"
    arm.send(JointState(name=["wrist"], position=[0.2]), "Pointed")
    ros.until(lambda: abs(arm.positions[2] - 0.2) < 0.01, "the wrist")
    assert "Traceback" not in controller.output


def test_a_plugin_that_hangs_on_import_costs_only_its_own_load(ros):
    (ros.folder / "waits.py").write_text("import threading; threading.Event().wait()")
    (ros.folder / "spins.py").write_text(SPINS)
    controller = ros.start("controller", "--config", write_config(ros.folder), load_timeout=1)
    arm = Arm(ros)
    arm.wait_for("active")
    for module in ("spins", "waits"):
        refusal = load(ros, with_task(ros, {"type": f"{module}:Task"}))
        assert not refusal.success
        assert "not read within 1 s" in refusal.message
    ros.until((ros.folder / "ended").exists, "the endless loop to be ended")
    good = write_config(ros.folder, "good.yaml", TOOL | {"name": "pointer"})
    ros.until(lambda: load(ros, good).success, "a load")  # on a loaded machine, this too can take 1 s
    arm.reach(task="pointer")
    controller.send_signal(signal.SIGINT)
    assert controller.wait(PATIENCE) == 0


@pytest.mark.parametrize(
    ("tool", "cause"),
    [
        (TOOL | {"name": "t" * 240}, "ROS refuses the name of its topic"),
        ({"type": "quits:Task"}, "sys.exit(0)"),
    ],
    ids=["long name", "sys.exit"],
)
def test_the_same_mistakes_at_the_start_get_one_clear_line(ros, tool, cause):
    (ros.folder / "quits.py").write_text("import sys; sys.exit(0)")
    controller = ros.start("controller", "--config", write_config(ros.folder, tool=tool))
    assert controller.wait(PATIENCE) == 1
    assert cause in controller.output
    assert "Traceback" not in controller.output


def test_a_standing_robot_keeps_a_foot_on_the_ground(ros):
    cause = "the last contact of a floating base"
    refused = ros.start("controller", "--config", "go2", **{f"{foot}.enabled": "false" for foot in FEET})
    assert refused.wait(PATIENCE) == 1
    assert cause in refused.output
    assert "Traceback" not in refused.output

    ros.start("controller", "--config", "go2")
    ros.status("nipm_controller: timing")
    results = [set_parameter(ros, f"{foot}.enabled", False) for foot in FEET]
    assert [result.successful for result in results] == [True, True, True, False]
    assert cause in results[-1].reason

    config = yaml.safe_load(find_config("go2").read_text())
    for foot in config["levels"][1]["tasks"]:
        foot["enabled"] = False
    (ros.folder / "lifted.yaml").write_text(yaml.safe_dump(config))
    refusal = load(ros, ros.folder / "lifted.yaml")
    assert not refusal.success
    assert cause in refusal.message
    kept = ros.call(GetParameters, "/nipm_controller/get_parameters", names=[f"{FEET[-1]}.enabled"])
    assert kept.values[0].bool_value
