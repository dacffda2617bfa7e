"""What will go wrong with a wheeled base."""

from __future__ import annotations

from collections.abc import Iterator

from ...control.hierarchy import Hierarchy
from ...errors import ConfigError
from ...locomotion.wheeled.rolling import Rolling
from ...tasks.frame import measures_pose
from ...tasks.released import shaping_of


def wheel_warnings(hierarchy: Hierarchy) -> Iterator[ConfigError]:
    robot, root = hierarchy.robot, hierarchy.config.root
    rolling = hierarchy.behaviour
    assert isinstance(rolling, Rolling)
    tasks = [task for task in hierarchy.tasks.values() if task.enabled]
    tools = [task for task in filter(measures_pose, tasks) if task.reference is None]
    tools = [tool for tool in tools if not {"x", "y", "rz"}.isdisjoint(tool.labels)]
    if tools and not rolling.tool and robot.wheels and robot.wheels.type == "differential":
        yield root.error(
            "levels",
            "a differential base that is only pulled along can get stuck short of a goal. "
            f"Add {{type: steering, serves: {tools[0].name}}} to that task's level",
        )
    if rolling.tool:
        level = rolling.steering.level
        for tool in (tool for tool in tools if tool is not rolling.tool and tool.level <= level):
            yield root.error(
                "levels",
                f"task {tool.name} holds its place in the world, and so holds the base back. "
                f"Give it relative_to: {robot.base_frame}",
            )
        if not any(shaping_of(task).is_posture and task.level > level for task in tasks):
            yield root.error(
                "levels",
                f"no posture is ranked below {rolling.steering.name}, so a goal that moves will "
                "stretch the arm before it moves the base",
            )
