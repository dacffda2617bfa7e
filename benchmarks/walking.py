"""Walking on the rough simulator, with encoders and an IMU alone. No time is measured.

    python -m benchmarks.walking [--only speed] [--robots talos:torque my_robot.yaml] [--seed 0]

speed   The top speed: the largest goal, in steps of 0.1 m/s, that is kept within 15% with no fall.
pushes  The largest push that is survived, by direction and by the phase of the gait.
steps   The highest step in the floor, up and down, that is survived unseen.
roam    Random velocity goals for ten minutes.
"""

import argparse
import itertools
import os
from pathlib import Path

import numpy as np
import yaml

from nipm_ros.locomotion.legged import Phase
from test.gait.rig import Walk

ROBOTS = ["talos:torque", "g1:impedance", "go2:impedance"]
DIRECTIONS = {"forwards": 0, "left": 90, "backwards": 180, "right": 270}
CRUISE = 0.3  # m/s, in the trials of pushes and steps


def largest(values, survives):
    """The last of the rising `values` that is survived, found by halving; or 0."""
    low, high = -1, len(values)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if survives(values[middle]) else (low, middle)
    return values[low] if low >= 0 else 0.0


def in_a_copy(trial):
    """Whether `trial()` is true in a copy of this process, which leaves the robot here as it was."""
    if not (child := os.fork()):
        try:
            os._exit(0 if trial() else 1)
        finally:
            os._exit(1)
    return os.waitpid(child, 0)[1] == 0


def ends_standing(walk):
    walk.run(1)  # after a push it may be about to step, or need no step and yet sway
    walk.settle(6)
    walk.run(1)
    return walk.stands()


def speed(make):
    def keeps(goal):
        walk = make(gait={"max_speed": goal})
        walk.walk(3, goal)
        return abs(walk.walk(5, goal)[:, 0].mean() - goal) < 0.15 * goal and ends_standing(walk)

    top = largest(np.arange(0.1, 1.65, 0.1), lambda goal: in_a_copy(lambda: keeps(goal)))
    return f"{top:.1f} m/s"


def pushes(make):
    walk, rows = make(), []

    def survives(size, direction, goal):
        walk.goal = goal
        walk.push(size, np.radians(direction))
        walk.run(1.5 * bool(goal))
        walk.goal = None
        return ends_standing(walk)

    def sweep(name, goal):
        sizes = [
            largest(np.arange(0.1, 1.55, 0.1), lambda size: in_a_copy(lambda: survives(size, angle, goal)))  # noqa: B023
            for angle in DIRECTIONS.values()
        ]
        rows.append(f"\n  {name:22}" + ", ".join(map("{} {:.1f}".format, DIRECTIONS, sizes)))

    sweep("standing", None)
    walk.walk(2, CRUISE)
    while walk.cycle.gait.steps[walk.controller.hierarchy.behaviour.legs.sides[0][0]] is None:
        walk.walk(walk.sim.period, CRUISE)
    walk.walk_until(Phase.TRANSFER, CRUISE)
    sweep("onto the left foot", (CRUISE, 0, 0))
    walk.walk_until(Phase.SWING, CRUISE)
    walk.walk(0.4 * walk.controller.hierarchy.behaviour.legs.swing_time, CRUISE)
    sweep("right foot in the air", (CRUISE, 0, 0))
    return "m/s" + "".join(rows)


def steps(make):
    def survives(height, distance):
        walk = make(simulator={"floor_step": {"distance": distance, "height": height}})
        walk.walk(5, CRUISE)
        walk.height += height
        return ends_standing(walk) and min(contact.point[0] for contact in walk.sim.contacts()) > distance

    def each(height):  # the edge meets the feet at different moments
        return all(in_a_copy(lambda: survives(height, distance)) for distance in (0.5, 0.55, 0.6))  # noqa: B023

    heights = np.arange(0.01, 0.155, 0.01)
    up, down = (largest(heights, lambda height: each(sign * height)) for sign in (1, -1))  # noqa: B023
    return f"{100 * up:.0f} cm up, {100 * down:.0f} cm down"


def roam(make, seconds=600):
    """Each goal lasts 0.5 to 5 s, and may be beyond the gait's limits. One in five is to stand."""
    walk, way = make(), 0.0
    random = np.random.default_rng(walk.sim.options.rough.seed)
    try:
        while walk.sim.time < seconds:
            goal = random.uniform(-1, 1, 3) * (0.9, 0.3, 0.8) * (random.random() > 0.2)
            way += np.linalg.norm(walk.walk(random.uniform(0.5, 5), *goal)[:, :2], axis=1).sum()
    except AssertionError as stop:
        return f"with the goal {goal.round(2)} it stopped {stop}"
    return f"no fall in {walk.sim.time:.0f} s and {way * walk.sim.period:.0f} m"


def main():
    trials = {trial.__name__: trial for trial in (speed, pushes, steps, roam)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=trials, default=list(trials))
    parser.add_argument("--robots", nargs="+", default=ROBOTS, help="a shipped robot or a file, and :MODE")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    for name, robot in itertools.product(arguments.only, arguments.robots):
        source, _, mode = robot.partition(":")
        source = yaml.safe_load(Path(source).read_text()) if source.endswith(".yaml") else source
        result = trials[name](lambda **keys: Walk(source, mode or None, arguments.seed, **keys))  # noqa: B023
        print(f"{name}, {robot}: {result}", flush=True)


if __name__ == "__main__":
    main()
