"""Controller and robot on two hosts: network namespaces that reach nothing but each other."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("mujoco")


def ip(*words):
    subprocess.run(["ip", *words], check=True, capture_output=True)


@pytest.fixture
def hosts():
    names = robot, operator = [f"nipm_{role}_{os.getpid()}" for role in ("robot", "operator")]
    if not shutil.which("ip"):
        pytest.skip("the ip command is not installed")
    try:
        try:
            for name in names:
                ip("netns", "add", name)
            ip("-n", robot, "link", "add", "wire", "type", "veth", "peer", "name", "wire", "netns", operator)
        except subprocess.CalledProcessError:
            pytest.skip("this user may not make network namespaces")
        for number, name in enumerate(names, start=1):
            ip("-n", name, "address", "add", f"192.0.2.{number}/24", "dev", "wire")
            ip("-n", name, "link", "set", "lo", "up")
            ip("-n", name, "link", "set", "wire", "up")
        yield names
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name], check=False, capture_output=True)


def test_a_cut_link_stops_the_robot_through_the_watchdog_on_its_side(hosts, ros):
    robot, operator = hosts
    # The hosts share their memory, which DDS must not use to get round the cut.
    ros.environment |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}

    def start(host, *words):
        return ros.run("ip", "netns", "exec", host, sys.executable, *words)

    log = start(robot, Path(__file__).with_name("command_log.py"))
    start(robot, "-m", "nipm_ros", "simulator", "--config", "talos")
    watchdog = start(robot, "-m", "nipm_ros", "watchdog")
    controller = start(
        operator,
        "-m",
        "nipm_ros",
        "controller",
        "--config",
        "talos",
        "--ros-args",
        "-p",
        "right_hand.max_speed:=0.01",
    )
    start(operator, "-m", "nipm_ros", "script")

    def speeds():
        return [float(line.split()[1]) for line in log.output.split("\n")[:-1] if line.startswith("command")]

    def wait_for(what, condition):
        seen = len(speeds())
        ros.until(lambda: len(fresh := speeds()[seen:]) >= 5 and all(map(condition, fresh[-5:])), what)

    ros.until(lambda: "watching" in watchdog.output, "the first heartbeat")
    wait_for("motion", lambda speed: speed > 0.005)
    ip("-n", operator, "link", "set", "wire", "down")
    wait_for("the stop", lambda speed: speed == 0)
    assert "the controller is silent" in watchdog.output
    ros.until(lambda: "stale_state" in controller.output, "the controller to stop too")
    ip("-n", operator, "link", "set", "wire", "up")
    wait_for("motion again", lambda speed: speed > 0.005)
