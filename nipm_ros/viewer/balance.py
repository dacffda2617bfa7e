"""The centre of mass, the support area and the contact forces in the scene."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.optimize import nnls
from viser import SceneApi

from ..locomotion.plane import Polygon
from ..model.robot import GRAVITY
from .snapshot import ContactView, Snapshot
from .world import WORLD

COM_COLOUR, SUPPORT_COLOUR, FORCE_COLOUR = (174, 62, 201), (47, 158, 68), (224, 49, 49)

_ABOVE_FLOOR = np.array([0.0, 0.0, 0.004])


def support_outline(contacts: Sequence[ContactView]) -> np.ndarray:
    """The hull of the contacts as seen from above, counter-clockwise, at the height of the lowest."""
    corners = np.vstack([contact.corners for contact in contacts])
    hull = Polygon.under(corners).corners
    outline = np.array([(corner.real, corner.imag, corners[:, 2].min()) for corner in hull])
    return outline if len(hull) > 1 else outline.repeat(2, axis=0)  # a point is drawn as a line of no length


def planned_forces(contacts: Sequence[ContactView]) -> np.ndarray:
    """Each contact's centre of pressure, or else its origin, and its force: contacts x 2 x 3."""
    forces = np.array([(contact.point, contact.force) for contact in contacts])
    for (point, force), contact in zip(forces, contacts, strict=True):
        if force[2] > 0.5 * np.linalg.norm(force):
            point += np.cross((0.0, 0.0, 1.0), contact.moment) / force[2]
    return forces


def static_forces(contacts: Sequence[ContactView], center_of_mass: np.ndarray, weight: float) -> np.ndarray:
    """As `planned_forces`, for the most even upward forces that would hold the robot at rest."""
    corners = np.vstack([contact.corners for contact in contacts])
    balance = np.vstack([np.ones(len(corners)), (corners - center_of_mass)[:, :2].T])
    shares, _ = nnls(np.vstack([balance, 1e-3 * np.eye(len(corners))]), np.eye(3 + len(corners))[0])
    forces = np.zeros((len(contacts), 2, 3))
    splits = np.cumsum([len(contact.corners) for contact in contacts])[:-1]
    for force, contact, share in zip(forces, contacts, np.split(shares, splits), strict=True):
        force[0] = share @ contact.corners / share.sum() if share.any() else contact.point
        force[1, 2] = weight * share.sum()
    return forces


class BalanceMarkers:
    """`height` sets the size of the marks: an arrow of 0.3 times it stands for the robot's weight."""

    def __init__(self, scene: SceneApi, mass: float, height: float, floating: bool) -> None:
        self._scene, self._weight, self._height, self._floating = scene, mass * GRAVITY, height, floating
        self._root = scene.add_frame(f"{WORLD}/balance", show_axes=False, visible=False)
        self._shown: dict[str, np.ndarray] = {}
        self._handles: dict[str, Any] = {}

    def show(self, snapshot: Snapshot | None) -> None:
        """Outside the active state the controller's figures are old, and nothing is drawn."""
        self._root.visible = snapshot is not None and snapshot.active and self._weight > 0
        if snapshot is None or not self._root.visible:
            return
        contacts, center = snapshot.contacts, snapshot.center_of_mass
        stands = bool(contacts) and self._floating
        outline = support_outline(contacts) + _ABOVE_FLOOR if stands else np.empty((0, 3))
        self._redraw("support", outline, self._draw_support)
        foot = [(*center[:2], outline[0, 2])] if stands else []
        self._redraw("com", np.array([center, *foot]), self._draw_center)
        if contacts and snapshot.plans_forces:
            forces = planned_forces(contacts)
        else:
            forces = static_forces(contacts, center, self._weight) if stands else np.empty((0, 2, 3))
        forces[:, 1] *= 0.3 * self._height / self._weight
        loaded = np.linalg.norm(forces[:, 1], axis=1) > 0.01 * self._height
        self._redraw("forces", forces[loaded].cumsum(axis=1), self._draw_forces)

    def _redraw(self, name: str, points: np.ndarray, draw: Callable[[str, np.ndarray], None]) -> None:
        old = self._shown.get(name)
        if old is not None and old.shape == points.shape and np.abs(points - old).max(initial=0.0) < 1e-3:
            return
        self._shown[name] = points
        if name not in self._handles:
            self._handles[name] = self._scene.add_frame(f"{WORLD}/balance/{name}", show_axes=False)
        self._handles[name].visible = bool(points.size)
        if points.size:
            draw(f"{WORLD}/balance/{name}", points)

    def _draw_support(self, path: str, outline: np.ndarray) -> None:
        edges = np.stack([outline, np.roll(outline, -1, axis=0)], axis=1)
        fan = np.array([(0, corner, corner + 1) for corner in range(len(outline) - 1)])
        self._scene.add_line_segments(f"{path}/edge", edges, SUPPORT_COLOUR, thickness=0.004 * self._height)
        self._scene.add_mesh_simple(
            f"{path}/area", outline, fan, color=SUPPORT_COLOUR, opacity=0.35, side="double", cast_shadow=False
        )

    def _draw_center(self, path: str, points: np.ndarray) -> None:
        """The centre, and a plumb line to the ground. Only a label shows through the robot."""
        if "label" not in self._handles:
            self._handles["label"] = self._scene.add_label(f"{path}/label", "CoM", anchor="center-center")
            self._handles["foot"] = self._scene.add_icosphere(
                f"{path}/foot", 0.012 * self._height, COM_COLOUR, subdivisions=2, cast_shadow=False
            )
            self._handles["line"] = self._scene.add_line_segments(
                f"{path}/line", np.zeros((1, 2, 3)), COM_COLOUR, thickness=0.003 * self._height
            )
        self._handles["label"].position, self._handles["foot"].position = points[0], points[-1]
        self._handles["line"].points = points[None, [0, -1]].astype(np.float32)

    def _draw_forces(self, path: str, arrows: np.ndarray) -> None:
        """The arrows end where the forces act, so that the legs do not hide them."""
        size = self._height
        below = np.stack([2 * arrows[:, 0] - arrows[:, 1], arrows[:, 0]], axis=1).astype(np.float32)
        if "arrows" not in self._handles:
            self._handles["arrows"] = self._scene.add_arrows(
                f"{path}/arrows",
                below,
                FORCE_COLOUR,
                shaft_radius=0.005 * size,
                head_radius=0.014 * size,
                head_length=0.035 * size,
            )
        self._handles["arrows"].points = below
