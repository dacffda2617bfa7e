"""The controller node. `node.py` starts it, and `loop.py` runs its parts."""
