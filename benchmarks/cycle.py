"""The time of one control cycle on Talos, split into its parts, beside steps of pink, TSID and placo.

    python -m benchmarks.cycle

The wheels of TSID and placo need other versions of Pinocchio, and so environments of their own:

    python3 -m venv tsid-env
    tsid-env/bin/pip install tsid==1.7.1 pin==3.4.0 cmeel-urdfdom==4.0.1 cmeel-tinyxml2==10.0.0
    python3 -m venv placo-env
    placo-env/bin/pip install placo
    python -m benchmarks.cycle --tsid-python tsid-env/bin/python --placo-python placo-env/bin/python

The robot is first driven in the simulator. Every controller is then timed on those same states and goals,
from having the state to having the command. `reach` moves between goals 30 cm from the start; `stretch`
goes for one far out of reach, and comes back. The peers get the same tasks, with weights in place of
priorities, so they solve an easier problem. Last, the real nodes run, which adds the messages.
"""

import argparse
import gc
import importlib.util
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import yaml

from nipm_ros.control import Controller, State
from nipm_ros.resources import config_directory
from nipm_ros.sim import Simulator

CONFIG = config_directory() / "talos.yaml"
PEERS = Path(__file__).with_name("cycle_peers.py")
HAND = "gripper_right_base_link"
# Each scenario is a list of (offset of the goal from the hand's start, seconds).
SCENARIOS = {
    "reach": [([0.3, 0, 0], 2), ([0, -0.3, 0], 2), ([0.17, -0.17, 0.17], 2), ([0, 0, 0], 2)],
    "stretch": [([2.0, -0.5, 0.5], 8), ([0, 0, 0], 5)],
}


def make_controller(mode):
    return Controller.from_file(yaml.safe_load(CONFIG.read_text()) | {"solver": {"time_limit": np.inf}}, mode)


def run_cycle(controller, now, joints, base, goal):
    controller.update_joints(controller.joint_names, *joints, now)
    controller.update_base(*base, now)
    if goal is not None:
        controller.set_pose_goal("right_hand", goal)
    cycle = controller.step(now)
    if cycle.state is not State.ACTIVE:
        raise RuntimeError(f"the controller stopped at {now:.3f} s: {cycle.detail}")
    return cycle


def record(mode, scenario, path):
    """Drive the simulator. Returns each cycle's inputs, and saves them for the peers."""
    controller, sim = make_controller(mode), Simulator.from_file(CONFIG, mode=mode)
    home, inputs, states, goals = sim.frame_pose(HAND)[0], [], [], []
    for offset, seconds in SCENARIOS[scenario]:
        for count in range(round(seconds / sim.period)):
            inputs.append(
                (sim.time, sim.joint_state()[:2], sim.base_state(), None if count else home + offset)
            )
            sim.command(run_cycle(controller, *inputs[-1]).command)
            sim.step(sim.period)
            states.append(np.concatenate([controller.kinematics.q, controller.kinematics.v]))
            goals.append(home + offset)
    robot = controller.robot
    names = robot.dof_names[robot.base_nv :]
    np.savez(path, states=states, goals=goals, names=names, urdf=sim.urdf, period=sim.period)
    return inputs


def replay(mode, inputs):
    """The seconds of each cycle: model, rows, solve and total."""
    controller, times = make_controller(mode), []
    gc.disable()
    for arguments in inputs:
        start = time.perf_counter()
        cycle = run_cycle(controller, *arguments)
        times.append((cycle.model_time, cycle.rows_time, cycle.solve_time, time.perf_counter() - start))
    gc.enable()
    return np.array(times)


def time_peer(python, peer, mode, path):
    output = path.with_suffix(".npy")
    subprocess.run([python, "-I", str(PEERS), peer, mode, str(path), str(output)], check=True)
    return np.load(output)


def print_row(name, seconds, unit=1e3, note=""):
    print(f"  {name:14}" + "".join(f"{unit * value:9.3f}" for value in seconds) + note)


def spread(times):
    return np.percentile(times, [50, 99, 100])


def compare(mode, scenario, peers, repeats, folder):
    """`peers` maps each to the Python that has it, or to None."""
    path = folder / "states.npz"
    inputs = record(mode, scenario, path)
    ours, theirs = [], {peer: [] for peer, python in peers.items() if python}
    for _ in range(repeats):
        ours.append(replay(mode, inputs))
        for peer, runs in theirs.items():
            runs.append(time_peer(peers[peer], peer, mode, path))
    # Every repeat does the same work, so the median over them drops what the system added to a cycle.
    ours = np.median(ours, axis=0)
    print(f"\n{mode} mode, {scenario}, {len(inputs)} cycles\n  {'ms':14}{'p50':>9}{'p99':>9}{'max':>9}")
    for name, times in zip(("model", "rows", "solve", "whole step"), ours.T, strict=True):
        print_row(name, spread(times))
    for peer in peers:
        if peer not in theirs:
            print(f"  {peer} is not timed: see --help")
            continue
        times, failed = np.median(theirs[peer], axis=0).T
        print_row(peer, spread(times), note=f"   ({failed.mean():.1%} of its solves failed)")
        print_row(f"ours / {peer}", spread(ours[:, -1]) / spread(times), unit=1)


def time_nodes(mode, seconds, folder):
    from benchmarks.soak import soak
    from test.nodes.harness import Domain

    with Domain(Path(tempfile.mkdtemp(dir=folder))) as ros:
        soak(ros, mode, seconds, "none", {})


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--mode", choices=("velocity", "torque"), action="append")
    parser.add_argument("--scenario", choices=SCENARIOS, action="append")
    parser.add_argument("--repeats", type=int, default=3, help="each cycle's time is the median of these")
    parser.add_argument("--tsid-python", help="a Python with tsid, whose Pinocchio clashes with ours")
    parser.add_argument("--placo-python", help="likewise for placo")
    parser.add_argument("--nodes", type=float, default=20.0, help="seconds to run the real nodes; 0 for none")
    args = parser.parse_args()
    pink_python = sys.executable if importlib.util.find_spec("pink") else None
    peers = {
        "velocity": {"pink": pink_python, "placo": args.placo_python},
        "torque": {"tsid": args.tsid_python, "placo": args.placo_python},
    }
    with tempfile.TemporaryDirectory() as folder:
        for mode in args.mode or peers:
            for scenario in args.scenario or SCENARIOS:
                compare(mode, scenario, peers[mode], args.repeats, Path(folder))
            if args.nodes:
                time_nodes(mode, args.nodes, Path(folder))


if __name__ == "__main__":
    main()
