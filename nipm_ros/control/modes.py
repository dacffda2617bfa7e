"""A mode is a formulation and an output."""

from __future__ import annotations

from typing import NamedTuple

from .formulations import AccelerationFormulation, Formulation, VelocityFormulation
from .outputs import TorqueOutput, VelocityOutput


class Mode(NamedTuple):
    formulation: type[Formulation]
    output: type[VelocityOutput | TorqueOutput]


MODES = {
    "velocity": Mode(VelocityFormulation, VelocityOutput),
    "torque": Mode(AccelerationFormulation, TorqueOutput),
}
