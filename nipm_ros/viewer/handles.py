"""Goals that can be dragged."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Iterator, Mapping

import numpy as np
from viser import TransformControlsEvent, ViserServer

from ..errors import ConfigError
from ..schema.section import Section
from .body import STILL, place
from .meshes import primitive
from .settings import TaskLook
from .snapshot import Snapshot, TaskView
from .world import WORLD

GOAL_COLOUR = (250, 176, 5)

_OBSTACLE_COLOUR = (134, 142, 150)
_OBSTACLE_SIZES = {"sphere": 1, "box": 3, "cylinder": 2, "capsule": 2}
# For this long after a drag, in seconds, the controller may still be reporting an earlier goal.
_ECHO_TIME = 1.0


class Handle:
    """Follows the controller's goal, whoever set it, except while it is being dragged."""

    def __init__(self, server: ViserServer, task: TaskView, look: TaskLook, size: float) -> None:
        scene, path = server.scene, f"{WORLD}/goals/{task.name}"
        self._root = scene.add_frame(path, show_axes=False)
        self._marker = scene.add_frame(f"{path}/marker", show_axes=False)
        self._turns = task.goal_kind == "pose" and look.turns
        self._gizmo = scene.add_transform_controls(
            f"{path}/gizmo", scale=size, line_width=4.0, disable_rotations=not self._turns, depth_test=False
        )
        # Moving the centre of mass can topple a robot, so that takes a second step.
        self._switch = server.gui.add_checkbox(task.name, task.type not in ("com", "obstacle"))
        self._gap = scene.add_line_segments(
            f"{path}/gap", np.zeros((1, 2, 3)), GOAL_COLOUR, thickness=0.02 * size
        )
        if task.type != "com":
            own_shape = look.shape if task.type == "obstacle" else None  # all else is a dot
            mesh = primitive(*own_shape or ("sphere", [0.1 * size]))
            colour = _OBSTACLE_COLOUR if own_shape else GOAL_COLOUR
            scene.add_mesh_simple(
                f"{path}/marker/shape", mesh.vertices, mesh.faces, color=colour, opacity=0.8
            )
        self._shown = np.full(10, np.inf)
        self._dragged: list[np.ndarray] = []
        self._touched = -math.inf
        self._follows = False
        self._gizmo.on_update(self._on_drag)

    async def _on_drag(self, event: TransformControlsEvent) -> None:
        """Runs in viser's thread. As a coroutine it sees the events in order."""
        self._touched, self._follows = time.monotonic(), False
        if event.phase == "update":
            self._dragged[:] = [np.array([*event.target.position, *np.roll(event.target.wxyz, -1)])]

    @property
    def is_dragged(self) -> bool:
        return time.monotonic() - self._touched <= _ECHO_TIME

    def take_drag(self) -> np.ndarray | None:
        """The newest pose since the last call. A handle that cannot turn keeps the goal's orientation."""
        if not self._dragged:
            return None
        pose = self._dragged.pop()
        return pose if self._turns else np.concatenate([pose[:3], self._shown[3:7]])

    def show(self, task: TaskView) -> None:
        assert task.goal is not None
        self._root.visible = task.enabled
        self._gizmo.visible = self._switch.value
        self._gap.visible = task.error > 5 * STILL and task.type != "com"
        ends = np.concatenate([task.goal, task.current])
        if np.abs(ends - self._shown).max() > STILL:
            self._follows &= bool(np.array_equal(task.goal, self._shown[:7]))
            self._shown = ends
            place(self._marker, task.goal)
            self._gap.points = np.array([[task.goal[:3], task.current]], dtype=np.float32)
        if not self._follows and not self.is_dragged:
            self._follows = True
            place(self._gizmo, task.goal if self._turns else np.array([*task.goal[:3], 0, 0, 0, 1]))

    def remove(self) -> None:
        self._root.remove()
        self._switch.remove()


class Handles:
    """One handle for each task of the running hierarchy that takes a goal in the world."""

    def __init__(self, server: ViserServer, looks: Mapping[str, TaskLook], size: float, order: float) -> None:
        """`order` is the place of their switches in the panel."""
        self._server, self._looks, self._size = server, looks, size
        self._folder = server.gui.add_folder("Goals to drag", order=order, expand_by_default=False)
        self._handles: dict[tuple[str, str, str], Handle] = {}
        self._root = server.scene.add_frame(f"{WORLD}/goals", show_axes=False)
        self._active = False

    def show(self, snapshot: Snapshot | None) -> None:
        """Handles go while the controller is not active: a goal dragged then would start the robot later."""
        self._active = snapshot is not None and snapshot.active
        self._root.visible = self._active
        if snapshot is None:
            return
        tasks = {
            (task.name, task.goal_kind, task.type): task
            for task in snapshot.tasks
            if task.goal is not None and np.isfinite(task.goal).all() and task.goal_kind in ("pose", "point")
        }
        for key in self._handles.keys() - tasks.keys():
            self._handles.pop(key).remove()
        for key, task in tasks.items():
            if key not in self._handles:
                look = self._looks.get(task.name, TaskLook())
                with self._folder:
                    self._handles[key] = Handle(self._server, task, look, self._size)
            self._handles[key].show(task)

    @property
    def is_dragged(self) -> bool:
        """Whether a handle is being dragged."""
        return any(handle.is_dragged for handle in self._handles.values())

    def drags(self) -> Iterator[tuple[str, str, np.ndarray]]:
        """The task, its kind of goal and the newest pose, for each handle dragged since the last call."""
        for (name, kind, _), handle in self._handles.items():
            if (pose := handle.take_drag()) is not None and self._active:
                yield name, kind, pose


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
    only_moves = isinstance(axes, list) and all(axis in ("x", "y", "z") for axis in axes)
    return "axes_in" in task or not only_moves


def _shape(task: Section) -> tuple[str, list[float]] | None:
    for kind, count in _OBSTACLE_SIZES.items():
        if kind in task:
            with contextlib.suppress(ConfigError):  # the controller reports it
                return kind, task.vector(kind, count, broadcast=count == 1).tolist()
    return None
