"""The compiled kinematics are Pinocchio's, and the shortcut's step is the solver's."""

import numpy as np
import pinocchio as pin
import pytest

from nipm_ros.compiling.frames import FRAME_WIDTH
from nipm_ros.compiling.signatures import compiled_as_annotated
from nipm_ros.ik.kernels.search import DESCEND, MEASURE, RESUME, run
from nipm_ros.ik.layout import TaskLayout
from nipm_ros.model.views import as_row
from nipm_ros.tasks import ComTask, FrameTask, JointLimitsTask, PostureTask
from nipm_ros.tasks.frame import AXES
from test.ik.rig import random_tree


def random_placement(random):
    return pin.SE3(pin.exp3(random.normal(size=3)), random.normal(size=3))


def iterate(layout, random, count, met=()):
    """Measure `count` times, from a random point on. All goals but those that are `met` are random."""
    state, robot = layout.state, layout.robot
    for task in layout.tasks:
        if hasattr(task, "space"):
            task.setpoint[:] = task.space.plus(task.setpoint, random.normal(size=task.space.tangent_size))
    state.trial[:-FRAME_WIDTH] = random.uniform(-3, 3, robot.nv)
    state.trial[-FRAME_WIDTH:] = as_row(random_placement(random))
    state.trial[:-FRAME_WIDTH] = np.clip(state.trial[:-FRAME_WIDTH], layout.lowest, layout.highest)
    for task in met:
        task.setpoint[:] = task.found_goal(layout.move_to(state.trial))
    state.lowest[:], state.highest[:] = layout.lowest, layout.highest
    state.has_python, state.tolerance = 1, 1e-5  # so that it returns before each measurement
    for request in [DESCEND] + [RESUME] * count:
        assert compiled_as_annotated(run)(state.table, request) == MEASURE


@pytest.mark.parametrize("seed", range(40))
def test_compiled_kinematics_agree_with_pinocchio_on_random_trees(seed):
    random = np.random.default_rng(seed)
    robot = random_tree(random, floating=seed % 2 == 1)
    frames = [
        FrameTask(
            frame=f"link{random.integers(10)}",
            relative_to=f"link{random.integers(10)}" if random.random() < 0.5 else None,
            axes=[axis for axis in AXES if random.random() < 0.7] or None,
            axes_in=random.choice(["reference", "goal"]),
            offset=random.normal(size=3),
            rpy=random.normal(size=3),
        )
        for _ in range(5)
    ]
    tasks = [*frames, ComTask(axes=["z", "x"]), PostureTask()]
    layout = TaskLayout(robot, {"all": tasks, "limits": [JointLimitsTask()]})
    iterate(layout, random, 1)
    kin = layout.move_to(layout.state.point)
    error, jacobian = layout.state.error.copy(), layout.state.jacobian.copy()
    for task in tasks:
        task.error[:] = np.nan
        task.measure(kin)
        assert error[task.rows] == pytest.approx(task.error, abs=1e-11)
        assert jacobian[task.rows] == pytest.approx(task.jacobian, abs=1e-10)


def test_a_step_moves_the_base_along_its_own_axes():
    random = np.random.default_rng(0)
    layout = TaskLayout(random_tree(random, floating=True), {"tool": [FrameTask(frame="link9")]})
    iterate(layout, random, 1)
    state, base_of = layout.state, layout.tree.base_of
    moved = pin.XYZQUATToSE3(base_of(state.point)).actInv(pin.XYZQUATToSE3(base_of(state.trial)))
    assert np.abs(state.step[:6]).min() > 1e-3
    assert np.concatenate((moved.translation, pin.log3(moved.rotation))) == pytest.approx(state.step[:6])


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("below_another", [False, True])
def test_the_shortcut_takes_the_solvers_steps(seed, below_another):
    ends = []
    for width in (0.0, 1e-13):  # a range, however narrow, is left to the solver
        random = np.random.default_rng(seed)
        robot = random_tree(random, floating=False)
        tools = [FrameTask(frame=f"link{k}", lower=-width, upper=width, weight=k) for k in (6, 9)]
        above = {"above": [ComTask(axes=["x"])]} if below_another else {}
        layout = TaskLayout(robot, {"limits": [JointLimitsTask()], **above, "tools": tools})
        iterate(layout, random, 3, met=above.get("above", ()))
        ends.append(np.append(layout.state.trial, layout.state.promised_gain))
    assert ends[0] == pytest.approx(ends[1], abs=1e-4 if below_another else 1e-7)
