"""Expanding xacro files, in a process of their own that has limits on memory and time."""

from .expansion import Arguments, expand

__all__ = ["Arguments", "expand"]
