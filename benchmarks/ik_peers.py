"""Runs mink or placo on a job of `benchmarks.ik`, and writes the results over it: PEER JOB.

It imports nothing of this project, so that it runs in placo's own environment. Both peers give one step at
a time. For a goal, this file adds the loop that a user would write: step until the goal is met, and begin
again from a random point when the error stops falling. A pose is xyz and then a quaternion xyzw.
"""

import json
import pickle
import sys
import time
from pathlib import Path

import numpy as np

PATIENCE, PROGRESS = 8, 0.9  # so many steps that do not cut the error to this share end an attempt
WARM_UP = 100  # steps on the first frame of a path


class Mink:
    def __init__(self, job):
        import mink
        import mujoco

        self.mink, self.job, spec = mink, job, mujoco.MjSpec.from_file(job["urdf"])
        spec.compiler.fusestatic = False
        if job["base"]:
            spec.worldbody.first_body().add_freejoint()
        model = spec.compile()
        self.state = mink.Configuration(model)
        self.indices = [model.joint(name).qposadr[0] for name in job["joints"]]
        self.frames = {
            frame: mink.FrameTask(frame, "body", metre, radian, lm_damping=job["damping"])
            for frame, (metre, radian) in job["frames"].items()
        }
        self.hard = [self.frames[frame] for frame in job["hard"]]
        self.soft = [task for frame, task in self.frames.items() if frame not in job["hard"]]
        self.checked = list(self.frames.values())
        self.move_to(job["start"])
        if job.get("com"):
            self.checked.append(mink.ComTask([1.0, 1.0, 0.0]))
            self.checked[-1].set_target(np.array(job["com"]))
            self.soft.append(self.checked[-1])
        if job.get("posture"):
            self.soft.append(mink.PostureTask(model, job["posture"]))
            self.soft[-1].set_target_from_configuration(self.state)
        speeds = dict(zip(job["joints"], job["speeds"], strict=True))
        self.limits = [mink.ConfigurationLimit(model), mink.VelocityLimit(model, speeds)]
        if job["pairs"]:
            pairs = [
                [mink.get_body_geom_ids(model, model.body(link).id) for link in pair] for pair in job["pairs"]
            ]
            # It divides the gain by the period, and would let a short step close many times the gap.
            gain = 0.85 * job.get("period", 1.0) / job.get("steps", 1)
            self.limits.append(
                mink.CollisionAvoidanceLimit(model, pairs, gain, job["margin"], job["influence"])
            )

    def move_to(self, positions):
        q, base = self.state.q, self.job["base"]
        q[self.indices] = positions
        if base:
            q[:7] = [*base[:3], base[6], *base[3:6]]
        self.state.update(q)

    def aim(self, goals):
        for frame, pose in goals.items():
            if len(pose) == 3:  # its error is a twist, which a wrong orientation would bend
                turn = self.state.get_transform_frame_to_world(frame, "body").wxyz_xyz[:4]
            else:
                turn = [pose[6], *pose[3:6]]
            self.frames[frame].set_target(self.mink.SE3(np.array([*turn, *pose[:3]])))

    def step(self, period):
        try:
            velocity = self.mink.solve_ik(
                self.state, self.soft, period, "daqp", 1e-9, limits=self.limits, constraints=self.hard or None
            )
        except self.mink.NoSolutionFound:
            return
        self.state.integrate_inplace(velocity, period)

    def error(self):
        return max(np.linalg.norm(task.compute_error(self.state) * (task.cost > 0)) for task in self.checked)

    def answer(self):
        q = self.state.q
        return q[self.indices].tolist(), [*q[:3].tolist(), *q[4:7].tolist(), float(q[3])] if self.job[
            "base"
        ] else None


class Placo:
    def __init__(self, job):
        import pinocchio
        import placo

        self.pin, self.job = pinocchio, job
        self.robot = robot = placo.RobotWrapper(job["urdf"], placo.Flags.collision_as_visual)
        self.solver = solver = placo.KinematicsSolver(robot)
        solver.mask_fbase(not job["base"])
        solver.enable_joint_limits(True)
        solver.enable_velocity_limits(True)
        for name, speed in zip(job["joints"], job["speeds"], strict=True):
            robot.set_velocity_limit(name, speed)
        self.indices = [robot.get_joint_offset(name) for name in job["joints"]]
        self.frames = {frame: solver.add_frame_task(frame, np.eye(4)) for frame in job["frames"]}
        for frame, task in self.frames.items():
            task.configure(frame, "hard" if frame in job["hard"] else "soft", 1.0, 1.0)
        self.checked = [
            part for task in self.frames.values() for part in (task.position(), task.orientation())
        ]
        if job.get("com"):
            self.checked.append(solver.add_com_task(np.array(job["com"])))
            self.checked[-1].mask.set_axises("xy")
        self.damper = solver.add_regularization_task(1.0)
        if job["pairs"]:
            (file := Path(job["urdf"]).with_name("pairs.json")).write_text(json.dumps(job["pairs"]))
            robot.load_collision_pairs(str(file))
            clear = solver.add_avoid_self_collisions_constraint()
            clear.configure("clear", "hard")
            clear.self_collisions_margin, clear.self_collisions_trigger = job["margin"], job["influence"]
        self.move_to(job["start"])

    def move_to(self, positions):
        q = self.robot.state.q.copy()
        q[self.indices], q[:7] = positions, self.job["base"] or [0, 0, 0, 0, 0, 0, 1]
        self.robot.state.q = q
        self.robot.update_kinematics()
        self.last_error = 1.0

    def aim(self, goals):
        for frame, pose in goals.items():
            self.frames[frame].T_world_frame = self.pin.XYZQUATToSE3(np.array(pose)).homogeneous

    def step(self, period):
        self.solver.dt = period
        self.damper.configure("damper", "soft", self.job["damping"] * self.last_error**2 + 1e-9)
        try:
            self.solver.solve(True)
        except RuntimeError:
            return
        self.robot.update_kinematics()

    def error(self):
        for task in self.checked:
            task.update()
        self.last_error = max(task.error_norm() for task in self.checked)
        return self.last_error

    def answer(self):
        q = self.robot.state.q
        return q[self.indices].tolist(), q[:7].tolist() if self.job["base"] else None


def reach(peer, job, goals):
    deadline = time.process_time() + job["time_limit"]
    for start in [job["start"], *job["restarts"]]:
        peer.move_to(start)
        peer.aim(goals)
        least, slow_steps = np.inf, 0
        while slow_steps < PATIENCE:
            peer.step(1.0)
            if (error := peer.error()) <= job["tolerance"] or time.process_time() > deadline:
                return
            least, slow_steps = (error, 0) if error < PROGRESS * least else (least, slow_steps + 1)


def follow(peer, job, goals):
    peer.aim(goals)
    for _ in range(WARM_UP if goals is job["goals"][0] else job["steps"]):
        peer.step(job["period"] / job["steps"])


def main(name, file):
    job = pickle.loads(Path(file).read_bytes())
    peer, results = {"mink": Mink, "placo": Placo}[name](job), []
    for goals in job["goals"]:
        began = time.process_time()
        (follow if "period" in job else reach)(peer, job, goals)
        results.append((time.process_time() - began, *peer.answer()))
    Path(file).write_bytes(pickle.dumps(list(zip(*results, strict=True))))


if __name__ == "__main__":
    main(*sys.argv[1:])
