"""Prints, ten times a second, the largest entry of the newest command that reached this host."""

import time

import rclpy
from std_msgs.msg import Float64MultiArray

if __name__ == "__main__":
    rclpy.init()
    node, commands = rclpy.create_node("command_log"), []
    node.create_subscription(Float64MultiArray, "/nipm_controller/commands", lambda m: commands.append(m), 1)
    while rclpy.ok():
        rclpy.spin_once(node, timeout_sec=0.1)
        while commands:
            print("command", max(map(abs, commands.pop().data)), flush=True)
        time.sleep(0.1)
