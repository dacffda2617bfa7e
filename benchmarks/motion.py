"""Where the robot goes, over many random robots and goals. No time is measured.

    python -m benchmarks.motion [--only walls] [--first-seed 0]

walls  Random arms in the simulator, under walls that outrank the tool, through goals, changes and stops.
reach  A UR5 with ideal servos goes between random poses, beside damped least squares on the same pairs.
elbow  A Panda with ideal servos goes to poses that have its elbow at a limit.
rest   Talos in the simulator goes for goals 3 m away.
paths  Random arms on slow and lagging drives follow random trajectories, and make joint moves.
rough  The shipped robots on the rough simulator reach, track and stand.
"""

import argparse

import numpy as np
import pinocchio as pin

from test.closed_loop import ClosedLoop
from test.control.hardware import trials
from test.control.random_motion import Trial
from test.control.random_paths import Journeys
from test.control.rig import (
    HAND,
    LIMITS,
    POSTURE,
    TOOL,
    Ideal,
    arm_config,
    largest_step,
    panda_at_its_elbow_limit,
    talos_config,
)

MODES = ("velocity", "torque")
MIDDLE, SPREAD = np.array([0, -1.2, 1.2, -1.57, -1.57, 0]), 1.3
ARRIVED, AT_REST = 2e-3, 0.05


def walls(first_seed, count=20):
    for name, conditions in (("smooth", {}), ("jerk limits", {"jerk": True}), ("rough", {"rough": True})):
        deepest = []
        for mode in trials.MODES:
            arms = [Trial(seed, mode, **conditions) for seed in range(first_seed, first_seed + count)]
            for arm in arms:
                arm.run(10)
            breaches = [1e3 * arm.breach for arm in arms]
            deepest.append(f"{mode} {sum(np.greater(breaches, 1))}, {max(breaches):.1f}")
        print(
            f"{name}: of {count} arms, those over 1 mm behind a wall, and the most mm:",
            *deepest,
            sep="\n  ",
            flush=True,
        )


def paths(first_seed, count=20):
    for mode in trials.MODES:
        arms = [Journeys(seed, mode) for seed in range(first_seed, first_seed + count)]
        for kind, width in (("joint_path", 0.02), ("joint_move", 0.02), ("tool_path", 0.005)):
            ends = [getattr(arm, kind)() for arm in arms]
            strayed = np.array([end[1] for end in ends])
            untrue = sum(handle.reached != (error <= 0.005) for handle, _, error, _ in ends)
            reached, astray = sum(end[0].reached for end in ends), (strayed > width).sum()
            words = f"strayed up to {1e3 * strayed.max():.1f} mrad or mm, and {astray} too far"
            print(f"{mode} {kind}: {words}; {reached} reached, {untrue} untrue", flush=True)


def rough(first_seed, count=5):
    seeds = range(first_seed, first_seed + count)
    for name, mode in trials.ARMS:
        reached = max(trials.reach(name, mode, seed)[0] for seed in seeds)
        tracked = max(trials.track(name, mode, seed) for seed in seeds)
        print(f"{name} {mode}: reach {1e3 * reached:.1f} mm, track {1e3 * tracked:.1f} mm", flush=True)
    for name in trials.HANDS:
        for mode in trials.MODES:
            print(
                f"{name} {mode}: {1e3 * max(trials.stand(name, mode, seed) for seed in seeds):.1f} mm",
                flush=True,
            )


def _pose_error(rig, goal):
    pose = rig.pose()
    return np.r_[goal.translation - pose.translation, pin.log3(goal.rotation @ pose.rotation.T)]


def _damped_least_squares(rig, goal, damping):
    model, tool = rig.robot.model, rig.robot.find_frame("tool0")
    data = model.createData()
    for _ in range(600):
        if np.linalg.norm(error := _pose_error(rig, goal)) < ARRIVED:
            return True
        J = pin.computeFrameJacobian(model, data, rig.q, tool, pin.LOCAL_WORLD_ALIGNED)
        step = 0.3 * J.T @ np.linalg.solve(J @ J.T + damping**2 * np.eye(6), error)
        step /= max(np.abs(step).max() / 0.03, 1.0)
        rig.positions = np.clip(rig.positions + step, rig.robot.lower, rig.robot.upper)
    return False


def _controller(rig, goal):
    rig.controller.set_pose_goal("tool", goal.translation, pin.Quaternion(goal.rotation).coeffs())
    for _ in range(30):
        rig.run(0.5)
        if np.linalg.norm(_pose_error(rig, goal)) < ARRIVED:
            return True, True
    return False, np.abs(rig.cycle.command).max() < AT_REST


def reach(first_seed, count=500):
    rng, outcomes = np.random.default_rng(first_seed), []
    for start, end in MIDDLE + rng.uniform(-SPREAD, SPREAD, (count, 2, 6)):
        rig = Ideal(arm_config(LIMITS, TOOL | {"axes": None}, POSTURE))
        rig.positions = end
        goal, peers = rig.pose(), []
        for damping in (0.03, 0.05):
            rig.positions = start.copy()
            peers.append(_damped_least_squares(rig, goal, damping))
        rig.positions = start.copy()
        outcomes.append((*peers, *_controller(rig, goal)))
    peer, other_peer, ours, rested = np.array(outcomes).T
    print(f"of {count} poses, damped least squares at 0.03 reached {peer.sum()}")
    for name, reached in (("the same at 0.05", other_peer), ("the controller", ours)):
        more, fewer = (reached & ~peer).sum(), (peer & ~reached).sum()
        print(f"{name}: {reached.sum()}, with {more} that it did not reach, and without {fewer} that it did")
    print(f"the controller was still moving after 15 s for {(~rested).sum()}", flush=True)


def elbow(first_seed, count=100):
    arrived = rested = 0
    for seed in range(first_seed, first_seed + count):
        rig, goal = panda_at_its_elbow_limit(seed)
        rested += np.abs(rig.run(10)[-200:]).max() < AT_REST
        arrived += np.linalg.norm(rig.position("panda_hand") - goal.translation) < ARRIVED
    print(f"of {count} poses, {arrived} reached and {rested} at rest after 8 s", flush=True)


def rest(first_seed, count=10):
    for mode in MODES:
        speeds, steps = [], []
        for way in np.random.default_rng(first_seed).normal(size=(count, 3)):
            loop = ClosedLoop(talos_config(), mode)
            loop.controller.set_pose_goal("right_hand", loop.position(HAND) + 3 * way / np.linalg.norm(way))
            steps.append(largest_step(loop.run(14)))
            speeds.append(loop.run(1, lambda loop: np.abs(loop.sim.joint_state()[1]).max()).max())
        print(f"{mode}: {sum(np.less(speeds, AT_REST))} of {count} at rest after 14 s;", end=" ")
        print(f"largest step of a command: median {np.median(steps):.2f}, most {max(steps):.2f}", flush=True)


def main():
    sweeps = {sweep.__name__: sweep for sweep in (walls, reach, elbow, rest, paths, rough)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=sweeps, default=list(sweeps))
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    for name in arguments.only:
        sweeps[name](arguments.first_seed)


if __name__ == "__main__":
    main()
