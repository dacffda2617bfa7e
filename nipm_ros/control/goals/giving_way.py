"""Lets a goal move the tools that rank above it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TypeGuard

import numpy as np

from ...tasks import Task
from ...tasks.frame import FrameTask, measures_pose
from ...tasks.goal_task import has_setpoint
from ...tasks.released import shaping_of
from ..hierarchy import Hierarchy


def give_way(hierarchy: Hierarchy, goals: Mapping[str, np.ndarray], busy: Collection[str]) -> list[str]:
    """Have the tools above the lowest of the `goals` give way to it, and return their names.

    A tool is a frame task that takes goals and has no range. Without it, a posture would pull the joints that
    it had held, so those hold as well; but not entries that `goals` gives, nor tasks that are `busy`.
    """
    tasks, references = hierarchy.tasks, hierarchy.references
    ranks = {task.name: rank for rank, level in enumerate(hierarchy.levels.values()) for task in level}
    lowest = max(goals, key=lambda name: ranks.get(name, 0))
    tools = [
        task
        for task in tasks.values()
        if _is_tool(task) and task.name not in goals and ranks[task.name] < ranks.get(lowest, 0)
    ]
    if not tools:
        return []
    references.give_way(tools, lowest)
    freed, highest = _moved_by(hierarchy, tools), min(ranks[tool.name] for tool in tools)
    for name, task in tasks.items():
        if not (has_setpoint(task) and task.goal_kind == "joints" and ranks[name] >= highest):
            continue
        if (dofs := shaping_of(task).dofs) is None or (task.lower != task.upper).any():
            continue
        held = freed[dofs] & ~goals.get(name, np.False_)
        if held.any() and (name in goals or not (name in busy or references[task].moving)):
            references.hold(name, held)
    return [tool.name for tool in tools]


def _is_tool(task: Task) -> TypeGuard[FrameTask]:
    return measures_pose(task) and task.enabled and bool(task.goal_kind) and (task.lower == task.upper).all()


def _moved_by(hierarchy: Hierarchy, tools: list[FrameTask]) -> np.ndarray:
    """Which entries of v move these tools. Through a floating base, all may."""
    model, moves = hierarchy.robot.model, np.full(hierarchy.robot.nv, hierarchy.robot.floating)
    for frame in {frame for tool in tools for frame in (tool.frame_id, tool.reference) if frame is not None}:
        moves[hierarchy.robot.moving(model.frames[frame].parentJoint)] = True
    return moves
