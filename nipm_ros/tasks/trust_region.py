"""The bound on each step within which the linearised tasks can be trusted."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from ..model import RobotModel
from ..schema import setting, values
from .batch import CompiledTask
from .joint_task import BY_JOINT, JointBounds
from .kernels.records import TaskRecord
from .released import row_label
from .shaping import DefaultCap, Law, Shaping

_USUAL_RADIUS = 2.0
# Radians. Over a longer braking distance the Jacobians change too much to plan the braking with them.
_BRAKING_DISTANCE = 0.25


@dataclass(kw_only=True, eq=False)
class TrustRegionTask(JointBounds, CompiledTask):
    """Bounds each joint's speed by a radius of its own: |v| <= radius, in rad/s or m/s. It has no error.

    Attributes:
        radius: one number, or {joint: radius, "default": radius}. By default 2, or less where the joint
            could not brake from that within a quarter of a radian. It is never above the velocity limit.
        adaptive: a joint that swings from one side of its radius to the other shows that the step was too
            long. Its radius then halves, and grows back as it calms down.
    """

    radius: Any = setting(BY_JOINT)
    adaptive: bool = setting(values.flag, True)

    type_name = "trust_region"
    row_name = "{label} trust region"
    only_in_motion = True
    tunable: ClassVar[tuple[str, ...]] = ()
    inapplicable: ClassVar[dict[str, str]] = JointBounds.inapplicable | dict.fromkeys(
        ("gain", "max_speed", "damping"), "does not apply to trust_region; set its radius"
    )

    def prepare(self, robot: RobotModel) -> None:
        super().prepare(robot)
        brakeable = np.sqrt(2 * _BRAKING_DISTANCE * robot.acceleration_limit[self.dofs])
        radius = self.per_joint("radius", np.minimum(_USUAL_RADIUS, brakeable))
        self.upper[:] = np.minimum(radius, robot.velocity_limit[self.dofs])
        self.lower[:] = -self.upper

    def batch_record(self) -> TaskRecord:
        """The trust region bounds the step alone."""
        return TaskRecord()

    def shaping(self) -> Shaping:
        cap = math.inf if self.radius else DefaultCap(math.inf)
        return replace(
            super().shaping(), speed_caps=[(self.size, cap)], law=Law.TRUST_REGION, adaptive=self.adaptive
        )

    def describe(self, row: int, upper: bool) -> str:
        return row_label(self, row)
