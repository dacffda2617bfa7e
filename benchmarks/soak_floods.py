"""Processes that flood the demo with goals or with requests, for `soak.py`."""

import multiprocessing
import os
import time

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.signals import SignalHandlerOptions

from nipm_ros.msg import Level
from nipm_ros.nodes.convert import doubles
from nipm_ros.srv import SolveHLSP
from test.nodes.arm import pose
from test.nodes.harness import PATIENCE

GOALS = "/nipm_controller/goals/right_hand"


def flood_goals(node, target):
    publisher, goal = node.create_publisher(PoseStamped, GOALS, 100), pose(*target)
    return lambda: publisher.publish(goal)


def flood_service(node, _target):
    random = np.random.default_rng()
    levels = [
        Level(a=doubles(random.normal(size=250 * 200)), lower=doubles(bounds), upper=doubles(bounds + 1))
        for bounds in random.normal(size=(4, 250))
    ]
    client, request = node.create_client(SolveHLSP, "/solve_hlsp"), SolveHLSP.Request(levels=levels)
    client.wait_for_service(30.0)
    return lambda: rclpy.spin_until_future_complete(node, client.call_async(request), timeout_sec=10.0)


FLOODS = {"none": [], "goals": [flood_goals], "service": [flood_service] * 4}


def run_flood(flood, domain, target, duration, count):
    rclpy.init(args=[], domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
    send = flood(rclpy.create_node(f"flood_{os.getpid()}"), target)
    until = time.monotonic() + duration + PATIENCE  # should nobody end it
    while time.monotonic() < until:
        send()
        count.value += 1


def start_floods(ros, kind, target, duration):
    """The flooding processes, once all are under way, and how much each has sent."""
    domain, context = int(ros.environment["ROS_DOMAIN_ID"]), multiprocessing.get_context("spawn")
    floods = {}
    for flood in FLOODS[kind]:
        count = context.RawValue("q")
        process = context.Process(
            target=run_flood, args=(flood, domain, target, duration, count), daemon=True
        )
        process.start()
        floods[process] = count
    ros.until(lambda: all(count.value for count in floods.values()), "the floods")
    return floods
