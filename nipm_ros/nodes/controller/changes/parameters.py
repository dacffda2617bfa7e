"""The tasks' settings as ROS parameters."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.parameter import Parameter

from nipm_ros.control import ChangeError, ConfigError, Controller
from nipm_ros.nodes.base import LoopNode
from nipm_ros.tasks import Task


def require_declarable(tasks: Mapping[str, Task]) -> None:
    """Raise ConfigError if a plug-in calls something tunable that cannot be a ROS parameter."""
    for task in tasks.values():
        for key in ("enabled", *task.tunable):
            name = f"{task.name}.{key}"
            try:
                Parameter(name, value=getattr(task, key)).to_parameter_msg()
            except Exception as error:  # a plug-in's attribute may raise anything
                raise ConfigError(f"{type(error).__name__}: {error}", key=f"parameter {name}") from error


class TaskParameters:
    """Mirrors the controller's gains, weights and switches as ROS parameters named `<task>.<key>`."""

    def __init__(self, node: LoopNode, controller: Controller) -> None:
        self._node = node
        self._controller = controller
        self._declared: set[str] = set()
        self._mirroring = False
        node.add_on_set_parameters_callback(self._check)
        node.add_post_set_parameters_callback(self._apply)

    def declare(self) -> None:
        """The first hierarchy's. Values from the command line or a launch file go before the config's."""
        configured = self._controller.parameters()
        given = {name: self._declare(name, value, True) for name, value in configured.items()}
        try:
            self._controller.set_parameters({k: given[k] for k in given if given[k] != configured[k]})
        except ChangeError as error:
            raise ConfigError(str(error), key="parameters") from error

    def follow_hierarchy(self) -> Iterator[None]:
        """Match the parameters to a new hierarchy, one in each step."""
        for name in self._declared - self._controller.parameters().keys():
            self._undeclare(name)
            yield
        for name in self._controller.parameters():
            value = self._controller.parameters()[name]
            if name in self._declared:
                if self._node.get_parameter(name).value == value:
                    continue
                self._undeclare(name)
            self._declare(name, value, False)
            yield

    def _declare(self, name: str, value: Any, take_override: bool) -> Any:
        descriptor = ParameterDescriptor(dynamic_typing=True)  # so that a gain of 2 needs no decimal point
        self._mirroring = True
        try:
            parameter = self._node.declare_parameter(
                name, value, descriptor, ignore_override=not take_override
            )
        finally:
            self._mirroring = False
        self._declared.add(name)
        return parameter.value

    def _undeclare(self, name: str) -> None:
        self._declared.remove(name)
        self._node.undeclare_parameter(name)

    def _ours(self, parameters: list[Parameter]) -> dict[str, Any]:
        return {} if self._mirroring else {p.name: p.value for p in parameters if p.name in self._declared}

    def _check(self, parameters: list[Parameter]) -> SetParametersResult:
        try:
            if changes := self._ours(parameters):
                self._controller.check_parameters(changes)
        except ChangeError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _apply(self, parameters: list[Parameter]) -> None:
        if changes := self._ours(parameters):
            self._controller.set_parameters(changes)
