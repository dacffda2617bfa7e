"""A subclass of a built-in task stays in the compiled loop, unless it measures for itself."""

from dataclasses import dataclass

import numpy as np
import pytest

from nipm_ros.ik import InverseKinematics
from nipm_ros.ik.layout import TaskLayout
from nipm_ros.tasks import ComTask, ContactTask, FrameTask, JointLimitsTask, PostureTask
from test.ik.rig import model, placement, two_arms
from test.robots import arm

GOALS = {"tool": [0.5, 0.3, 0.0]}


def solver(tool):
    return InverseKinematics.from_tasks(
        model(arm()), [JointLimitsTask(), tool(name="tool", frame="tip", axes=["x", "y"])]
    )


def test_subclasses_that_do_not_measure_never_return_to_python(monkeypatch):
    monkeypatch.delattr(TaskLayout, "measure_in_python")
    answers = []
    for derive in (lambda cls: cls, lambda cls: type("Own", (cls,), {"default_gain": 1.0})):
        levels = [
            derive(JointLimitsTask)(),
            derive(ContactTask)(frame="right_fore"),
            derive(FrameTask)(name="tool", frame="left_tip", axes=["x", "y"]),
            derive(ComTask)(axes=["y"]),
            derive(PostureTask)(),
        ]
        answer = InverseKinematics.from_tasks(two_arms(), levels).solve(GOALS, np.full(6, 0.3))
        answers.append((answer.success, answer.iterations, answer.positions.tolist()))
    assert answers[0] == answers[1] and answers[0][0]


@dataclass(kw_only=True, eq=False)
class Beside(FrameTask):
    def measure(self, kin):
        super().measure(kin)
        self.error[1] -= 0.1


@dataclass(kw_only=True, eq=False)
class Offset(FrameTask):
    """Its range is as far beside the goal as the first joint is from zero at the start."""

    def start(self, kin):
        super().start(kin)
        self.lower[1] = self.upper[1] = kin.q[0]


@pytest.mark.parametrize("tool", [Beside, Offset])
def test_what_a_subclass_overrides_takes_effect(tool):
    ik = solver(tool)
    answer = ik.solve(GOALS, [0.1, 0.5, 0.5])
    assert answer.success
    assert placement(ik.robot, "tip", answer.positions).translation[:2] == pytest.approx([0.5, 0.4], abs=1e-4)
