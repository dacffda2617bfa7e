"""Notes on whatever a description holds that may affect motion, and that is not read."""

from .audit import audit
from .vocabulary import SRDF, URDF

__all__ = ["SRDF", "URDF", "audit"]
