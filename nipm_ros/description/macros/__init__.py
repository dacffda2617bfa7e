"""Expanding xacro files, in a process of their own that has limits on memory and time."""
