"""Where the feet in the air are going, and where the last steps went."""

from __future__ import annotations

from collections import deque

import numpy as np
from scipy.spatial.transform import Rotation
from viser import LineSegmentsHandle, SceneApi

from .snapshot import Snapshot
from .world import WORLD

STEP_COLOUR = (232, 89, 12)

_TRAIL_COLOUR, _TRAIL = (120, 130, 146), 16
_ABOVE_FLOOR = np.array([0.0, 0.0, 0.005])
# A point foot is drawn as this ring, in sizes of the robot.
_RING = 0.035 * np.array([(np.cos(angle), np.sin(angle), 0.0) for angle in np.arange(12) * np.pi / 6])


class Steps:
    """A foot in the air is an enabled contact task that is no contact. Its goal is its step."""

    def __init__(self, scene: SceneApi, size: float) -> None:
        self._size = size
        self._soles: dict[str, np.ndarray] = {}  # the corners in each foot's own frame
        self._planned: dict[str, np.ndarray] = {}
        self._trail: deque[np.ndarray] = deque(maxlen=_TRAIL)
        self._planned_lines, self._trail_lines = (
            scene.add_line_segments(
                f"{WORLD}/steps/{name}", np.zeros((1, 2, 3)), colour, thickness=share * size, visible=False
            )
            for name, colour, share in (("planned", STEP_COLOUR, 0.009), ("trail", _TRAIL_COLOUR, 0.004))
        )

    def show(self, snapshot: Snapshot | None) -> None:
        before, self._planned = self._planned, {} if snapshot is None else self._plan(snapshot)
        if before or self._planned:
            _draw(self._planned_lines, list(self._planned.values()))
        if landed := [edges for name, edges in before.items() if name not in self._planned]:
            self._trail.extend(landed)
            _draw(self._trail_lines, list(self._trail))

    def _plan(self, snapshot: Snapshot) -> dict[str, np.ndarray]:
        down, planned = {contact.name: contact.corners for contact in snapshot.contacts}, {}
        for task in snapshot.tasks:
            if task.type != "contact" or not task.enabled or task.goal is None:
                continue
            if not (np.isfinite(task.goal).all() and task.goal[3:].any()):
                continue
            place, rotation = task.goal[:3], Rotation.from_quat(task.goal[3:])
            if task.name in down:
                self._soles[task.name] = rotation.inv().apply(down[task.name] - place)
            elif task.name in self._soles:
                sole = self._soles[task.name]
                outline = (
                    place + _ABOVE_FLOOR + (rotation.apply(sole) if len(sole) > 1 else self._size * _RING)
                )
                planned[task.name] = np.stack([outline, np.roll(outline, -1, axis=0)], axis=1)
        return planned


def _draw(lines: LineSegmentsHandle, outlines: list[np.ndarray]) -> None:
    lines.visible = bool(outlines)
    if outlines:
        lines.points = np.concatenate(outlines).astype(np.float32)
