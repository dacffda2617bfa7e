"""Move a task to a point, and learn whether it got there: python reach_client.py tool 0.4 0.1 0.3

Start a controller and its robot first. A task that also controls its orientation turns to that of the world.
"""

import argparse

import rclpy
from rclpy.action import ActionClient

from nipm_ros.action import Reach


def show(message: Reach.Impl.FeedbackMessage) -> None:
    print(f"{message.feedback.error:.3f} off", *message.feedback.blocked_by, sep=", ")


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("task")
parser.add_argument("position", type=float, nargs=3, help="x, y and z in the world, in metres")
args = parser.parse_args()

goal = Reach.Goal(task=args.task, tolerance=0.002, timeout=60.0)
goal.pose.header.frame_id = "world"
goal.pose.pose.position.x, goal.pose.pose.position.y, goal.pose.pose.position.z = args.position

rclpy.init()
node = rclpy.create_node("reach_client")
client = ActionClient(node, Reach, "nipm_controller/reach")
if not client.wait_for_server(timeout_sec=30.0):
    raise SystemExit("nobody serves nipm_controller/reach")
accepted = client.send_goal_async(goal, feedback_callback=show)
rclpy.spin_until_future_complete(node, accepted, timeout_sec=30.0)
if not accepted.done():
    raise SystemExit("the controller did not answer")
finished = accepted.result().get_result_async()
rclpy.spin_until_future_complete(node, finished, timeout_sec=goal.timeout + 30.0)
rclpy.shutdown()

if not finished.done():
    raise SystemExit("no result came")
result = finished.result().result
if result.outcome != Reach.Result.REACHED:
    raise SystemExit(result.message)
print(result.message)
