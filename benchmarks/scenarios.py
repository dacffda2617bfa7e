"""The paper's three robot experiments on Talos, as the problems that the controller builds.

As in the paper, the robot is its own model: each solution is integrated, with no simulator in between.
"""

from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from nipm_ros.control import Controller, State
from nipm_ros.solver import Problem

TALOS = "package://example-robot-data/robots/talos_data"
FEET = ("left_sole_link", "right_sole_link")
LEFT_HAND, RIGHT_HAND, TORSO = "gripper_left_base_link", "gripper_right_base_link", "torso_2_link"
RATE = 200
OUT_OF_REACH = (0.5, -1.0, 1.2)  # from where the right hand starts: forward, to the right and up
CROUCH = (0.0, 0.0, -0.1)
PUSH_FORCE, PUSH_CYCLES = np.array([800.0, 0.0, 0.0]), range(400, 404)

BALANCE = {"type": "com", "axes": ["x", "y"], "around": FEET, "lower": [-0.08, -0.12], "upper": [0.08, 0.12]}
HAND = {"type": "frame", "name": "moved", "frame": RIGHT_HAND, "axes": ["x", "y", "z"]}


@dataclass
class Run:
    title: str
    level_names: list
    problems: list
    errors: list  # of the task that is given a goal, in metres
    foot_travel: float


def _config(mode, tasks, singularities):
    contacts = [{"frame": foot, "size": [0.18, 0.11]} for foot in FEET]
    contacts.append({"frame": LEFT_HAND, "size": [0.05, 0.05], "bilateral": True})
    levels = {
        "limits": [{"type": "trust_region", "adaptive": singularities != "none"}, {"type": "joint_limits"}],
        "contacts": [{"type": "contact", "forces": "corners", "gain": 3} | contact for contact in contacts],
    } | {name: [task] for name, task in tasks.items()}
    return {
        "robot": {
            "urdf": f"{TALOS}/robots/talos_reduced.urdf",
            "srdf": f"{TALOS}/srdf/talos.srdf",
            "floating_base": True,
            "posture": "half_sitting",
        },
        "mode": mode,
        "rate": RATE,
        "solver": {"time_limit": np.inf},
        "singularities": {"method": singularities},
        "levels": [{"name": name, "tasks": level} for name, level in levels.items()],
    }


def _pushed(controller):
    """The acceleration that the push adds while the contacts hold."""
    kin, frame = controller.kinematics, controller.robot.find_frame(TORSO)
    held = np.vstack([contact.jacobian for contact in controller.hierarchy.contacts])
    inertia = pin.crba(kin.model, kin.model.createData(), kin.q)
    system = np.block([[inertia, held.T], [held, np.zeros((len(held), len(held)))]])
    return np.linalg.solve(system, np.r_[PUSH_FORCE @ kin.jacobian(frame)[:3], np.zeros(len(held))])[
        : len(kin.v)
    ]


def _run(title, config, offset, cycles, pushes=()):
    controller = Controller.from_file(config)
    robot, task, problem = controller.robot, controller.tasks["moved"], controller.hierarchy.problem
    q, v = robot.reference.copy(), np.zeros(robot.nv)
    problems, errors, feet = [], [], []
    for index in range(cycles):
        now = index / RATE
        controller.update_joints(robot.joint_names, robot.positions(q)[robot.v_index], v[robot.v_index], now)
        controller.update_base(q[:3], q[3:7], v[:3], v[3:6], now)
        cycle = controller.step(now)
        if cycle.state is not State.ACTIVE:
            raise RuntimeError(f"{title}: the controller stopped in cycle {index}: {cycle.detail}")
        if index == 0:
            set_goal = controller.set_pose_goal if task.goal_kind == "pose" else controller.set_point_goal
            set_goal("moved", task.current_in_world()[0] + offset)
        problems.append(
            Problem(problem.A.copy(), problem.lower.copy(), problem.upper.copy(), problem.level_sizes)
        )
        errors.append(task.violation())
        feet.append([contact.current_in_world()[0] for contact in controller.hierarchy.contacts[:2]])
        step = cycle.solution.x[: robot.nv]
        if config["mode"] == "torque":
            v = v + (step + (_pushed(controller) if index in pushes else 0.0)) / RATE
        else:
            v = step
        q = pin.integrate(robot.model, q, v / RATE)
    travel = np.linalg.norm(np.array(feet) - feet[0], axis=-1).max()
    return Run(title, controller.hierarchy.level_names, problems, errors, travel)


def kinematic_stretch(cycles):
    config = _config("velocity", {"balance": BALANCE, "hand": HAND}, "newton")
    return _run("Kinematic stretch", config, OUT_OF_REACH, cycles)


def dynamic_stretch(cycles):
    config = _config("torque", {"balance": BALANCE, "hand": HAND}, "none")
    return _run("Dynamic stretch, unregularised", config, OUT_OF_REACH, cycles)


def push(cycles):
    config = _config(
        "torque", {"centre of mass": {"type": "com", "name": "moved", "max_speed": 0.04}}, "none"
    )
    return _run("Push", config, CROUCH, cycles, PUSH_CYCLES)


SCENARIOS = {scenario.__name__: scenario for scenario in (kinematic_stretch, dynamic_stretch, push)}
