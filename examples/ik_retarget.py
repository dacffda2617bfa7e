"""Retarget a performer's motion to G1, with limits, feet and self-collision ranked above the tracking.

The performer is taller and slimmer than G1, so that copying it would lift the feet and sink the arms into
the body. The motion is made up here. Run it as `python examples/ik_retarget.py [OUTPUT.npz]`.
"""

import sys
import time

import numpy as np
from scipy.spatial.transform import Rotation

from nipm_ros.control import RobotModel
from nipm_ros.ik import InverseKinematics
from nipm_ros.tasks import FrameTask, JointLimitsTask, PostureTask, SelfCollisionTask

URDF = "package://example-robot-data/robots/g1_description/urdf/g1_29dof_rev_1_0.urdf"
RATE, SECONDS = 30, 10
SIDES = {"left": 1, "right": -1}
STANDING = [0, 0, 0.76, 0, 0, 0, 1]  # where the pelvis starts
MARGIN = 0.01  # metres between links
POSTURE_WEIGHT, CALM_WEIGHT = 0.04, 0.15  # metres for a radian from the start, and from the frame before

# For each task, its frame and how much a metre and a radian of its error count.
FEET = {f"{side}_foot": (f"{side}_ankle_roll_link", 1.0, 1.0) for side in SIDES}
TRACKED = {"pelvis": ("pelvis", 1.0, 0.3), "chest": ("torso_link", 0.0, 0.3)}
TRACKED |= {f"{side}_elbow": (f"{side}_elbow_link", 0.5, 0.0) for side in SIDES}
TRACKED |= {f"{side}_hand": (f"{side}_wrist_yaw_link", 1.0, 0.0) for side in SIDES}
ARMS = [f"{side}_{part}_link" for side in SIDES for part in ("elbow", "wrist_roll", "wrist_yaw")]
BODY = ["torso_link", *(f"{side}_hip_{part}_link" for side in SIDES for part in ("pitch", "roll", "yaw"))]


def performer(t):
    """The goals at time t: it steps to the side, squats, twists, and swings its arms across its body."""
    bend = np.sin(np.pi * t / 5) ** 2
    pelvis = np.array([-0.06 * bend, 0.05 * t, 0.82 - 0.2 * bend])
    hips = Rotation.from_euler("ZY", [0.15 * np.sin(1.3 * t), 0.3 * bend])
    chest = hips * Rotation.from_euler("z", 0.4 * np.sin(1.3 * t))
    goals = {"pelvis": (pelvis, hips.as_quat()), "chest": (pelvis, chest.as_quat())}
    for side, sign in SIDES.items():
        steps, phase = divmod(t / 2 + (0.0 if sign > 0 else -0.5), 1)
        swing = (1 - np.cos(np.pi * min(phase / 0.3, 1))) / 2
        foot = [0, 0.09 * sign + 0.1 * (steps + swing), 0.035 + 0.2 * swing * (1 - swing)]
        goals[f"{side}_foot"] = (np.array(foot), np.array([0.0, 0, 0, 1]))
        raised, inwards = 0.5 + 0.6 * np.sin(1.9 * t + sign), 0.1 - 0.6 * np.cos(1.1 * t)
        upper_arm = Rotation.from_euler("ZY", [-sign * inwards, -raised])
        elbow = np.array([0, 0.13 * sign, 0.3]) + upper_arm.apply([0, 0, -0.22])
        hand = elbow + (upper_arm * Rotation.from_euler("y", -0.6 - 0.6 * raised)).apply([0, 0, -0.22])
        goals[f"{side}_elbow"], goals[f"{side}_hand"] = pelvis + chest.apply([elbow, hand])
    return goals


def g1():
    limits = {f"{side}_knee_joint": {"lower": 0.1} for side in SIDES}  # or they could bend backwards
    legs = {"hip_pitch": -0.3, "knee": 0.6, "ankle_pitch": -0.3}
    posture = {f"{side}_{joint}_joint": angle for side in SIDES for joint, angle in legs.items()}
    posture |= {f"{side}_shoulder_roll_joint": 0.3 * sign for side, sign in SIDES.items()}
    return RobotModel.from_urdf(URDF, floating_base=True, posture=posture, limits=limits)


def frame_tasks(table):
    for name, (frame, metre, radian) in table.items():
        weights = dict.fromkeys(("x", "y", "z"), metre) | dict.fromkeys(("rx", "ry", "rz"), radian)
        axes = [axis for axis in weights if weights[axis]]
        yield FrameTask(name=name, frame=frame, axes=axes, row_weights=[weights[axis] for axis in axes])


def retargeter():
    # Without these, a joint with little lever would swing far for a millimetre, and snap to a better pose.
    rest, calm = PostureTask(weight=POSTURE_WEIGHT), PostureTask(name="calm", weight=CALM_WEIGHT)
    levels = {
        "limits": JointLimitsTask(),
        "feet": frame_tasks(FEET),
        "clearance": SelfCollisionTask(links=ARMS, against=ARMS + BODY, margin=MARGIN, influence=0.05),
        "tracking": [*frame_tasks(TRACKED), rest, calm],
    }
    # The tracking can never be exact, so there is no point in looking for it far from the start.
    return InverseKinematics.from_tasks(g1(), levels, restarts=0, tolerance=1e-4)


def main():
    ik, times = retargeter(), np.arange(RATE * SECONDS) / RATE
    path = [performer(t) for t in times]
    began = time.perf_counter()
    answers = ik.solve_path(path, times, base=STANDING, trailing=["calm"])
    print(f"{len(answers)} frames, at {len(answers) / (time.perf_counter() - began):.0f} a second")
    for task in (*FEET, "self_collision", *TRACKED):
        errors = [answer.errors[task] for answer in answers]
        print(f"{task:15} mean error {np.mean(errors):.5f}, worst {max(errors):.5f}")
    if len(sys.argv) > 1:
        positions, bases = [answer.positions for answer in answers], [answer.base for answer in answers]
        np.savez(sys.argv[1], times=times, joint_names=ik.joint_names, positions=positions, base=bases)


if __name__ == "__main__":
    main()
