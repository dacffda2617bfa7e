"""The controller node. `node.py` starts it, and `loop.py` runs its parts."""

from .node import ControllerNode

__all__ = ["ControllerNode"]
