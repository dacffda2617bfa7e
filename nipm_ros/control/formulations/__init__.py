"""From tasks and their references to the rows of a problem, in velocities or in accelerations and forces."""

from .acceleration import AccelerationFormulation
from .formulation import Formulation
from .velocity import VelocityFormulation

__all__ = ["AccelerationFormulation", "Formulation", "VelocityFormulation"]
