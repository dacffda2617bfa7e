"""Loads another hierarchy while the loop runs."""

from __future__ import annotations

import time
from collections.abc import Generator, Iterator
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.task import Future

from nipm_ros.control import ChangeError, ConfigError, Controller
from nipm_ros.control.hierarchy import Hierarchy
from nipm_ros.errors import printable
from nipm_ros.nodes.base import LoopNode
from nipm_ros.srv import LoadHierarchy

from ..goals.topics import GoalTopics
from ..reports.overview import require_reportable
from .parameters import TaskParameters, require_declarable
from .worker import Worker

_LOAD_TIMEOUT = 20.0  # seconds; collision meshes, or a plug-in's imports, may take several


class HierarchyLoader:
    """The `load_hierarchy` service.

    A thread reads the file. The new topics, the switch and the new parameters follow in small steps, one
    between two cycles, and the caller is answered when all of them exist.
    """

    def __init__(
        self, node: LoopNode, controller: Controller, topics: GoalTopics, parameters: TaskParameters
    ) -> None:
        self._node, self._controller = node, controller
        self._topics, self._parameters = topics, parameters
        about = "Seconds that reading a hierarchy may take"
        self._timeout = node.setting("load_timeout", _LOAD_TIMEOUT, about, positive=True)
        self._reader = Worker()
        self._steps: Iterator[None] = iter(())
        # In a group of its own, loads queue up behind each other, and `enable` does not wait for them.
        group = MutuallyExclusiveCallbackGroup()
        node.create_service(LoadHierarchy, "~/load_hierarchy", self._on_request, callback_group=group)

    def step(self) -> None:
        next(self._steps, None)

    async def _on_request(self, request: Any, response: Any) -> Any:
        outcome = Future(executor=self._node.executor)
        self._steps = self._load(request.path, outcome)
        response.success, response.message = await outcome
        return response

    def _load(self, path: str, outcome: Future) -> Iterator[None]:
        """Whatever a plug-in raises, sys.exit included, the robot must stay under control."""
        refusal, faults = "", []
        try:
            hierarchy = yield from self._read(path)
            yield from self._topics.prepare(hierarchy.tasks)
            self._controller.switch(hierarchy)
            self._topics.switch()
        except (Exception, SystemExit) as error:
            refusal = in_one_line(error)
            self._node.warn("load", f"kept the running hierarchy: {refusal}")
        for steps in (self._topics.settle(), () if refusal else self._parameters.follow_hierarchy()):
            yield
            try:
                yield from steps
            except (Exception, SystemExit) as error:
                faults.append(in_one_line(error))
        message = ", but ".join([refusal or "loaded", *faults])
        if faults:
            self._node.warn("incomplete load", message)
        outcome.set_result((not refusal, message))

    def _read(self, path: str) -> Generator[None, None, Hierarchy]:
        prepared = self._reader.submit(lambda: self._prepare(path))
        deadline = time.monotonic() + self._timeout
        while not prepared.done():
            if time.monotonic() > deadline:
                self._reader.abandon()
                self._reader = Worker()
                cause = f"not read within {self._timeout:g} s (parameter load_timeout); does a plug-in hang?"
                raise ConfigError(cause, path)
            yield
        if (error := prepared.exception()) is not None:
            raise error if isinstance(error, ConfigError) else ConfigError(in_one_line(error), path)
        return prepared.result()

    def _prepare(self, path: str) -> Hierarchy:
        hierarchy = self._controller.prepare(path)
        require_declarable(hierarchy.tasks)
        require_reportable(hierarchy)
        return hierarchy


def in_one_line(error: BaseException) -> str:
    if isinstance(error, SystemExit):
        return printable(f"a plug-in called sys.exit({error.code!r})")
    expected = isinstance(error, (ConfigError, ChangeError))
    return printable(str(error) if expected else f"{type(error).__name__}: {error}")
