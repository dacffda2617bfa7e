"""Times a peer on the states that `benchmarks.cycle` recorded: PEER MODE STATES.npz TIMES.npy.

It imports nothing of this project, so that it runs in a peer's own environment. All get the feet, the left
hand, the centre of mass, the right hand, a posture and the joint limits; in torque mode also the contact
cones and the torque limits. The centre of mass is a weighted target, and not a range.
"""

import functools
import gc
import sys
import tempfile
import time
from xml.etree import ElementTree

import numpy as np
import pinocchio as pin

FEET = ("left_sole_link", "right_sole_link")
LEFT_HAND, RIGHT_HAND = "gripper_left_base_link", "gripper_right_base_link"
# None caps a task's speed, so each goal is drawn to within this distance of the hand, outside the timing.
LEAD = 0.05


def pink_step(urdf, q, period):
    import pink
    from pink.exceptions import PinkError

    model = pin.buildModelFromXML(urdf, pin.JointModelFreeFlyer())
    configuration = pink.Configuration(model, model.createData(), q)
    gain = 5 * period
    hand = pink.FrameTask(RIGHT_HAND, 1.0, 0.0, lm_damping=1.0, gain=gain)
    tasks = [pink.FrameTask(frame, 100.0, 100.0, gain=gain) for frame in (*FEET, LEFT_HAND)]
    tasks += [pink.tasks.ComTask([10.0, 10.0, 0.0], gain=gain), hand, pink.PostureTask(0.01, gain=gain)]
    for task in tasks:
        task.set_target_from_configuration(configuration)

    def step(q, _v, goal):
        configuration.update(q)
        hand.transform_target_to_world.translation = goal
        try:
            pink.solve_ik(configuration, tasks, period, solver="daqp", safety_break=False)
        except PinkError:
            return False
        return True

    return model, step


def tsid_robot(urdf):
    from tsid import tsid_pywrap as tsid

    with tempfile.NamedTemporaryFile("w", suffix=".urdf") as file:
        file.write(urdf)
        file.flush()
        return tsid.RobotWrapper(file.name, pin.StdVec_StdString(), pin.JointModelFreeFlyer(), False)


def with_gains(task, size, gain):
    task.setKp(np.full(size, 4.0 * gain**2))
    task.setKd(np.full(size, 4.0 * gain))
    return task


def add_tsid_constraints(problem, robot, period):
    from tsid import tsid_pywrap as tsid

    model = robot.model()
    corners = np.array([[-0.09, -0.09, 0.09, 0.09], [-0.055, 0.055, -0.055, 0.055], [0, 0, 0, 0]])
    feet = [tsid.Contact6d(foot, robot, foot, corners, np.array([0.0, 0, 1]), 0.5, 0.0, 1e4) for foot in FEET]
    for contact, foot in zip(feet, FEET, strict=True):
        with_gains(contact, 6, 3).setReference(robot.framePosition(problem.data(), model.getFrameId(foot)))
        problem.addRigidContact(contact, 1e-5)
    torques, speeds = (
        tsid.TaskActuationBounds("torques", robot),
        tsid.TaskJointBounds("speeds", robot, period),
    )
    torques.setBounds(-model.effortLimit[6:], model.effortLimit[6:])
    problem.addActuationTask(torques, 1.0, 0, 0.0)
    speeds.setVelocityBounds(-model.velocityLimit[6:], model.velocityLimit[6:])
    problem.addMotionTask(speeds, 1.0, 0, 0.0)
    return [*feet, torques, speeds]


