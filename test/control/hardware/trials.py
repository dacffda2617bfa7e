"""The shipped robots on rough hardware. Each trial returns by how many metres the robot missed."""

import numpy as np

from test.closed_loop import ClosedLoop
from test.control.rig import HAND, distance, shipped

MODES = ("position", "velocity", "torque", "impedance")
TOOLS = {"ur5": "tool0", "panda": "panda_hand_tcp", "so101": "gripper_frame_link"}
ARMS = [*((arm, mode) for arm in ("ur5", "panda") for mode in MODES), ("so101", "position")]
HANDS = {"talos": ("right_hand", HAND), "g1": ("right_hand", "right_rubber_hand"), "go2": ("body", "base")}


def rough_arm(arm, mode, seed, **simulator):
    loop = ClosedLoop(shipped(arm, simulator={"rough": True, "seed": seed} | simulator), mode)
    loop.run(1.5)
    return loop, 0.04 if arm == "so101" else 0.1


def reach(arm, mode, seed):
    """With a load that it is not told of. Also returns the efforts' chatter, as a share of their limits."""
    load = {"frame": TOOLS[arm], "mass": 0.05 if arm == "so101" else 1.0}
    loop, size = rough_arm(arm, mode, seed, payload=load)
    goal = loop.position(TOOLS[arm]) + size * np.random.default_rng(seed).uniform(-1, 1, 3)
    loop.controller.set_pose_goal("tool", goal)
    loop.run(3.5)
    efforts, robot = loop.run(0.5, lambda loop: loop.sim.true_joint_state()[2]), loop.controller.robot
    chatter = np.diff(efforts, axis=0).std(axis=0) / robot.effort_limit[robot.v_index]
    return distance(loop.position(TOOLS[arm]), goal), chatter.max()


def track(arm, mode, seed):
    """Poses on a circle come every 30 ms."""
    loop, radius = rough_arm(arm, mode, seed)
    home, began, errors = loop.position(TOOLS[arm]), loop.sim.time, []

    def target():
        angle = 1.5 * (loop.sim.time - began)
        return home + radius * np.array([0, np.sin(angle), 1 - np.cos(angle)])

    for _ in range(120):
        loop.controller.set_pose_goal("tool", target())
        errors.extend(loop.run(0.03, lambda loop: distance(loop.position(TOOLS[arm]), target())))
    return max(errors[len(errors) // 3 :])


def stand(name, mode, seed):
    """On an IMU and encoders alone: a reach, and then the configuration's push."""
    task, link = HANDS[name]
    loop = ClosedLoop(shipped(name, base_state="imu", simulator={"rough": True, "seed": seed}), mode)
    loop.run(1)
    home, move = loop.position(link), np.array([0.03, 0.02, -0.04] if name == "go2" else [0.1, -0.05, 0.1])
    loop.controller.set_pose_goal(task, loop.controller.tasks[task].current_in_world()[0] + move)
    loop.run(1.5)
    loop.sim.push()
    loop.run(3)
    return distance(loop.position(link), home + move)
