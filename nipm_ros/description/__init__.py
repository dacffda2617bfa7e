"""A robot's settings and the files they name. It computes no dynamics, so control and sim both read it."""

from .resources import Resources
from .robot import Description
from .settings import RobotSettings
from .sources import read_urdf
from .urdf import Joint

__all__ = ["Description", "Joint", "Resources", "RobotSettings", "read_urdf"]
