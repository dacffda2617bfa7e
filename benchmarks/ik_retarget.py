"""The motion of examples/ik_retarget.py, beside mink's on the same goals, weights, limits and shapes."""

import time

import numpy as np
import pinocchio as pin

from benchmarks.ik_bodies import posture
from benchmarks.ik_scenes import ask_peer, clearance, print_table, write_urdf
from examples import ik_retarget as example
from test.ik.rig import placement

ROUNDS = 3
SETTINGS = ((1, 1), (1, 10), (3, 1), (3, 10), (10, 10))  # mink's steps for each frame, and its lm_damping
STANCE = 0.0351  # metres: a foot's goal is this low while it stands


def plain(goal):
    return np.concatenate(goal).tolist() if isinstance(goal, tuple) else goal.tolist()


def minks_job(ik, path, folder):
    robot, watched = ik.robot, ik.tasks["self_collision"].proximity
    table = example.FEET | example.TRACKED
    pairs = {tuple(watched.names(pair)) for pair in range(len(watched.pairs))}
    return {
        "urdf": write_urdf(robot, folder / "g1.urdf", example.ARMS + example.BODY),
        "joints": robot.joint_names,
        "start": posture(robot).tolist(),
        "base": example.STANDING,
        "speeds": robot.velocity_limit[robot.v_index].tolist(),
        "frames": {frame: weights for frame, *weights in table.values()},
        "hard": [frame for frame, *_ in example.FEET.values()],
        "posture": example.POSTURE_WEIGHT,
        "pairs": sorted(pairs),
        "margin": example.MARGIN,
        "influence": example.MARGIN + ik.tasks["self_collision"].influence,
        "period": 1 / example.RATE,
        "goals": [{table[task][0]: plain(goal) for task, goal in goals.items()} for goals in path],
    }


def ours(ik, path):
    began = time.process_time()
    answers = ik.solve_path(path, 1 / example.RATE, base=example.STANDING, trailing=["calm"])
    return (
        [time.process_time() - began],
        [answer.positions for answer in answers],
        [answer.base for answer in answers],
    )


def figures(ik, path, positions, bases):
    robot, watched = ik.robot, [ik.tasks["self_collision"].proximity]
    slides, distances, residuals = [], [], []
    for goals, q, base in zip(path, positions, bases, strict=True):
        for task, (frame, *_) in example.FEET.items():
            if goals[task][0][2] < STANCE:
                slides.append(np.linalg.norm(placement(robot, frame, q, base).translation - goals[task][0]))
        distances.append(clearance(robot, watched, q, base))
        errors = []
        for task, (frame, metre, radian) in example.TRACKED.items():
            found, goal = placement(robot, frame, q, base), np.array(plain(goals[task]))
            errors += [*metre * (found.translation - goal[:3])]
            errors += (
                [*radian * pin.log3(found.rotation.T @ pin.XYZQUATToSE3(goal).rotation)] if radian else []
            )
        residuals.append(np.linalg.norm(errors))
    depth, jerkiness = max(-min(distances), 0.0), np.sqrt(np.square(np.diff(positions, 2, axis=0)).mean())
    millimetres = (f"{1e3 * value:.2f}" for value in (max(slides), min(distances), depth))
    return *millimetres, f"{1e3 * np.mean(residuals):.0f}", f"{jerkiness * example.RATE**2:.1f}"


def run(folder, _args):
    ik = example.retargeter()
    path = [example.performer(frame / example.RATE) for frame in range(example.RATE * example.SECONDS)]
    job, seconds, motions = minks_job(ik, path, folder), {}, {}
    for _ in range(ROUNDS):
        results = {"ours": ours(ik, path)}
        for steps, damping in SETTINGS:
            own = {"steps": steps, "damping": damping}
            results[f"mink, {steps} a frame, damping {damping}"] = ask_peer("mink", job | own, folder)
        for name, (times, *motions[name]) in results.items():
            seconds[name] = min(seconds.get(name, np.inf), sum(times))
    columns = [
        "solver",
        "frames a second",
        "worst foot slide mm",
        "least clearance mm",
        "worst penetration mm",
    ]
    rows = (
        [name, f"{len(path) / seconds[name]:.0f}", *figures(ik, path, *motions[name])] for name in motions
    )
    print_table("Retargeting to G1", [*columns, "mean tracking error mm", "rms acceleration rad/s²"], rows)
