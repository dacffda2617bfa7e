"""The import paths of earlier releases. Each is loaded only when a program asks for it."""

from __future__ import annotations

import importlib
from importlib.machinery import ModuleSpec
from types import ModuleType

#: Each old module, and the one that has its names now.
MOVED = {
    "control.errors": "errors",
    "control.kinematics": "model.kinematics",
    "control.model": "model.robot",
    "control.recorder": "recording.recorder",
    "control.settings": "config.settings",
    "control.tasks": "control",
    "control.tasks.registry": "config.registry",
    "control.tasks.task": "control",
    "gait": "locomotion.legged",
    "gait.plan": "locomotion.legged.gait.plan",
    "gait.settings": "config.gait",
    "solver.errors": "errors",
}
_PREFIX = "nipm_ros."


class ReleasedPaths:
    """An entry of `sys.meta_path`, which finds and loads those modules."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in MOVED:
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        """An ordinary one will do."""

    def exec_module(self, module: ModuleType) -> None:
        home = importlib.import_module(_PREFIX + MOVED[module.__name__.removeprefix(_PREFIX)])
        vars(module).update({name: value for name, value in vars(home).items() if name[0] != "_"})
