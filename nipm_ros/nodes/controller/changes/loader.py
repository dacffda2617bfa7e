"""Loads another hierarchy while the loop runs."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.task import Future

from nipm_ros.control import Controller
from nipm_ros.nodes.base import LoopNode
from nipm_ros.srv import LoadHierarchy

from ..goals.topics import GoalTopics
from .parameters import TaskParameters


class HierarchyLoader:
    """The `load_hierarchy` service.

    A thread reads the file. The switch and the new topics and parameters follow in small steps, one between
    two cycles, and the caller is answered when all of them exist.
    """

    def __init__(
        self, node: LoopNode, controller: Controller, goals: GoalTopics, parameters: TaskParameters
    ) -> None:
        self._node = node
        self._controller = controller
        self._followers = (goals, parameters)
        self._reader = ThreadPoolExecutor(max_workers=1)
        # Started now, it gets a real-time priority too, and other load cannot preempt it with the GIL.
        self._reader.submit(int).result()
        self._steps: Iterator[None] = iter(())
        # In a group of its own, loads queue up behind each other, and `enable` does not wait for them.
        group = MutuallyExclusiveCallbackGroup()
        node.create_service(LoadHierarchy, "~/load_hierarchy", self._on_request, callback_group=group)

    def step(self) -> None:
        next(self._steps, None)

    async def _on_request(self, request: Any, response: Any) -> Any:
        refusal = Future(executor=self._node.executor)
        self._steps = self._load(request.path, refusal)
        reason = await refusal
        response.success, response.message = not reason, reason or "loaded"
        if reason:
            self._node.warn("load", f"kept the running hierarchy: {reason}")
        return response

    def _load(self, path: str, refusal: Future) -> Iterator[None]:
        prepared = self._reader.submit(self._controller.prepare, path)
        while not prepared.done():
            yield
        try:
            self._controller.switch(prepared.result())
        except Exception as error:  # a plug-in can raise anything, and the robot must stay under control
            refusal.set_result(str(error) or type(error).__name__)
            return
        for follower in self._followers:
            yield
            yield from follower.follow_hierarchy()
        refusal.set_result("")
