"""The arithmetic of a cycle, compiled. Start reading at `table.py` and `rows.py`.

A cycle starts with cold caches, where each small NumPy operation costs more than a whole kernel.
"""

from .entry import kernels

__all__ = ["kernels"]
