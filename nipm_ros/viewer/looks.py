"""Translates what the viewer takes from a configuration's tasks."""

from __future__ import annotations

import contextlib

from ..errors import ConfigError
from ..schema.section import Section
from .settings import TaskLook

_OBSTACLE_SIZES = {"sphere": 1, "box": 3, "cylinder": 2, "capsule": 2}


def read_looks(root: Section) -> dict[str, TaskLook]:
    """By the tasks' names. They refine the picture; the controller says which tasks are running."""
    looks: dict[str, TaskLook] = {}
    for level in root.with_values().sections("levels", []):
        for task in level.sections("tasks", []):
            looks.setdefault(task.text("name", task.text("type", "")), TaskLook(_turns(task), _shape(task)))
    return looks


def _turns(task: Section) -> bool:
    if "sphere" in task:
        return False
    axes = task.raw("axes", None)
    return (
        "axes_in" in task or not isinstance(axes, list) or any(axis not in ("x", "y", "z") for axis in axes)
    )


def _shape(task: Section) -> tuple[str, list[float]] | None:
    for kind, count in _OBSTACLE_SIZES.items():
        if kind in task:
            with contextlib.suppress(ConfigError):  # the controller reports it
                return kind, task.vector(kind, count, broadcast=count == 1).tolist()
    return None
