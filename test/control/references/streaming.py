"""Streams goals to a simulated arm, and compares where it is with where the hand that sends them is."""

import numpy as np
import pinocchio as pin

from test.closed_loop import ClosedLoop
from test.control.rig import LIMITS, POSTURE, TOOL, arm_config, shipped

JOINTS = ["shoulder_pan_joint", "elbow_joint", "wrist_1_joint"]


def still(time):
    return np.zeros(3)


def circling(time):
    return 0.08 * np.array([np.cos(2 * time) - 1, np.sin(2 * time), 0])


def reaching(time):
    """Out and back with the least jerk, with a rest at each end."""
    out, back = (np.clip(time % 3 - start, 0, 1) for start in (0.5, 2))
    return np.array([0, 0.15, 0]) * sum(
        s * u**3 * (10 - 15 * u + 6 * u**2) for s, u in ((1, out), (-1, back))
    )


class Streamed:
    """Goals and results are offsets from the start: a "position", a "turn", a "point" or three "joints"."""

    def __init__(self, kind="position", mode="velocity", robot="ur5"):
        self.kind, self._frame = kind, "tool0" if robot == "ur5" else "panda_hand_tcp"
        task = {
            "point": {"type": "look_at", "name": "tool", "frame": "tool0", "gain": 5},
            "joints": POSTURE | {"name": "tool", "gain": 5, "joints": JOINTS},
        }.get(kind, TOOL | {"axes": None})
        self.loop = ClosedLoop(arm_config(LIMITS, task, POSTURE) if robot == "ur5" else shipped(robot), mode)
        self.loop.run(0.2)
        self._position, self._rotation = self.loop.sim.frame_pose(self._frame)
        self._start = self._measure()

    def _measure(self):
        sim = self.loop.sim
        if self.kind == "joints":
            return sim.joint_state()[0][[sim.joint_names.index(name) for name in JOINTS]]
        position, rotation = sim.frame_pose(self._frame)
        if self.kind == "point":  # where the tool looks, on a screen that was 1 m ahead
            eye, sight = (position - self._position) @ self._rotation, rotation[:, 2] @ self._rotation
            return eye + sight * (1 - eye[2]) / sight[2]
        return pin.log3(rotation @ self._rotation.T) if self.kind == "turn" else position

    def send(self, offset, **keys):
        controller, goal = self.loop.controller, self._start + offset
        if self.kind == "joints":
            controller.set_joint_goal("tool", JOINTS, goal, **keys)
        elif self.kind == "point":
            controller.set_point_goal("tool", self._position + self._rotation @ goal, **keys)
        elif self.kind == "turn":
            quaternion = pin.Quaternion(pin.exp3(goal) @ self._rotation).coeffs()
            controller.set_pose_goal("tool", self._position, quaternion, **keys)
        else:
            controller.set_pose_goal("tool", goal, **keys)

    def run(self, seconds):
        return self.loop.run(seconds, lambda loop: self._measure() - self._start)

    def follow(self, hand, seconds, rate=30, noise=0.0, jitter=0.0, loss=0.0, stamped=False, seed=0):
        """Returns the path of the robot, and that of the hand. `self.last` is the last goal."""
        rng, period, began = np.random.default_rng(seed), self.loop.sim.period, self.loop.sim.time
        sampled = np.arange(0, seconds, 1 / rate)
        sampled = sampled[rng.random(len(sampled)) >= loss]
        arrivals = np.maximum.accumulate(sampled + rng.uniform(0, jitter, len(sampled)))
        waiting, path = list(zip(arrivals, sampled, strict=True)), []
        while waiting:
            while waiting and waiting[0][0] <= len(path) * period + 1e-9:
                time = waiting.pop(0)[1]
                self.last = hand(time) + rng.normal(0, noise, 3)
                self.send(self.last, stamp=stamped * (began + time))
            path.extend(self.run(period))
        return np.array(path), np.array([hand((count + 1) * period) for count in range(len(path))])

    def shake(self, seconds=5, **stream):
        """The RMS along each axis, in metres or radians, from the first goal on."""
        return np.sqrt(np.mean(self.follow(still, seconds, **stream)[0] ** 2))

    def trail(self, hand, seconds=4, **stream):
        """The RMS distance from the hand over its RMS speed, in seconds, after the first."""
        path, wanted = (
            part[round(1 / self.loop.sim.period) :] for part in self.follow(hand, seconds, **stream)
        )
        speeds = np.gradient(wanted, self.loop.sim.period, axis=0)
        return np.linalg.norm(path - wanted) / np.linalg.norm(speeds)
