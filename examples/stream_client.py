"""Move a task's goal round a circle, from a ROS node: python stream_client.py tool 0.5 0.0 0.3

Start a controller and its robot first. A task that also controls its orientation turns to that of the world.
"""

import argparse
import math
import time

import rclpy
from geometry_msgs.msg import PoseStamped

RADIUS, TURN_RATE, PERIOD = 0.05, 1.0, 0.02  # m, rad/s, s

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("task")
parser.add_argument("centre", type=float, nargs=3, help="x, y and z in the world, in metres")
parser.add_argument("--duration", type=float, default=20.0, help="in seconds")
args = parser.parse_args()

rclpy.init()
node = rclpy.create_node("stream_client")
publisher = node.create_publisher(PoseStamped, f"nipm_controller/goals/{args.task}", 10)
began = time.monotonic()
while (elapsed := time.monotonic() - began) < args.duration:
    goal = PoseStamped()
    goal.header.frame_id, goal.header.stamp = "world", node.get_clock().now().to_msg()
    goal.pose.position.x = args.centre[0]
    goal.pose.position.y = args.centre[1] + RADIUS * math.sin(TURN_RATE * elapsed)
    goal.pose.position.z = args.centre[2] + RADIUS * math.cos(TURN_RATE * elapsed)
    publisher.publish(goal)
    time.sleep(PERIOD)
rclpy.shutdown()
