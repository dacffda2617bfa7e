"""From an answer, or a stop, to the command."""

from .output import Output
from .torque import TorqueOutput
from .velocity import VelocityOutput

__all__ = ["Output", "TorqueOutput", "VelocityOutput"]
