"""From an answer, or a stop, to the command."""

from .impedance import ImpedanceOutput
from .output import Output
from .position import PositionOutput
from .torque import TorqueOutput
from .velocity import VelocityOutput

__all__ = ["OUTPUTS", "Output"]

#: By the name of their mode.
OUTPUTS = {cls.mode: cls for cls in (PositionOutput, VelocityOutput, TorqueOutput, ImpedanceOutput)}
