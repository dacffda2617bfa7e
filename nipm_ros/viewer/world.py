"""The world in the scene, which slides so that a robot that travels stays in view."""

from __future__ import annotations

import numpy as np
from viser import SceneApi

#: All that has a place in the world is below this node.
WORLD = "/world"

_SQUARE = 1.0  # metres, after which the floor's pattern repeats
# In sizes of the robot: it may sway so far from the middle, and beyond the second it is fetched back at once.
_DEAD_ZONE, _FAR = 0.1, 1.0
# The share of the rest that is made up in each frame.
_FOLLOW_GAIN = 0.2


class World:
    """The cameras are left to their users, who can go on turning and zooming them about the robot.

    Attributes:
        shift: where the world's origin is in the scene.
    """

    def __init__(self, scene: SceneApi) -> None:
        self.shift = np.zeros(3)
        self._root = scene.add_frame(WORLD, show_axes=False)
        self._floor = scene.add_grid(
            f"{WORLD}/floor",
            cell_size=_SQUARE / 4,
            cell_color=(190, 198, 210),
            section_size=_SQUARE,
            section_color=(160, 170, 186),
            infinite_grid=True,
            fade_distance=14.0,
        )

    def follow(self, place: np.ndarray, size: float) -> None:
        """Keep a robot of this size, which is at `place` in the world, near the scene's origin."""
        away = (place + self.shift) * (1, 1, 0)
        distance = float(np.linalg.norm(away))
        if distance < _DEAD_ZONE * size + 1e-3:
            return
        self.shift = self.shift - away * (
            1 if distance > _FAR * size else _FOLLOW_GAIN * (1 - _DEAD_ZONE * size / distance)
        )
        self._root.position = self.shift
        self._floor.position = -np.round(self.shift / _SQUARE) * _SQUARE
