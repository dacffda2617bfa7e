"""A mode is a formulation and an output."""

from __future__ import annotations

from typing import NamedTuple

from .formulations import AccelerationFormulation, Formulation, VelocityFormulation
from .outputs import ImpedanceOutput, PositionOutput, TorqueOutput, VelocityOutput


class Mode(NamedTuple):
    formulation: type[Formulation]
    output: type[VelocityOutput | TorqueOutput]


MODES = {
    "position": Mode(VelocityFormulation, PositionOutput),
    "velocity": Mode(VelocityFormulation, VelocityOutput),
    "torque": Mode(AccelerationFormulation, TorqueOutput),
    "impedance": Mode(AccelerationFormulation, ImpedanceOutput),
}
