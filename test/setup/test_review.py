"""The warnings of `nipm check`."""

import re

import pytest
import yaml

from nipm_ros.cli import main
from test.closed_loop import stack
from test.robots import arm, joint
from test.setup.robots import biped, body, limb

TOOL = {"type": "frame", "frame": "tip"}
BENT = {f"{leg}{index}": q for leg in "ab" for index, q in ((2, -0.3), (3, 0.6), (4, -0.3))}
SOLE = {"offset": [0.03, 0, -0.05], "size": [0.18, 0.07]}
BALANCE = {"type": "com", "axes": ["x", "y"], "around": ["a5_link", "b5_link"], "lower": -0.03, "upper": 0.03}


@pytest.fixture
def check(tmp_path, capsys):
    def run(urdf, robot, *tasks, code=0, **settings):
        (tmp_path / "a.urdf").write_text(urdf)
        (tmp_path / "a.yaml").write_text(
            yaml.safe_dump(stack({"urdf": "a.urdf", **robot}, *tasks, **settings))
        )
        assert main(["check", str(tmp_path / "a.yaml")]) == code
        output = capsys.readouterr()
        return output.err or "\n".join(re.findall(r"^warning: .*a\.yaml:\d+: (.*)", output.out, re.MULTILINE))

    return run


def standing(check, posture=BENT, sole=SOLE, balance=BALANCE, more=(), urdf=None):
    feet = [{"type": "contact", "name": leg, "frame": f"{leg}5_link", **sole} for leg in "ab"]
    return check(urdf or biped(), {"floating_base": True, "posture": posture}, *feet, *more, balance)


@pytest.mark.parametrize(
    ("robot", "task", "expected"),
    [
        ({"posture": {"elbow": 90}}, TOOL, r"robot.posture: elbow is at 90, outside .* write 1.571$"),
        (
            {"posture": {"elbow": -2.2}},
            TOOL,
            r"elbow is at -2.2, outside its limits of -2 to 2. Check its sign",
        ),
        ({"posture": {"wrist": 45}}, TOOL, r"wrist is at 45, which is more than a turn"),
        ({"locked": {"elbow": 30}}, TOOL, r"robot.locked: elbow is at 30, outside"),
        ({"limits": {"elbow": {"upper": 120}}}, TOOL, r"robot.limits: elbow has 120 as its upper limit"),
        ({}, {"type": "posture", "name": "home", "goal": {"elbow": 45}}, r"task home: in its goal, elbow is"),
        ({}, TOOL | {"rpy": [0, 90, 0]}, r"its rpy has an angle of 90"),
        ({}, TOOL | {"goal": {"rpy": [180, 0, 0]}}, r"its goal.rpy has an angle of 180"),
        ({}, TOOL | {"axes": ["rz"], "upper": 15}, r"its range has an angle of 15"),
        ({"posture": {"elbow": 2.001, "wrist": 6.28}}, TOOL | {"axes": ["x"], "upper": 15}, r"^$"),
    ],
)
def test_angles_in_degrees_or_beyond_their_limits(check, robot, task, expected):
    assert re.search(expected, check(arm(wrist={"kind": "continuous"}), robot, task))


def test_the_simulator_may_start_beyond_the_limits_but_not_in_degrees(check):
    assert not check(arm(), {}, simulator={"posture": {"elbow": 2.1}})
    assert "simulator.posture: elbow is at 45" in check(arm(), {}, simulator={"posture": {"elbow": 45}})


@pytest.mark.parametrize("mode", ["torque", "impedance"])
def test_a_joint_that_moves_no_inertia(check, mode):
    urdf = arm(extra=body("bit", 1e-9) + joint("spin", "tip", "bit"))
    assert "spin moves next to no inertia" in check(urdf, {"armature": 0}, mode=mode)
    assert not check(urdf, {"armature": 0.01}, mode=mode)
    assert not check(urdf, {}, mode="velocity")


def test_a_link_without_mass_between_two_joints_on_one_axis(check):
    extra = '<link name="ring"/>' + body("bit") + joint("outer", "tip", "ring")
    urdf = arm(extra=extra + joint("inner", "ring", "bit", xyz="0 0 0"))
    assert "outer, inner move next to no inertia" in check(urdf, {"armature": 0}, mode="torque")


def test_missing_masses_are_named_before_missing_effort_limits(check):
    urdf = f'<robot name="a"><link name="a"/><link name="b"/>{joint("j", "a", "b", inside="")}</robot>'
    assert "needs the links' masses" in check(urdf, {}, mode="torque", code=1)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, r"^$"),
        ({"posture": BENT | {"a4": 0.3}}, r"^levels: sole a is tilted by 0.60 rad[^\n]*$"),
        ({"posture": BENT | {"b5": 0.1}}, r"sole b is tilted by 0.10 rad"),
        ({"sole": SOLE | {"rpy": [3.1416, 0, 0]}}, r"normal of sole a, .* is 3.14 rad from the vertical"),
        ({"sole": {"normal": [0, 0, -1]}}, r"normal of contact a is 3.14 rad"),
        ({"sole": {}}, r"span no support area.* size"),
        ({"posture": BENT | {"a2": -0.5, "a3": 1.0, "a4": -0.5}}, r"contact a is 0.062 m above the lowest"),
        (
            {"posture": BENT | dict.fromkeys(["a2", "b2"], -0.6) | {"a4": 0, "b4": 0}},
            r"mass is 0.\d+ m outside",
        ),
        ({"balance": BALANCE | {"lower": -0.1}}, r"task com lets the centre of mass go 0.040 m outside"),
        ({"balance": BALANCE | {"around": ["a5_link"], "upper": 0.05}}, r"go 0.015 m outside"),
        ({"balance": BALANCE | {"lower": None}}, r"^$"),
    ],
)
def test_a_stance_that_will_not_hold(check, changes, expected):
    assert re.search(expected, standing(check, **changes))


def test_the_rpy_that_is_suggested_for_a_sole_sets_it_right(check):
    advice = standing(check, sole=SOLE | {"rpy": [0, 1.5708, 0]})
    assert not standing(check, sole=SOLE | yaml.safe_load(re.search(r"rpy: \[.*\]", advice)[0]))


def test_a_hand_on_a_wall_is_no_sole(check):
    hand = {"type": "contact", "name": "hand", "frame": "c0_link", "size": [0.1, 0.1], "rpy": [0, -1.57, 0]}
    assert not standing(check, more=[hand], urdf=biped(limb("c", "trunk", [("y", "0.3 0 0.3")])))
