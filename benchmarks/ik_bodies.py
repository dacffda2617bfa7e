"""Two hands on Talos, and Panda among obstacles, beside mink and placo."""

import itertools
import sys
import time
from types import SimpleNamespace

import numpy as np
import pinocchio as pin

from benchmarks.ik_scenes import ask_peer, clearance, print_table, write_urdf
from nipm_ros.ik import InverseKinematics
from nipm_ros.tasks import ComTask, FrameTask, JointLimitsTask, ObstacleTask
from test.ik.rig import ARMS, configuration, miss, model, pose, random_positions
from test.robots import TALOS

COUNT, ROUNDS, TOLERANCE, TIME_LIMIT, RESTARTS = 100, 3, 1e-5, 1.0, 100
MARGIN, SLACK = 0.02, 1e-3  # metres from an obstacle, and by how much an answer may fall short of that
BALLS = [
    ([0.45, 0.25, 0.45], 0.1),
    ([0.45, -0.25, 0.25], 0.1),
    ([0.15, 0.45, 0.7], 0.1),
    ([0.1, -0.45, 0.6], 0.1),
]
NEAR = 0.1  # metres: each goal has a known solution this near an obstacle
# A peer gets the best of these on the first goals: its damping, and its longest step in radians.
SETTINGS, TRIAL_GOALS = list(itertools.product((0.01, 0.1), (0.3, 1.0))), 25


def posture(robot):
    return robot.positions(robot.reference)[robot.v_index]


def centre_of_mass(robot, positions, base):
    return pin.centerOfMass(robot.model, robot.model.createData(), configuration(robot, positions, base))


def talos(folder, random):
    """The feet and the centre of mass stay. The hands go where random arms and a turned torso put them."""
    robot, feet = model(**TALOS), ["left_sole_link", "right_sole_link"]
    hands, base = ["gripper_left_base_link", "gripper_right_base_link"], robot.reference[:7].tolist()
    moves = np.array([name.startswith(("arm", "torso_1")) for name in robot.joint_names])
    draws = [
        np.where(moves, random_positions(robot, random), posture(robot)) for _ in range(COUNT + RESTARTS)
    ]
    on_feet, on_hands = ([FrameTask(name=frame, frame=frame) for frame in frames] for frames in (feet, hands))
    ik = InverseKinematics.from_tasks(robot, [JointLimitsTask(), on_feet, ComTask(axes=["x", "y"]), on_hands])
    job = {"urdf": write_urdf(robot, folder / "talos.urdf"), "base": base, "pairs": [], "hard": []}
    return ik, feet + hands, draws, job | {"com": centre_of_mass(robot, posture(robot), base).tolist()}


def panda(folder, random):
    keys, frame = ARMS["panda"]
    robot = model(**keys)
    balls = [
        ObstacleTask(sphere=radius, position=centre, margin=MARGIN, max_pairs=4) for centre, radius in BALLS
    ]
    ik = InverseKinematics.from_tasks(robot, [JointLimitsTask(), balls, FrameTask(name=frame, frame=frame)])
    watched, draws = proximities(ik), []
    while len(draws) < COUNT + RESTARTS:
        distance = clearance(robot, watched, positions := random_positions(robot, random))
        draws += [positions] * bool(distance > MARGIN and (distance < NEAR or len(draws) >= COUNT))
    links = sorted({solid.name for solid in watched[0].solids[:-1]})
    job = {"urdf": write_urdf(robot, folder / "panda.urdf", links, BALLS), "base": None, "hard": []}
    job["pairs"] = [[link, f"ball{index}"] for link in links for index in range(len(BALLS))]
    return ik, [frame], draws, job | {"margin": MARGIN, "influence": 0.17}


def proximities(ik):
    return [task.proximity for task in ik.tasks.values() if isinstance(task, ObstacleTask)]


def ours(ik, goals):
    results = []
    for one in goals:
        began = time.process_time()
        answer = ik.solve(one, time_limit=TIME_LIMIT)
        results.append((time.process_time() - began, answer.positions, answer.base))
    return list(zip(*results, strict=True))


def share_right(ik, job, goals, results):
    robot, right = ik.robot, []
    for one, _, positions, base in zip(goals, *results, strict=False):
        answer = SimpleNamespace(positions=positions, base=base)
        errors = [miss(robot, frame, answer, goal) for frame, goal in one.items()]
        if "com" in job:
            errors.append(np.linalg.norm((centre_of_mass(robot, positions, base) - job["com"])[:2]))
        errors += [*(robot.lower[robot.v_index] - positions), *(positions - robot.upper[robot.v_index])]
        right.append(
            max(errors) <= 1.01 * TOLERANCE and clearance(robot, proximities(ik), positions) > MARGIN - SLACK
        )
    return np.mean(right)


def race(scene, folder, args):
    ik, frames, draws, job = scene(folder, np.random.default_rng(args.seed))
    robot, pythons = ik.robot, {"mink": sys.executable} | ({"placo": args.placo} if args.placo else {})
    goals = [{frame: pose(robot, frame, q, job["base"]) for frame in frames} for q in draws[:COUNT]]
    job |= {
        "joints": robot.joint_names,
        "start": posture(robot).tolist(),
        "frames": dict.fromkeys(frames, (1.0, 1.0)),
    }
    job |= {"tolerance": TOLERANCE, "time_limit": TIME_LIMIT, "restarts": np.array(draws[COUNT:]).tolist()}
    plain = [{frame: np.concatenate(goal).tolist() for frame, goal in one.items()} for one in goals]

    def ask(peer, setting, count):
        own = {"damping": setting[0], "speeds": [setting[1]] * len(robot.joint_names), "goals": plain[:count]}
        return ask_peer(peer, job | own, folder, pythons[peer])

    def merit(peer, setting):
        results = ask(peer, setting, TRIAL_GOALS)
        return share_right(ik, job, goals, results), -sum(results[0])

    chosen = {peer: max(SETTINGS, key=lambda setting, peer=peer: merit(peer, setting)) for peer in pythons}
    rounds = [
        {"ours": ours(ik, goals)} | {peer: ask(peer, chosen[peer], COUNT) for peer in chosen}
        for _ in range(ROUNDS)
    ]
    seconds = {name: np.min([one[name][0] for one in rounds], axis=0) for name in rounds[0]}
    for name, results in rounds[0].items():
        travel = np.linalg.norm(np.array(results[1]) - job["start"], axis=1).mean()
        times = f"{1e3 * np.median(seconds[name]):.2f}", f"{1e3 * seconds[name].mean():.2f}"
        ratio = seconds[name].mean() / seconds["ours"].mean()
        yield name, f"{share_right(ik, job, goals, results):.0%}", *times, f"{ratio:.2f}", f"{travel:.2f}"


def run(folder, args):
    columns = ["solver", "solved", "median ms", "mean ms", "mean / ours", "rad from the start"]
    print_table("Two hands on Talos", columns, race(talos, folder, args))
    print_table("Panda among obstacles", columns, race(panda, folder, args))
