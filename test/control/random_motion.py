"""A random arm in the simulator, under walls that outrank its tool, and a user who tries everything."""

import numpy as np
from scipy.spatial.transform import Rotation

from nipm_ros.control import Cause
from test.closed_loop import ClosedLoop
from test.robots import SEGMENT, joint, link


def random_arm(rng):
    """The URDF of three to seven joints on random axes, and its `robot` section."""
    count, parts = rng.integers(3, 8), ['<link name="link0"/><link name="tip"/>']
    for index in range(count):
        limit = f'<limit lower="-2.5" upper="2.5" velocity="{rng.uniform(0.5, 3)}" effort="500"/>'
        axis, length = " ".join(map(str, rng.normal(size=3))), rng.uniform(0.3, 1) * SEGMENT
        names = f"joint{index}", f"link{index}", f"link{index + 1}"
        parts += [link(names[2]), joint(*names, inside=limit, axis=axis, xyz=f"{length} 0 0")]
    parts.append(joint("flange", f"link{count}", "tip", "fixed", ""))
    robot = {"posture": {f"joint{index}": rng.uniform(-1.5, 1.5) for index in range(count)}, "armature": 0.05}
    if rng.random() < 0.7:
        robot["limits"] = {"default": {"acceleration": rng.uniform(1.5, 10)}}
    return f"<robot name='arm'>{''.join(parts)}</robot>", robot


class Trial:
    """Two walls stand within 25 cm of the tip. `breach` is how far it has been behind one, in metres."""

    def __init__(self, seed, mode, rough=False, jerk=False):
        self.rng = rng = np.random.default_rng(seed)
        urdf, robot = random_arm(rng)
        self.home = ClosedLoop(
            {"robot": robot, "levels": [{"tasks": [{"type": "posture"}]}]}, urdf=urdf
        ).position("tip")
        self.normals = Rotation.random(2, random_state=rng).apply([0, 0, 1])
        self.points = self.home - self.normals * rng.uniform(0.02, 0.25, (2, 1))
        self.axes = ["x", "y", "z"] if rng.random() < 0.5 else None
        lag = {"servo_lag": rng.uniform(0, 0.02)} if mode == "velocity" else {}
        config = {
            "robot": robot,
            "rate": int(rng.choice([100, 200])),
            "levels": self.levels(),
            "simulator": lag,
        }
        if rough:
            config["simulator"] = {"rough": True, "seed": seed}
        if jerk:
            self.limits = {"acceleration": rng.uniform(3, 10), "jerk": 10 ** rng.uniform(1.7, 3.7)}
            robot["limits"] = {"default": self.limits}
        self.commands = []
        self.loop = ClosedLoop(config, mode, urdf)
        self.controller = self.loop.controller
        self.breach = self.beyond_limits = 0.0

    def levels(self, gain=5.0, swapped=False):
        planes = [
            {"normal": normal, "point": point}
            for normal, point in zip(self.normals, self.points, strict=True)
        ]
        lower = [
            {"type": "frame", "name": "tool", "frame": "tip", "axes": self.axes, "gain": gain},
            {"type": "posture"},
        ]
        tasks = [
            {"type": "joint_limits"},
            {"type": "half_space", "name": "walls", "frame": "tip", "planes": planes},
        ]
        return [{"tasks": [task]} for task in tasks + lower[:: -1 if swapped else 1]]

    def run(self, episodes):
        """An episode is one kind of goal, under one kind of change that comes at times or in every cycle."""
        rng, sim = self.rng, self.loop.sim
        for _ in range(episodes):
            lead = rng.choice([self.pose, self.twist, self.stream, self.trajectory, self.posture])()
            change = rng.choice([self.retune, self.retune, self.switch, self.load, self.stop])
            chance = rng.choice([0.02, 0.02, 1.0]) if change != self.load else rng.choice([0.02, 0.2])
            self.episode = lead.__qualname__.split(".")[1], change.__name__, chance
            for _ in range(round(rng.uniform(0.3, 1.5) / sim.period)):
                lead()
                if rng.random() < chance:
                    change()
                cycle = self.loop.step()
                assert cycle.cause in (Cause.NONE, Cause.DISABLED), cycle.detail
                self.commands.append(cycle.command)
                behind = np.sum(self.normals * (self.points - self.loop.position("tip")), axis=1)
                self.breach = max(self.breach, behind.max())
                self.beyond_limits = max(self.beyond_limits, np.abs(sim.true_joint_state()[0]).max() - 2.5)
            self.controller.enable()
            self.controller.set_task_enabled("tool", True)

    def place(self):
        return self.home + self.rng.normal(0, self.rng.choice([0.3, 0.3, 2.0]), 3)

    def pose(self):
        self.controller.set_pose_goal("tool", self.place(), Rotation.random(random_state=self.rng).as_quat())
        return lambda: None

    def twist(self):
        linear, angular = self.rng.uniform(-0.6, 0.6, (2, 3))
        return lambda: self.controller.set_twist_goal("tool", linear, angular, self.loop.sim.time)

    def stream(self):
        middle, swing, pace = self.place(), self.rng.normal(0, 0.2, 3), self.rng.uniform(1, 6)

        def send():
            if self.rng.random() < 0.3:
                self.controller.set_pose_goal("tool", middle + swing * np.sin(pace * self.loop.sim.time))

        return send

    def trajectory(self):
        self.controller.set_pose_trajectory("tool", [0.3, 0.7, 1.2], [self.place() for _ in range(3)])
        return lambda: None

    def posture(self):
        names = self.controller.joint_names
        self.controller.set_joint_goal("posture", names, self.rng.uniform(-3, 3, len(names)))
        return lambda: None

    def retune(self):
        name = self.rng.choice(["tool.gain", "tool.max_speed", "tool.weight", "posture.gain", "walls.gain"])
        self.controller.set_parameters({name: self.rng.uniform(*(0.1, 1.5) if "speed" in name else (2, 10))})

    def switch(self):
        self.controller.set_task_enabled(self.rng.choice(["tool", "posture"]), self.rng.random() < 0.7)

    def load(self):
        self.controller.load_hierarchy(
            {"levels": self.levels(self.rng.uniform(2, 10), self.rng.random() < 0.3)}
        )

    def stop(self):
        self.controller.enable(self.rng.random() < 0.7)
