"""The node that serves /solve_hlsp and /solve_ik."""

from .node import ServiceNode

__all__ = ["ServiceNode"]
