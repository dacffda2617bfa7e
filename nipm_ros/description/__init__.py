"""The `robot:` section and the files it names. It computes no dynamics, so control and sim both read it."""

from .resources import Resources
from .robot import Description
from .sources import read_urdf
from .urdf import Joint

__all__ = ["Description", "Joint", "Resources", "read_urdf"]
