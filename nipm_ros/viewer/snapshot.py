"""What the viewer knows of the controller at one moment. Places are in the world, and quaternions xyzw."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..modes import MODE_TABLE


class TaskView(NamedTuple):
    name: str
    type: str
    enabled: bool
    error: float
    blocked_by: tuple[str, ...]
    goal_kind: str
    #: xyz and quaternion; None for a task that has no place in the world.
    goal: np.ndarray | None
    current: np.ndarray


class ContactView(NamedTuple):
    corners: np.ndarray
    point: np.ndarray
    force: np.ndarray
    moment: np.ndarray
    name: str = ""


class Snapshot(NamedTuple):
    state: str
    detail: str
    mode: str
    center_of_mass: np.ndarray
    tasks: list[TaskView]
    contacts: list[ContactView]

    @property
    def active(self) -> bool:
        return self.state == "active"

    @property
    def plans_forces(self) -> bool:
        """Whether the controller solves for the contact forces, as it does wherever it commands efforts."""
        return self.mode in MODE_TABLE and MODE_TABLE[self.mode].dynamic
