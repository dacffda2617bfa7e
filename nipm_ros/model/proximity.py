"""The pairs of solids that are near each other.

Compiled code measures solids that are apart. Coal is asked about those that touch or overlap.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import coal
import numpy as np
import pinocchio as pin

from ..compiling.frames import ORIGIN
from .kernels import search_kernels
from .kernels.tables import ACROSS, CORNER_WIDTH, CORNERS, DISTANCE, GAP_WIDTH, NORMAL, POINT, SolidPairs
from .kinematics import Kinematics
from .solids import Solid
from .views import as_row


class Gap(NamedTuple):
    """The distance of two solids, negative when they overlap, along `normal` from the first to the second."""

    distance: float
    normal: np.ndarray
    point: np.ndarray  # on the line through the nearest points


class Proximity:
    """Finds the near pairs among many, measuring only those that can have come near since it last did."""

    def __init__(self, solids: Sequence[Solid], pairs: Sequence[tuple[int, int]]) -> None:
        self.solids, self.pairs = list(solids), list(pairs)
        self._kernels, count = search_kernels(), len(pairs)
        self._mounts = np.array([as_row(solid.placement) for solid in solids])
        self._poses, self._gaps = np.zeros_like(self._mounts), np.zeros((count, GAP_WIDTH))
        self._at_least = np.full(count, -np.inf)
        self._nearest, self._touching, self._kept_sizes = np.zeros((3, count), np.int64)
        self.record = SolidPairs(
            **_shape_tables(solids),
            mounts=self._mounts,
            pairs=np.array(pairs, np.int64).reshape(-1, 2),
            poses=self._poses,
            moved=np.zeros(len(solids)),
            at_least=self._at_least,
            gaps=self._gaps,
            nearest=self._nearest,
            found=0,
            order=np.zeros(count, np.int64),
            touching=self._touching,
            kept_sizes=self._kept_sizes,
            kept_corners=np.zeros((CORNERS * count, ACROSS)),
            kept_vertices=np.zeros((count, 2), np.int64),
            simplex=np.zeros((CORNERS + 1, CORNER_WIDTH)),
            weights=np.zeros(CORNERS + 1),
            size=0,
        )
        self._queries: dict[int, Any] = {}
        self._request, self._result = coal.DistanceRequest(), coal.DistanceResult()
        self._request.gjk_tolerance = 1e-8

    def forget(self) -> None:
        """Make the next results independent of earlier ones. Each query starts from its last vertices."""
        self._queries.clear()
        self._at_least[:], self._kept_sizes[:] = -np.inf, 0
        self.record.assign(found=0)

    def names(self, pair: int) -> list[str]:
        return [self.solids[solid].name for solid in self.pairs[pair]]

    def mount(self, solid: int, placement: pin.SE3) -> None:
        """Put a solid elsewhere on its joint, from the next `place` on."""
        self.solids[solid].placement, self._mounts[solid] = placement, as_row(placement)

    def place(self, kin: Kinematics) -> None:
        """Move the solids to where their joints are."""
        self._kernels.place(self.record.table, kin.joint_frames)

    def search(self, within: float, most: int) -> None:
        """Leave the `most` nearest pairs that are closer than `within` in the record, for other kernels."""
        table = self.record.table
        for index in range(self._kernels.find_nearest(table, within, most)):
            self._ask_coal_for_gap(pair := self._touching.item(index))
            self._kernels.rank(table, pair, within, most)

    def nearest(self, within: float, most: int) -> dict[int, Gap]:
        """The gaps of those pairs, by pair, nearest first."""
        self.search(within, most)
        found = self.record.table[SolidPairs.slots["found"][0]]
        pairs = self._nearest[:found].tolist()
        return {
            pair: Gap(row.item(DISTANCE), row[NORMAL:POINT], row[POINT:])
            for pair, row in zip(pairs, self._gaps[pairs], strict=True)
        }

    def ask_coal(self, pair: int, second: np.ndarray | None = None) -> float:
        """The signed distance of any pair; optionally with its second solid at the pose in this row."""
        one, other = self.pairs[pair]
        if pair not in self._queries:
            self._queries[pair] = coal.ComputeDistance(self.solids[one].shape, self.solids[other].shape)
        poses = _from_row(self._poses[one]), _from_row(self._poses[other] if second is None else second)
        self._result.clear()
        return float(self._queries[pair](*poses, self._request, self._result))

    def _ask_coal_for_gap(self, pair: int) -> None:
        row = self._gaps[pair]
        row[DISTANCE] = self.ask_coal(pair)
        normal, point = self._result.normal, self._result.getNearestPoint1()
        if not abs(normal @ normal - 1) < 1e-3 or not math.isfinite(point.sum()):
            # Shapes that coincide have no normal; any direction parts them.
            point, other = self._poses[self.pairs[pair], ORIGIN:]
            normal = other - point + (0.0, 0.0, 1e-9)
            normal /= np.linalg.norm(normal)
        row[NORMAL:POINT], row[POINT:] = normal, point


def _from_row(row: np.ndarray) -> Any:
    return coal.Transform3s(row[:ORIGIN].reshape(3, 3).T, row[ORIGIN:])


def _shape_tables(solids: Sequence[Solid]) -> dict[str, np.ndarray]:
    """The fields of `SolidPairs` that describe the shapes, with all their vertices in one list."""
    hulls = [solid.hull for solid in solids]
    starts = np.cumsum([0] + [len(hull.vertices) for hull in hulls])
    edges = np.vstack([hull.edges + start for hull, start in zip(hulls, starts, strict=False)])
    lists = np.searchsorted(edges[:, 0], np.arange(starts[-1] + 1))
    return {
        "joints": np.array([solid.joint for solid in solids], np.int64),
        "radii": np.array([solid.radius for solid in solids]),
        "discs": np.array([hull.disc for hull in hulls], float),
        "balls": np.array([hull.ball for hull in hulls], float),
        "first_vertex": starts[:-1],
        "vertices": np.vstack([hull.vertices for hull in hulls]),
        "edges": np.column_stack((lists[:-1], lists[1:])),
        "neighbours": edges[:, 1].copy(),
    }
