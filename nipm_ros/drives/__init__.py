"""What a joint's drive is told, and how it is stopped. NumPy is all that it needs, so a watchdog can use it."""

from .setpoint import MODES, Setpoint
from .stopping import StopPlan

__all__ = ["MODES", "Setpoint", "StopPlan"]
