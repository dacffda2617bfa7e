"""Loads that the robot is known to carry."""

from __future__ import annotations

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from ..errors import ChangeError
from ..model import RobotModel
from ..schema import argument, values

# In kilograms and metres. More than this is a mistake of units.
_HEAVIEST, _FARTHEST = 1e4, 10.0


class Payloads:
    """Point masses on the robot's frames. They enter `model` over a transition, so that no torque steps."""

    def __init__(self, robot: RobotModel, model: pin.Model, ramp_cycles: int) -> None:
        self._robot, self._ramp_cycles, self._data = robot, ramp_cycles, robot.model.createData()
        self._model = model
        self._loads: dict[int, pin.Inertia] = {}
        #: The cycles left of the transition.
        self.changing = 0

    def set(self, frame: str, mass: float, center: ArrayLike) -> None:
        """Raises ChangeError."""
        index = argument(
            ChangeError, "the payload's frame", lambda name: self._robot.find_frame(values.text(name)), frame
        )
        mass = argument(ChangeError, "the payload's mass", values.number, mass, minimum=0, maximum=_HEAVIEST)
        reach = {"minimum": -_FARTHEST, "maximum": _FARTHEST}
        center = argument(ChangeError, "the payload's center", values.vector, center, size=3, **reach)
        placement = self._robot.model.frames[index].placement
        self._loads[index] = placement.act(pin.Inertia(mass, center, np.zeros((3, 3))))
        self.changing = self._ramp_cycles

    def advance(self, q: np.ndarray) -> np.ndarray:
        """Take the model a cycle further. Returns the generalised force that its weight has gained, at q."""
        model = self._model
        before = pin.computeGeneralizedGravity(model, self._data, q).copy()
        carriers = {index: model.frames[index].parentJoint for index in self._loads}
        for joint in set(carriers.values()):
            loads = [self._loads[index] for index, carrier in carriers.items() if carrier == joint]
            wanted = sum(loads, self._robot.model.inertias[joint]).toDynamicParameters()
            present = model.inertias[joint].toDynamicParameters()
            blend = wanted + (1 - 1 / self.changing) * (present - wanted)
            inertia = pin.Inertia.FromDynamicParameters(blend) if blend[0] > 0 else pin.Inertia.Zero()
            model.inertias[joint] = inertia
        self.changing -= 1
        return before - pin.computeGeneralizedGravity(model, self._data, q)
