"""Robots for inverse kinematics, and Pinocchio as the judge of its answers."""

import numpy as np
import pinocchio as pin

from nipm_ros.control import RobotModel
from nipm_ros.ik import InverseKinematics
from nipm_ros.tasks import FrameTask, JointLimitsTask
from test.robots import PANDA, ROBOTS, UR5, joint, link, section

ARMS = {
    "ur5": (UR5, "tool0"),
    "panda": (PANDA | {"locked": ["panda_finger_joint1"]}, "panda_hand_tcp"),
    "kinova": ({"urdf": f"{ROBOTS}/kinova_description/robots/kinova.urdf"}, "j2s6s200_end_effector"),
    "xarm7": ({"urdf": f"{ROBOTS}/xarm_description/urdf/xarm7.urdf"}, "link7"),
    "z1": ({"urdf": f"{ROBOTS}/z1_description/urdf/z1.urdf"}, "link06"),
}


def arm_solver(name, *below, **settings):
    """A solver for the pose of a real arm's `tool`, and that frame's name."""
    keys, frame = ARMS[name]
    levels = [JointLimitsTask(), FrameTask(name="tool", frame=frame), *below]
    return InverseKinematics.from_tasks(RobotModel(section(keys)), levels, **settings), frame


def model(text=None, **keys):
    return RobotModel(section(keys), text)


def two_arms(shared=False):
    """Two planar arms of three links, from one place; if `shared`, that is on a slide along y."""
    parts = [link("base"), link("body")]
    parts.append(
        joint("slide", "base", "body", "prismatic" if shared else "fixed", axis="0 1 0", xyz="0 0 0")
    )
    for side in ("left", "right"):
        names = ["body", *(f"{side}_{part}" for part in ("upper", "fore", "hand", "tip"))]
        for index, child in enumerate(names[1:]):
            kind, xyz = "fixed" if index == 3 else "revolute", "0.3 0 0" if index else "0 0 0"
            parts += [link(child), joint(f"{side}_{index}", names[index], child, kind, xyz=xyz)]
    return model(f'<robot name="pair">{"".join(parts)}</robot>')


def random_tree(random, floating):
    """Joints of every kind on random axes and parents. Some mimic one that carries them."""

    def numbers(scale):
        return " ".join(map(str, random.uniform(-scale, scale, 3)))

    parts, carriers = [link("link0")], {0: []}
    for index in range(1, 10):
        parent = int(random.integers(max(index - 3, 0), index))
        kind = random.choice(["revolute", "prismatic", "continuous", "fixed"], p=[0.5, 0.2, 0.2, 0.1])
        inside = '<limit lower="-2" upper="2" velocity="2" effort="9"/>'
        mimics = kind != "fixed" and carriers[parent] and random.random() < 0.25
        if mimics:
            gearing = f'multiplier="{random.uniform(-1, 1)}" offset="{random.uniform(-0.2, 0.2)}"'
            inside += f'<mimic joint="{random.choice(carriers[parent])}" {gearing}/>'
        carriers[index] = carriers[parent] + [f"joint{index}"] * (kind != "fixed" and not mimics)
        axis = numbers(1) if random.random() < 0.7 else random.choice(["1 0 0", "0 0 -1", "0 0 1"])
        text = joint(f"joint{index}", f"link{parent}", f"link{index}", kind, inside, axis, numbers(0.3))
        parts += [link(f"link{index}"), text.replace("<origin ", f'<origin rpy="{numbers(3)}" ')]
    return model(f'<robot name="tree">{"".join(parts)}</robot>', floating_base=floating)


def random_positions(robot, random):
    ranges = np.nan_to_num([robot.lower, robot.upper], neginf=-np.pi, posinf=np.pi)
    return random.uniform(*ranges[:, robot.v_index])


def configuration(robot, positions, base=None):
    in_model_order = np.zeros(robot.nv)
    in_model_order[robot.v_index] = positions
    return robot.configuration(in_model_order, base)


def placement(robot, frame, positions, base=None):
    data = robot.model.createData()
    pin.framesForwardKinematics(robot.model, data, configuration(robot, positions, base))
    return data.oMf[robot.find_frame(frame)].copy()


def pose(robot, frame, positions, base=None):
    numbers = pin.SE3ToXYZQUAT(placement(robot, frame, positions, base))
    return numbers[:3], numbers[3:]


def miss(robot, frame, answer, goal):
    """How far a frame is from a pose, in metres and radians."""
    found = placement(robot, frame, answer.positions, answer.base)
    wanted = pin.XYZQUATToSE3(np.concatenate(goal))
    return max(
        np.linalg.norm(found.translation - goal[0]),
        np.linalg.norm(pin.log3(found.rotation.T @ wanted.rotation)),
    )


def within_limits(robot, positions):
    return ((robot.lower[robot.v_index] <= positions) & (positions <= robot.upper[robot.v_index])).all()
