"""Every core task's Jacobian, drift and curvature against finite differences."""

import functools

import pytest

from nipm_ros.control import RobotModel
from test.robots import PANDA, TALOS, arm, section
from test.tasks.derivatives import check_curvature, check_derivatives, prepared

HAND, OTHER = "gripper_right_base_link", "gripper_left_base_link"


@functools.cache
def robot_named(name):
    if name == "continuous":
        return RobotModel(section({}), arm(elbow={"kind": "continuous", "axis": "0 1 0"}))
    return RobotModel(section({"talos": TALOS, "panda": PANDA}[name]))


def make(robot_name, **options):
    robot = robot_named(robot_name)
    return prepared(robot, **options), robot


CURVED = [
    ("talos", {"type": "frame", "frame": HAND}),
    ("talos", {"type": "frame", "frame": HAND, "axes": ["x", "y", "z"], "offset": [0.1, 0.2, 0.3]}),
    (
        "talos",
        {"type": "frame", "frame": HAND, "axes": ["z", "rx", "ry"], "axes_in": "goal", "rpy": [1, 2, 3]},
    ),
    ("talos", {"type": "com"}),
    ("talos", {"type": "com", "axes": ["y", "x"], "around": ["left_sole_link", "right_sole_link"]}),
    ("panda", {"type": "frame", "frame": "panda_rightfinger"}),
    ("continuous", {"type": "frame", "frame": "tip"}),
    ("continuous", {"type": "com"}),
    ("talos", {"type": "frame", "frame": HAND, "relative_to": OTHER}),
    ("talos", {"type": "frame", "frame": HAND, "relative_to": "right_sole_link", "axes": ["z"]}),
    ("talos", {"type": "frame", "frame": HAND, "relative_to": "torso_2_link", "axes": ["y", "rz"]}),
    ("talos", {"type": "frame", "frame": HAND, "relative_to": OTHER, "axes_in": "goal"}),
    ("talos", {"type": "holding_torque", "joints": ["torso_2_joint", "arm_right_2_joint"]}),
]
OTHERS = [
    ("talos", {"type": "contact", "frame": HAND}),
    ("talos", {"type": "posture", "joints": ["head_2_joint", "leg_left_1_joint"]}),
    ("talos", {"type": "joint_limits"}),
    ("panda", {"type": "com"}),
    ("continuous", {"type": "posture"}),
]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("robot", "options"), CURVED + OTHERS)
def test_jacobian_and_drift(robot, options, seed):
    check_derivatives(*make(robot, **options), seed=seed)


@pytest.mark.parametrize("options", [{"type": "frame"}, {"type": "contact", "size": [0.2, 0.1]}])
@pytest.mark.parametrize("reference", [None, OTHER])
def test_at_the_goal(options, reference):
    check_derivatives(*make("talos", frame=HAND, relative_to=reference, **options), at_goal=True)


@pytest.mark.parametrize(("robot", "options"), CURVED)
def test_curvature(robot, options):
    check_curvature(*make(robot, **options))
