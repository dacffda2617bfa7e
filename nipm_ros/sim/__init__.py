"""A MuJoCo simulation of any configured robot. It shares no dynamics with the controller."""

from ..config.simulator import SimulatorSettings
from ..errors import SimulationError
from .simulator import Contact, Simulator

__all__ = ["Contact", "SimulationError", "Simulator", "SimulatorSettings"]
