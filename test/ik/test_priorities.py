"""Goals that conflict, whole bodies, and tasks that are measured in Python."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pinocchio as pin
import pytest
from scipy.optimize import minimize

from nipm_ros.errors import TaskFailure
from nipm_ros.ik import InverseKinematics
from nipm_ros.model import Kinematics
from nipm_ros.model.proximity import Proximity
from nipm_ros.model.solids import link_solids
from nipm_ros.tasks import (
    ContactTask,
    FrameTask,
    HalfSpaceTask,
    JointLimitsTask,
    LookAtTask,
    PostureTask,
    Task,
)
from test.ik.rig import (
    arm_solver,
    miss,
    model,
    placement,
    pose,
    random_positions,
    two_arms,
    within_limits,
)
from test.robots import UR5, arm

POSITION = ["x", "y", "z"]


def tool(name, frame="tip", **keys):
    return FrameTask(name=name, frame=frame, **{"axes": POSITION} | keys)


def solver(robot, *levels, **settings):
    return InverseKinematics.from_tasks(robot, [JointLimitsTask(), *levels], **settings)


def place(ik, frame, answer):
    return placement(ik.robot, frame, answer.positions, answer.base).translation


def test_a_far_goal_gets_the_nearest_point_whatever_the_posture_wants():
    ik = solver(model(arm()), tool("tool"), PostureTask(goal={"elbow": 1.0, "wrist": -1.0}))
    answer = ik.solve({"tool": [1.2, 1.6, 0]})
    assert not answer.success and answer.errors["tool"] == pytest.approx(2 - 0.9, abs=1e-5)
    assert place(ik, "tip", answer) == pytest.approx([0.54, 0.72, 0], abs=1e-3)
    assert str(answer) == "tool is off by 1.1: out of reach"


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_a_lower_tool_reaches_its_goal_below_one_that_cannot(shared, seed):
    ik = solver(two_arms(shared), tool("left", "left_tip"), tool("right", "right_tip"))
    random = np.random.default_rng(seed)
    positions, far = random_positions(ik.robot, random), np.array([2.0, random.uniform(-1, 1), 0])
    positions[: int(shared)] = far[1]
    answer = ik.solve({"left": far, "right": pose(ik.robot, "right_tip", positions)}, time_limit=None)
    assert answer.errors["left"] == pytest.approx((2 if shared else np.linalg.norm(far)) - 0.9, abs=2e-5)
    assert answer.errors["right"] <= 1e-5 and answer.blocked_by == {"left": ["out of reach"]}


def test_the_order_of_the_levels_decides_and_weights_do_not():
    goals = {"a": [0.5, 0.3, 0], "b": [0.5, -0.1, 0]}
    for first, second in ("ab", "ba"):
        ik = solver(
            model(arm()), tool(first, weight=1e-3), tool(second, weight=1e3), PostureTask(goal={"wrist": 0.9})
        )
        answer = ik.solve(goals)
        assert place(ik, "tip", answer) == pytest.approx(goals[first], abs=1e-5)
        assert answer.blocked_by == {second: [first]} and answer.errors[second] == pytest.approx(
            0.4, abs=2e-5
        )


def test_weights_decide_within_a_level():
    ik = solver(model(arm()), [tool("a"), tool("b", weight=2)])
    answer = ik.solve({"a": [0.5, 0.4, 0], "b": [0.5, -0.1, 0]})
    assert place(ik, "tip", answer) == pytest.approx([0.5, 0, 0], abs=1e-3)
    assert answer.blocked_by == {"a": ["b (same level)"], "b": ["a (same level)"]}


def test_a_wall_blocks_the_tool_and_leaves_the_rest_to_lower_levels():
    wall = HalfSpaceTask(name="wall", frame="tip", normal="-x", point=[0.4, 0, 0])
    ik = solver(model(arm()), wall, tool("tool"), tool("heading", axes=["rz"]), restarts=10)
    answer = ik.solve({"tool": [0.7, 0.2, 0], "heading": ([0, 0, 0], [0, 0, np.sin(0.9), np.cos(0.9)])})
    assert place(ik, "tip", answer) == pytest.approx([0.4, 0.2, 0], abs=1e-3)
    assert answer.errors["wall"] <= 1e-5 and answer.positions.sum() == pytest.approx(1.8, abs=1e-5)
    assert answer.blocked_by == {"tool": ["wall plane 0 lower bound"]}


def test_only_preferences_may_be_unmet_in_a_success():
    ik = solver(model(arm()), tool("tool"), tool("elbow", "fore"), PostureTask())
    held = ik.solve({"tool": [-0.3, 0.5, 0]})
    assert held.success and held.errors["elbow"] > 0.01
    assert list(ik.solve({"tool": [-0.3, 0.5, 0], "elbow": [0.3, 0, 0]}).blocked_by) == ["elbow"]
    assert not ik.solve({"tool": [-0.3, 0.5, 0], "posture": {"wrist": 0.0}}).success


def test_a_closed_loop_stays_closed():
    robot, start = two_arms(), [1.0, -1.0, -1.0, -1.0, 1.0, 1.0]
    loop = ContactTask(name="loop", frame="left_tip", relative_to="right_tip")
    ik = solver(robot, loop, tool("tool", "left_tip"), restarts=10)
    for goal, reachable in (([0.3, 0.4, 0], True), ([0.2, -0.6, 0], True), ([1.5, 0.5, 0], False)):
        answer = ik.solve({"tool": goal}, start)
        assert answer.success == reachable
        assert place(ik, "left_tip", answer) == pytest.approx(place(ik, "right_tip", answer), abs=1e-5)
    assert answer.errors["tool"] == pytest.approx(np.hypot(1.5, 0.5) - 0.9, abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_an_independent_optimiser_cannot_improve_the_posture(seed):
    ik, frame = arm_solver("panda")
    ik, random = solver(ik.robot, tool("tool", frame), PostureTask()), np.random.default_rng(seed)
    start = random_positions(ik.robot, random)
    goal = pose(ik.robot, frame, random_positions(ik.robot, random))[0]
    answer = ik.solve({"tool": goal}, start)
    polished = minimize(
        lambda q: np.linalg.norm(q - start),
        answer.positions,
        method="SLSQP",
        bounds=np.clip(answer.positions + [[-0.1], [0.1]], ik.robot.lower, ik.robot.upper).T,
        constraints={"type": "eq", "fun": lambda q: placement(ik.robot, frame, q).translation - goal},
        tol=1e-10,
    )
    assert polished.success and answer.errors["posture"] <= polished.fun + 1e-4


@pytest.mark.parametrize(
    ("goal", "reachable"), [([0.5, -0.4, 1.2], True), ([0.35, -0.3, 0.5], True), ([2, 0, 1], False)]
)
def test_talos_keeps_its_feet_and_its_balance(goal, reachable):
    ik = InverseKinematics.from_file("talos", restarts=5)
    robot, rest, answer = ik.robot, ik.solve({}), ik.solve({"right_hand": goal}, time_limit=None)
    assert answer.success == reachable and within_limits(robot, answer.positions)
    feet = [pose(robot, f"{side}_sole_link", rest.positions, rest.base) for side in ("left", "right")]
    assert (
        max(miss(robot, "left_sole_link", answer, feet[0]), miss(robot, "right_sole_link", answer, feet[1]))
        <= 1e-5
    )
    com = pin.centerOfMass(robot.model, robot.model.createData(), ik.configuration(answer))
    assert (np.abs(com - (feet[0][0] + feet[1][0]) / 2)[:2] <= [0.0201, 0.0401]).all()
    if reachable:
        assert place(ik, "gripper_right_base_link", answer) == pytest.approx(goal, abs=1e-5)
    else:
        assert "com x upper bound" in answer.blocked_by["right_hand"]


def test_a_floating_base_starts_where_it_is_told():
    ik, base = InverseKinematics.from_file("g1"), [3, -2, 0.8, 0, 0, np.sin(1), np.cos(1)]
    here = ik.solve({"right_hand": [0.35, -0.2, 0.2]})
    there = ik.solve(
        {"right_hand": pin.XYZQUATToSE3(np.array(base)).act(np.array([0.35, -0.2, 0.2]))}, base=base
    )
    assert here.success and there.success and there.positions == pytest.approx(here.positions, abs=1e-3)
    assert ik.solve({}, there).errors["posture"] < 1e-3 and ik.solve({}, there).base == pytest.approx(
        there.base, abs=1e-3
    )


def test_panda_keeps_clear_of_the_ball():
    ik, random = InverseKinematics.from_file("panda", restarts=5), np.random.default_rng(0)
    robot, ball = ik.robot, np.array([0.45, 0.35, 0.3])
    solids = [solid for link in robot.description.links for solid in link_solids(robot, link)]
    solids.append(ik.tasks["ball"].proximity.solids[-1])
    judge = Proximity(solids, [(index, len(solids) - 1) for index in range(len(solids) - 1)])
    kin, answers = Kinematics(robot, 1.0, dynamic=False), []
    for goal in [ball, *ball + random.normal(scale=0.15, size=(10, 3))]:
        answers.append(ik.solve({"tool": goal}, time_limit=None))
        kin.update(answers[-1].positions, kin.v, 0.0)
        judge.place(kin)
        assert not judge.nearest(0.02 - 1e-5, 1)
    assert sum(answer.success for answer in answers) >= 3
    assert all(reason.endswith("to ball") for reason in answers[0].blocked_by["tool"])


def test_a_task_in_python_gives_the_compiled_ones_answer():
    class InPython(FrameTask):
        def measure(self, kin):
            super().measure(kin)

    compiled, frame = arm_solver("panda")
    plain, start = solver(compiled.robot, InPython(name="tool", frame=frame)), compiled.solve({}).positions
    goals = {"tool": pose(compiled.robot, frame, start + 0.3)}
    assert plain.solve(goals).positions == pytest.approx(compiled.solve(goals).positions, abs=1e-9)


def test_a_camera_looks_at_a_point_from_a_place():
    ik = solver(model(**UR5), tool("tool", "tool0"), LookAtTask(name="eye", frame="tool0"))
    answer = ik.solve({"tool": [0.3, 0.2, 0.5], "eye": [1, 1, 0]})
    seen = placement(ik.robot, "tool0", answer.positions).actInv(np.array([1.0, 1, 0]))
    assert answer.success and seen == pytest.approx([0, 0, np.linalg.norm([0.7, 0.8, 0.5])], abs=1e-4)


def test_a_released_plug_in_holds_the_tool_back(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "released" / "0.1.0")
    leash = {"type": "leash:Leash", "name": "leash", "frame": "tool0", "anchor": [0.4, 0, 0.4], "upper": 0.1}
    levels = [
        {"tasks": [task]}
        for task in (leash, {"type": "frame", "name": "tool", "frame": "tool0", "axes": POSITION})
    ]
    ik = InverseKinematics.from_file({"robot": UR5, "levels": levels}, restarts=3)
    answer = ik.solve({"tool": [0.4, 0.3, 0.4]})
    assert place(ik, "tool0", answer) == pytest.approx([0.4, 0.1, 0.4], abs=1e-3)
    assert answer.blocked_by == {"tool": ["leash length upper bound"]}


@pytest.mark.parametrize(
    ("fault", "message"), [(lambda: 1 / 0, "ZeroDivisionError"), (lambda: np.nan, "not finite")]
)
def test_a_task_that_fails_is_named_and_the_solver_goes_on(fault, message):
    @dataclass(kw_only=True, eq=False)
    class Brittle(Task):
        def prepare(self, robot):
            self.lay_out(robot, ["row"])

        def measure(self, kin):
            self.error[0] = fault() if kin.q[0] > 1 else 0.0

    ik = solver(model(arm()), Brittle(name="brittle"), tool("tool"))
    with pytest.raises(TaskFailure, match=f"task brittle: .*{message}"):
        ik.solve({"tool": [-0.3, 0.8, 0]})
    assert ik.solve({"tool": [0.5, -0.5, 0]}).success
