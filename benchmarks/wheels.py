"""Where wheeled robots go, over random goals in the simulator.

    python -m benchmarks.wheels [ROBOT ...] [--goals 20] [--rough] [--mode velocity] [--no-steering]

Each goal is where the tool would be if the base stood up to 3 m away, in any direction and with any heading,
and each joint were up to 0.4 rad from its posture. The robot goes from one goal to the next.
"""

import argparse

import numpy as np
import pinocchio as pin

from nipm_ros.config.source import read_root
from nipm_ros.control import Controller, Kinematics, State
from nipm_ros.sim import Simulator

FARTHEST, SPREAD = 3.0, 0.4
PATIENCE, SETTLING = 30.0, 3.0  # seconds to reach a goal, and then to come to rest
REACHED = 0.005  # metres and radians
CREEP = 0.01  # m/s and rad/s: a slower twist has no direction
ROBOTS = "package://example-robot-data/robots"


def stack(robot, frame, posture):
    tool = {"type": "frame", "name": "gripper", "frame": frame, "max_speed": 0.3}
    reach = [tool, {"type": "steering", "serves": "gripper"}]
    levels = [
        {"tasks": [{"type": "joint_limits"}]},
        {"tasks": reach},
        {"tasks": [{"type": "posture", "goal": posture}]},
    ]
    return {"robot": robot | {"joints": list(posture), "posture": posture}, "rate": 100, "levels": levels}


def tiago_pro(kind):
    arm = [0.4, -1.2, 0.3, -1.4, 0.0, 0.9, 0.0]
    posture = {"torso_lift_joint": 0.2} | {f"arm_left_{i + 1}_joint": q for i, q in enumerate(arm)}
    robot = {"urdf": f"{ROBOTS}/tiago_pro_description/robots/tiago_pro.urdf", "wheels": {"type": kind}}
    return stack(robot, "arm_left_tool_link", posture)


def pr2(kind):
    arm = {"shoulder_pan": -0.3, "shoulder_lift": 0.5, "upper_arm_roll": -0.8, "elbow_flex": -1.3}
    arm |= {"forearm_roll": 2.0, "wrist_flex": -1.0, "wrist_roll": 0.0}
    robot = {"urdf": f"{ROBOTS}/pr2_description/urdf/pr2.urdf", "wheels": {"type": kind}}
    # The URDF lacks the springs that carry the real arm, and its motors alone cannot.
    robot["limits"] = {
        f"r_{name}_joint": {"effort": 100} for name in ("shoulder_lift", "upper_arm_roll", "elbow_flex")
    }
    return stack(robot, "r_gripper_tool_frame", {f"r_{name}_joint": q for name, q in arm.items()})


CONFIGS = {"tiago": "tiago", "tiago_pro": tiago_pro("omnidirectional"), "pr2": pr2("differential")}


def draw_goal(controller, place, random):
    robot, kin = controller.robot, Kinematics(controller.robot, 1.0, dynamic=False)
    positions = robot.positions(robot.reference) + SPREAD * robot.radian * random.uniform(-1, 1, robot.nv)
    bearing, yaw = random.uniform(-np.pi, np.pi, 2)
    shift = random.uniform(0.0, FARTHEST) * np.array([np.cos(bearing), np.sin(bearing), 0.0])
    base = [*(place + shift), 0.0, 0.0, np.sin(yaw / 2), np.cos(yaw / 2)]
    kin.update(robot.configuration(np.clip(positions, robot.lower, robot.upper), base), kin.v, 0.0)
    return kin.placement(controller.tasks["gripper"].site)


def go(controller, simulator, goal):
    """The seconds to the goal, the last error, and the base's last speed, reversals and sideways slip."""
    task = controller.tasks["gripper"]
    controller.set_pose_goal("gripper", goal.translation, pin.Quaternion(goal.rotation).coeffs())
    rows = [("x", "y", "z", "rx", "ry", "rz").index(label) for label in task.labels]
    began, arrival, twists, slip = simulator.time, np.inf, [], 0.0
    while simulator.time - began < min(arrival, PATIENCE) + SETTLING:
        positions, velocities, _ = simulator.joint_state()
        controller.update_joints(simulator.joint_names, positions, velocities, simulator.time)
        controller.update_base(*(base := simulator.base_state()), simulator.time)
        cycle = controller.step(simulator.time)
        if cycle.state is not State.ACTIVE:
            raise RuntimeError(f"the controller stopped: {cycle.detail}")
        simulator.command(cycle.command)
        simulator.command_base(cycle.twist)
        simulator.step(simulator.period)
        position, rotation = simulator.frame_pose(task.frame)
        error = np.linalg.norm(np.r_[position - goal.translation, pin.log3(rotation @ goal.rotation.T)][rows])
        arrival = min(arrival, simulator.time - began) if error < REACHED else np.inf
        twists.append(cycle.twist)
        slip = max(slip, abs(base[2][1]) * (controller.robot.wheels.type == "differential"))
    signs = (np.sign(column[np.abs(column) > CREEP]) for column in np.transpose(twists))
    reversals = max(np.count_nonzero(np.diff(column)) for column in signs)
    return arrival, error, np.abs(twists[-round(1 / simulator.period) :]).max(), reversals, slip


def trial(source, goals, seed=0, mode="position", rough=False, steering=True):
    """A row of `go`'s figures for each goal."""
    root = read_root(source)
    root = root.with_values(mode=mode, solver={"time_limit": np.inf}, simulator={"seed": seed})
    if not steering:
        levels = root.to_dict()["levels"]
        for level in levels:
            level["tasks"] = [task for task in level["tasks"] if task["type"] != "steering"]
        root = root.with_values(levels=levels)
    controller, simulator = Controller.from_file(root), Simulator.from_file(root, rough=rough)
    random = np.random.default_rng(seed)
    drawn = (draw_goal(controller, simulator.base_state()[0], random) for _ in range(goals))
    return np.array([go(controller, simulator, goal) for goal in drawn])


def summary(figures):
    seconds, errors, speeds, reversals, slips = figures.T
    reached = np.isfinite(seconds)
    return (
        f"reached {reached.sum()} of {len(figures)}, in {np.median(seconds):.1f} s (median) and at most "
        f"{seconds[reached].max(initial=0):.1f} s; "
        f"last error at most {1e3 * errors[reached].max(initial=0):.1f} mm or mrad; "
        f"at rest after {(speeds < 1e-3).sum()}; at most {reversals.max():.0f} reversals; "
        f"slip at most {1e3 * slips.max():.1f} mm/s"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("robots", nargs="*", default=list(CONFIGS), help="these names, or config files")
    parser.add_argument("--goals", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--mode", choices=("position", "velocity"), default="position")
    parser.add_argument("--rough", action="store_true")
    parser.add_argument("--no-steering", action="store_true", help="let the tool pull the base along")
    args = parser.parse_args()
    for name in args.robots:
        figures = trial(
            CONFIGS.get(name, name), args.goals, args.seed, args.mode, args.rough, not args.no_steering
        )
        print(f"{name}: {summary(figures)}", flush=True)


if __name__ == "__main__":
    main()