def tsid_step(urdf, q, period):
    from tsid import tsid_pywrap as tsid

    robot = tsid_robot(urdf)
    model, problem = robot.model(), tsid.InverseDynamicsFormulationAccForce("talos", robot, False)
    problem.computeProblemData(0.0, q, np.zeros(model.nv))
    kept = add_tsid_constraints(problem, robot, period)  # TSID does not own its tasks

    def placement(frame):
        return robot.framePosition(problem.data(), model.getFrameId(frame))

    left = with_gains(tsid.TaskSE3Equality("left", robot, LEFT_HAND), 6, 5)
    left.setReference(tsid.TrajectorySE3Constant("left", placement(LEFT_HAND)).computeNext())
    right = with_gains(tsid.TaskSE3Equality("right", robot, RIGHT_HAND), 6, 7)
    right.useLocalFrame(False)
    right.setMask(np.array([1.0, 1, 1, 0, 0, 0]))
    target = tsid.TrajectorySE3Constant("right", placement(RIGHT_HAND)).computeNext()
    value = np.array(target.value())
    com = with_gains(tsid.TaskComEquality("com", robot), 3, 2)
    com.setMask(np.array([1.0, 1, 0]))
    com.setReference(tsid.TrajectoryEuclidianConstant("com", robot.com(problem.data())).computeNext())
    posture = with_gains(tsid.TaskJointPosture("posture", robot), model.nv - 6, 4)
    posture.setReference(tsid.TrajectoryEuclidianConstant("posture", q[7:]).computeNext())
    for task, weight in ((left, 100.0), (com, 10.0), (right, 1.0), (posture, 1e-3)):
        problem.addMotionTask(task, weight, 1, 0.0)
        kept.append(task)
    solver = tsid.SolverHQuadProgFast("solver")
    solver.resize(problem.nVar, problem.nEq, problem.nIn)

    def step(q, v, goal, _kept=(robot, kept)):
        value[:3] = goal
        target.value(value)
        right.setReference(target)
        solution = solver.solve(problem.computeProblemData(0.0, q, v))
        problem.getActuatorForces(solution)
        return solution.status == 0

    return model, step


def placo_robot(urdf, q):
    import placo

    tree = ElementTree.fromstring(urdf)
    for link in tree.iter("link"):  # placo would look for every mesh
        link[:] = link.findall("inertial")
    with tempfile.NamedTemporaryFile(suffix=".urdf") as file:
        ElementTree.ElementTree(tree).write(file.name)
        robot = placo.RobotWrapper(file.name, placo.Flags.ignore_collisions)
    robot.state.q = q
    robot.update_kinematics()
    return robot


def placo_step(urdf, q, period, dynamic):
    import placo

    robot = placo_robot(urdf, q)
    solver = (placo.DynamicsSolver if dynamic else placo.KinematicsSolver)(robot)
    solver.dt = period
    solver.enable_joint_limits(True)
    solver.enable_velocity_limits(True)
    if dynamic:
        solver.enable_torque_limits(True)
    for foot in FEET:
        task = solver.add_frame_task(foot, robot.get_T_world_frame(foot))
        task.configure(foot, "hard", 1.0, 1.0)
        if dynamic:
            sole = solver.add_planar_contact(task)
            sole.length, sole.width, sole.mu = 0.18, 0.11, 0.5
    solver.add_frame_task(LEFT_HAND, robot.get_T_world_frame(LEFT_HAND)).configure("left", "soft", 1e2, 1e2)
    com = solver.add_com_task(robot.com_world())
    com.mask.set_axises("xy")
    hand = solver.add_position_task(RIGHT_HAND, robot.get_T_world_frame(RIGHT_HAND)[:3, 3])
    posture = solver.add_joints_task()
    posture.set_joints(dict(zip(robot.joint_names(), q[7:], strict=True)))
    for name, task, weight in (("com", com, 10.0), ("hand", hand, 1.0), ("posture", posture, 1e-3)):
        task.configure(name, "soft", weight)

    def step(q, v, goal):
        robot.state.q, robot.state.qd, hand.target_world = q, v, goal
        robot.update_kinematics()
        try:
            result = solver.solve(False)
        except RuntimeError:
            return False
        return result.success if dynamic else True

    return pin.buildModelFromXML(urdf, pin.JointModelFreeFlyer()), step


def main(peer, mode, source, output):
    recorded = np.load(source)
    states, count = recorded["states"], len(recorded["names"])
    placo = functools.partial(placo_step, dynamic=mode == "torque")
    make = {"pink": pink_step, "tsid": tsid_step, "placo": placo}[peer]
    model, step = make(str(recorded["urdf"]), states[0, : count + 7], float(recorded["period"]))
    if list(model.names)[2:] != recorded["names"].tolist():
        raise SystemExit(f"{peer} orders the joints differently")
    data, hand, results = model.createData(), model.getFrameId(RIGHT_HAND), []
    gc.disable()
    for state, goal in zip(states, recorded["goals"], strict=True):
        q, v = state[: model.nq].copy(), state[model.nq :].copy()
        pin.framesForwardKinematics(model, data, q)
        position = data.oMf[hand].translation
        near = position + (goal - position) * LEAD / max(np.linalg.norm(goal - position), LEAD)
        start = time.perf_counter()
        solved = step(q, v, near)
        results.append((time.perf_counter() - start, not solved))
    np.save(output, results)


if __name__ == "__main__":
    main(*sys.argv[1:])
