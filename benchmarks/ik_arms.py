"""Random reachable poses of one arm, from one start, beside OptIK."""

import time

import numpy as np
import optik
import pinocchio as pin

from benchmarks.ik_scenes import print_table, write_urdf
from nipm_ros.control import RobotModel
from nipm_ros.ik import InverseKinematics
from nipm_ros.tasks import FrameTask, JointLimitsTask
from test.ik.rig import placement, pose, random_positions, within_limits
from test.robots import ROBOTS

COUNT, ROUNDS, TOLERANCE = 1000, 5, 1e-5
# The URDF, the tool's frame, and the joints that are no part of its chain.
ARMS = {
    "Panda": ("panda_description/urdf/panda.urdf", "panda_hand_tcp", ["panda_finger_joint1"]),
    "UR5": ("ur_description/urdf/ur5_robot.urdf", "tool0", []),
    "UR3, one turn a joint": ("ur_description/urdf/ur3_joint_limited_robot.urdf", "tool0", []),
    "xArm7": ("xarm_description/urdf/xarm7.urdf", "link7", []),
    "Z1": ("z1_description/urdf/z1.urdf", "link06", ["jointGripper"]),
    "SO-101": ("so_arm_description/urdf/so101.urdf", "gripper_frame_link", ["gripper"]),
}


def contenders(robot, frame, start, folder):
    ik = InverseKinematics.from_tasks(robot, [JointLimitsTask(), FrameTask(name="tool", frame=frame)])
    peer = optik.Robot.from_urdf_file(write_urdf(robot, folder / "arm.urdf"), robot.base_frame, frame)
    peer.set_parallelism(1)
    # Its tolerance is on the squared error. It stops at the first solution.
    settings = optik.SolverConfig(solution_mode="speed", tol_f=TOLERANCE**2, max_time=0.1)
    return (
        lambda goal, _matrix: ik.solve({"tool": goal}, start).positions,
        lambda _goal, matrix: (peer.ik(settings, matrix, start) or [start])[0],
    )


def race(source, frame, locked, folder, seed):
    robot, random = RobotModel.from_urdf(f"{ROBOTS}/{source}", locked=locked), np.random.default_rng(seed)
    start = (0.45 * robot.lower + 0.55 * robot.upper)[robot.v_index]
    known = [random_positions(robot, random) for _ in range(COUNT)]
    goals = [(pose(robot, frame, q), placement(robot, frame, q).homogeneous) for q in known]
    solvers, seconds, answers = contenders(robot, frame, start, folder), np.full((2, COUNT), np.inf), [[], []]
    for _ in range(ROUNDS):
        for side, solve in enumerate(solvers):
            answers[side] = []
            for index, goal in enumerate(goals):
                began = time.process_time()
                answers[side].append(solve(*goal))
                seconds[side, index] = min(seconds[side, index], time.process_time() - began)

    def reaches(q, matrix):
        error = pin.log6(placement(robot, frame, q).actInv(pin.SE3(matrix))).vector
        return np.linalg.norm(error.reshape(2, 3), axis=1).max() <= 1.01 * TOLERANCE and within_limits(
            robot, q
        )

    solved = [
        np.mean([reaches(q, goal[1]) for q, goal in zip(found, goals, strict=True)]) for found in answers
    ]
    travel = np.linalg.norm(np.array(answers) - start, axis=2).mean(axis=1)
    mean, p99 = 1e6 * seconds.mean(axis=1), 1e6 * np.percentile(seconds, 99, axis=1)
    pairs = (
        ("{:.1%}, {:.1%}", solved),
        ("{:.0f}, {:.0f}", mean),
        ("{:.0f}, {:.0f}", p99),
        ("{:.2f}, {:.2f}", travel),
    )
    return [*(text.format(*pair) for text, pair in pairs), f"{mean[0] / mean[1]:.2f}"]


def run(folder, args):
    columns = ["arm", "solved", "mean µs", "p99 µs", "rad from the start", "mean / OptIK"]
    rows = ([name, *race(*arm, folder, args.seed)] for name, arm in ARMS.items())
    print_table("One arm: ours, OptIK's", columns, rows)
