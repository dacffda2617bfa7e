"""What a joint's drive is told, and how it is stopped. It needs only NumPy, so a watchdog can use it."""

from ..modes import MODES
from .setpoint import Setpoint
from .stopping import StopPlan

__all__ = ["MODES", "Setpoint", "StopPlan"]
