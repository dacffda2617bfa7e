"""A stand-in for a learned policy drives a Panda's tool into a table and out again, then falls silent."""

import numpy as np

from nipm_ros.control import Controller
from nipm_ros.sim import Simulator

TABLE, MARGIN = 0.25, 0.02  # metres
LATENCY, TIMEOUT, SILENCE = 0.05, 0.3, 11.0  # seconds

controller, sim = Controller.from_file("panda"), Simulator.from_file("panda")
controller.tasks["table"].point = [0, 0, TABLE + MARGIN]  # this task ranks above the tool's
controller.tasks["tool"].goal_timeout = TIMEOUT
home, random = sim.frame_pose("panda_hand_tcp")[0].copy(), np.random.default_rng(0)


def step():
    """One cycle. Returns where the tool is."""
    positions, velocities, _ = sim.joint_state()
    controller.update_joints(sim.joint_names, positions, velocities, sim.time)
    sim.command(controller.step(sim.time).command)
    sim.step(sim.period)
    return sim.frame_pose("panda_hand_tcp")[0].copy()


def intent(times):
    """What the policy is after: a loop every 5 s, whose lowest point is 5 cm inside the table."""
    angles, depth = 2 * np.pi * times / 5, home[2] - TABLE + 0.05
    fall = (1 - np.cos(angles)) / 2
    return home + np.column_stack([0.1 * fall, 0.2 * fall * np.sin(angles), -depth * fall])


times, tools, sent = [], [], -np.inf
while sim.time < SILENCE + 1.5:
    if sent + 0.1 - sim.period / 2 <= sim.time < SILENCE:  # each chunk looks 1.6 s ahead, with 1 mm of noise
        sent, seen, ahead = sim.time, sim.time - LATENCY, 0.1 * np.arange(1, 17)
        chunk = intent(seen + ahead) + random.normal(0, 0.001, (16, 3))
        controller.set_pose_trajectory("tool", ahead, chunk, start=seen)
    tools.append(step())
    times.append(sim.time)

times, tools = np.array(times), np.array(tools)
clearance = tools[:, 2].min() - TABLE
print(f"table: the least clearance is {1000 * clearance:.1f} mm, for a margin of {1000 * MARGIN:.1f} mm")
misses = np.linalg.norm(tools - intent(times), axis=1)
# The policy is clear of the table again at 3.3 s. The tool has waited there, and first has to catch up.
for name, first, last in ("before the table", 0, 1.5), ("after the table", 4.8, 6.5):
    miss = misses[(first < times) & (times < last)].max()
    print(f"{name}: the tool is at most {1000 * miss:.1f} mm from the policy's intent")
moving = times[1:][np.linalg.norm(np.diff(tools, axis=0), axis=1) / sim.period > 0.005]
print(f"silence: the tool rests {moving[-1] - sent - TIMEOUT:.2f} s after the last chunk has expired")
