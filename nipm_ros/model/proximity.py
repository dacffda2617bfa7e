"""The pairs of solids that are near each other.

Compiled code measures solids that are apart. Coal is asked about those that touch or overlap.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import coal
import numpy as np
import pinocchio as pin

from ..compiling.frames import ORIGIN
from .kernels import search_kernels
from .kernels.tables import CORNERS, DISTANCE, NORMAL, POINT, SolidPairs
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
        self.record = SolidPairs.with_zeros(
            {"all corners": CORNERS * count},
            **_shape_tables(solids),
            mounts=np.array([as_row(solid.placement) for solid in solids]),
            pairs=np.array(pairs, np.int64).reshape(-1, 2),
            at_least=np.full(count, -np.inf),
        )
        self._queries: dict[int, coal.ComputeDistance] = {}
        self._request, self._result = coal.DistanceRequest(), coal.DistanceResult()
        self._request.gjk_tolerance = 1e-8

    def forget(self) -> None:
        """Make the next results independent of earlier ones. Each query starts from its last vertices."""
        self._queries.clear()
        self.record.at_least[:], self.record.kept_sizes[:], self.record.found = -np.inf, 0, 0

    def names(self, pair: int) -> list[str]:
        return [self.solids[solid].name for solid in self.pairs[pair]]

    def mount(self, solid: int, placement: pin.SE3) -> None:
        """Put a solid elsewhere on its joint, from the next `place` on."""
        self.solids[solid].placement, self.record.mounts[solid] = placement, as_row(placement)

    def place(self, kin: Kinematics) -> None:
        """Move the solids to where their joints are."""
        self._kernels.place(self.record.table, kin.joint_frames)

    def search(self, within: float, most: int) -> None:
        """Leave the `most` nearest pairs that are closer than `within` in the record, for other kernels."""
        table = self.record.table
        for index in range(self._kernels.find_nearest(table, within, most)):
            self._ask_coal_for_gap(pair := self.record.touching.item(index))
            self._kernels.rank(table, pair, within, most)

    def nearest(self, within: float, most: int) -> dict[int, Gap]:
        """The gaps of those pairs, by pair, nearest first."""
        self.search(within, most)
        pairs = self.record.nearest[: self.record.found].tolist()
        return {
            pair: Gap(row.item(DISTANCE), row[NORMAL:POINT], row[POINT:])
            for pair, row in zip(pairs, self.record.gaps[pairs], strict=True)
        }

    def ask_coal(self, pair: int, second: np.ndarray | None = None) -> float:
        """The signed distance of any pair; optionally with its second solid at the pose in this row."""
        one, other = self.pairs[pair]
        if pair not in self._queries:
            self._queries[pair] = coal.ComputeDistance(self.solids[one].shape, self.solids[other].shape)
        poses = (
            _from_row(self.record.poses[one]),
            _from_row(self.record.poses[other] if second is None else second),
        )
        self._result.clear()
        return float(self._queries[pair](*poses, self._request, self._result))

    def _ask_coal_for_gap(self, pair: int) -> None:
        row = self.record.gaps[pair]
        row[DISTANCE] = self.ask_coal(pair)
        normal, point = self._result.normal, self._result.getNearestPoint1()
        if not abs(normal @ normal - 1) < 1e-3 or not math.isfinite(point.sum()):
            # Shapes that coincide have no normal; any direction parts them.
            point, other = self.record.poses[self.pairs[pair], ORIGIN:]
            normal = other - point + (0.0, 0.0, 1e-9)
            normal /= np.linalg.norm(normal)
        row[NORMAL:POINT], row[POINT:] = normal, point


def _from_row(row: np.ndarray) -> coal.Transform3s:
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
