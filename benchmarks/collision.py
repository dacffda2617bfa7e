"""What a `self_collision` task adds to a control step on Talos and G1.

    python -m benchmarks.collision
    PYTHONPATH=ANOTHER_CHECKOUT python benchmarks/collision.py

The robot is driven in the simulator with the task on. Controllers with and without it are then timed in turns
on those same states and goals. In `moving` the right hand goes for places in the body, and slides along it.
So `added` also holds the harder solve for a goal that is blocked; `task` is that in its own methods.
"""

import argparse
import gc
import itertools
import time

import numpy as np
import yaml

from nipm_ros.control import Controller, State
from nipm_ros.resources import config_directory
from nipm_ros.sim import Simulator
from nipm_ros.tasks import SelfCollisionTask

# Goals of the right hand, in metres from the floating base. Each lasts LEG seconds.
GOALS = {"standing": [None], "moving": [(0.0, 0.0, 0.1), (0.15, 0.15, 0.0), (0.0, -0.1, -0.15)]}
LEG = 2.0


def timed(method, laps):
    def call(*arguments):
        began = time.perf_counter()
        result = method(*arguments)
        laps.append(time.perf_counter() - began)
        return result

    return call


def configure(robot, watching):
    config = yaml.safe_load((config_directory() / f"{robot}.yaml").read_text())
    if watching:
        config["levels"].insert(2, {"tasks": [{"type": "self_collision"}]})
    return config | {"solver": {"time_limit": np.inf}}


def step(controller, now, joints, base, goal):
    controller.update_joints(controller.joint_names, *joints, now)
    controller.update_base(*base, now)
    if goal is not None:
        controller.set_pose_goal("right_hand", goal)
    return controller.step(now)


def record(robot, mode, scenario):
    controller = Controller.from_file(configure(robot, True), mode)
    sim, inputs = Simulator.from_file(config_directory() / f"{robot}.yaml", mode=mode), []
    origin = np.array(sim.base_state()[0])
    for offset in GOALS[scenario]:
        for count in range(round(LEG / sim.period)):
            goal = None if count or offset is None else origin + offset
            inputs.append((sim.time, sim.joint_state()[:2], sim.base_state(), goal))
            cycle = step(controller, *inputs[-1])
            if cycle.state is not State.ACTIVE:
                raise RuntimeError(f"the controller stopped at {sim.time:.3f} s: {cycle.detail}")
            sim.command(cycle.command)
            sim.step(sim.period)
    return inputs


def replay(robot, mode, watching, inputs, laps):
    """The processor time of each step, and the parts of the task and of the solver, in seconds."""
    controller, times = Controller.from_file(configure(robot, watching), mode), []
    gc.disable()
    for arguments in inputs:
        laps.clear()
        began = time.thread_time()
        cycle = step(controller, *arguments)
        times.append((time.thread_time() - began, sum(laps), cycle.solve_time))
    gc.enable()
    return times


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--robot", choices=("talos", "g1"), action="append")
    parser.add_argument("--mode", choices=("velocity", "torque"), action="append")
    parser.add_argument("--repeats", type=int, default=3, help="each step's time is the least of these")
    args = parser.parse_args()
    laps = []
    for name in ("measure", "curvature"):
        setattr(SelfCollisionTask, name, timed(getattr(SelfCollisionTask, name), laps))
    columns = "without", "with", "added", "in solve", "task", "its p99"
    print(f"{'median microseconds':26}" + "".join(f"{column:>9}" for column in columns))
    for robot, mode in itertools.product(args.robot or ("talos", "g1"), args.mode or ("velocity", "torque")):
        for scenario in GOALS:
            inputs = record(robot, mode, scenario)
            runs = [
                [replay(robot, mode, on, inputs, laps) for on in (False, True)] for _ in range(args.repeats)
            ]
            without, watching = 1e6 * np.min(runs, axis=0)
            added, task, solving = (watching - without).T
            medians = np.median([without[:, 0], watching[:, 0], added, solving, task], axis=1)
            row = "".join(f"{figure:9.0f}" for figure in (*medians, np.percentile(task, 99)))
            print(f"{f'{robot} {mode} {scenario}':26}{row}", flush=True)


if __name__ == "__main__":
    main()
