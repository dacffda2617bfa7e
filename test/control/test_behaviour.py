"""The manual's behaviour runs as it is printed."""

import re
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

from nipm_ros.config.settings import Singularities
from nipm_ros.control.hierarchy import Hierarchy
from nipm_ros.locomotion.behaviour import Behaviour, Directives
from nipm_ros.references.motion import Sample
from nipm_ros.tasks import FrameTask, JointLimitsTask, PostureTask
from nipm_ros.tasks.stack import prepare
from test.control.rig import Ideal, arm_config


def test_a_behaviour_moves_a_task_of_its_own_above_the_users():
    page = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text()
    names = {one.__name__: one for one in (Behaviour, Directives, PostureTask, Sample, prepare)} | {"np": np}
    exec(re.search(r"```python\n(class Nodding.*?)```", page, re.DOTALL)[1], names)
    rig = Ideal(arm_config())
    levels = [JointLimitsTask(), FrameTask(frame="tool0", axes=["x", "y", "z"]), PostureTask()]
    settings = rig.controller.config, Singularities()
    rig.controller.switch(Hierarchy(levels, rig.robot, *settings, names["Nodding"]()))
    start = rig.position()
    rig.run(4)
    assert_allclose(rig.joint("wrist_1_joint"), 0.2 * np.sin(rig.time) - 1.8, atol=2e-3)
    assert_allclose(rig.position(), start, atol=1e-3)
