"""Random arms with slow and lagging drives, which are sent on random paths and to random goals."""

from collections import deque

import numpy as np

from nipm_ros.control import GoalResult, State
from test.closed_loop import ClosedLoop, deliver_state
from test.control.random_motion import random_arm

TOOL = {"type": "frame", "name": "tool", "frame": "tip", "axes": ["x", "y", "z"]}


def away_from(path, points):
    """How far each point is from the nearest of the path's segments."""
    start, way = path[:-1], np.diff(path, axis=0)
    offset = points[:, None] - start
    share = np.clip((offset * way).sum(axis=2) / np.maximum((way**2).sum(axis=1), 1e-18), 0, 1)
    return np.linalg.norm(offset - share[..., None] * way, axis=2).min(axis=1)


class Journeys:
    """Drives that take positions or velocities act late, and may be slower than the URDF says."""

    def __init__(self, seed, mode, rough=False):
        self.rng = rng = np.random.default_rng(seed)
        urdf, robot = random_arm(rng)
        levels = [{"tasks": [task]} for task in ({"type": "joint_limits"}, TOOL, {"type": "posture"})]
        config = {"robot": robot, "rate": int(rng.choice([100, 200])), "levels": levels}
        config["simulator"] = {"servo_lag": rng.uniform(0, 0.03)} if mode == "velocity" else {}
        config["simulator"] |= {"rough": rough, "seed": seed}
        self.loop = ClosedLoop(config, mode, urdf)
        self.controller, self.sim, self.mode = self.loop.controller, self.loop.sim, mode
        self.names, self.fastest = self.sim.joint_names, rng.choice([rng.uniform(0.2, 0.6), np.inf])
        self._late = deque(
            maxlen=1 + (mode in ("position", "velocity")) * round(rng.uniform(0, 0.02) / self.sim.period)
        )
        self._drive = self.joints()
        self.run(None, 0.1)

    def joints(self):
        return self.sim.joint_state()[0].copy()

    def tip(self):
        return self.loop.position("tip").copy()

    def step(self):
        sim = self.sim
        deliver_state(self.loop)
        cycle = self.controller.step(sim.time)
        assert cycle.state is State.ACTIVE, cycle.detail
        self._late.append(cycle.setpoint if self.mode == "impedance" else cycle.command)
        command = self._late[0]
        if self.mode == "velocity":
            command = np.clip(command, -self.fastest, self.fastest)
        elif self.mode == "position":
            most = self.fastest * sim.period
            command = self._drive = self._drive + np.clip(command - self._drive, -most, most)
        sim.command(command)
        sim.step(sim.period)

    def run(self, handle, seconds, record=None):
        """Until the handle is done. Returns what `record` gave after each cycle."""
        records = []
        for _ in range(round(seconds / self.sim.period)):
            if handle is not None and handle.done:
                break
            self.step()
            records.append((record or self.joints)())
        return np.array(records)

    def curve(self, reach):
        """Times, and a smooth way with a bend in it, of about this size in each coordinate."""
        share = np.linspace(0, 1, 25)
        eased, (far, bend) = share**2 * (3 - 2 * share), self.rng.uniform(-1, 1, (2, len(reach))) * reach
        return share * self.rng.uniform(0.3, 1.5), np.outer(eased, far) + np.outer(
            np.sin(np.pi * eased), bend / 2
        )

    def joint_path(self):
        start, (times, way) = self.joints(), self.curve(np.full(len(self.names), 0.4))
        handle = self.controller.execute_trajectory("posture", self.names, times, start + way)
        return self._judge(handle, start + way, self.joints)

    def joint_move(self):
        start = self.joints()
        goal = start + self.rng.uniform(-0.4, 0.4, len(start))
        handle = self.controller.move_to({"posture": dict(zip(self.names, goal, strict=True))}, plan=False)
        return self._judge(handle, np.array([start, goal]), self.joints)

    def tool_path(self):
        start, (times, way) = self.tip(), self.curve(np.full(3, 0.06))
        return self._judge(
            self.controller.set_pose_trajectory("tool", times, start + way), start + way, self.tip
        )

    def _judge(self, handle, path, truth):
        """The result; the worst distance from the path; that from its end, at the result and soon after."""
        strayed = away_from(path, self.run(handle, 30, truth)).max()
        error = np.linalg.norm(truth() - path[-1])
        later = np.linalg.norm(self.run(None, 0.3, truth) - path[-1], axis=1).max()
        if handle.result is not GoalResult.REACHED:
            self.controller.cancel_goal("tool")
            self.run(None, 0.3)
        return handle, strayed, error, later
