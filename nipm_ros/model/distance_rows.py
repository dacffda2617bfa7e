"""The distances of the nearest pairs of solids as rows: their Jacobians, drifts and curvature."""

from __future__ import annotations

import numpy as np

from .kernels import row_kernels
from .kernels.tables import Rows
from .kinematics import Kinematics
from .proximity import Proximity
from .robot import RobotModel


class DistanceRows:
    """Hands `count` rows to the pairs that the proximity's last search found, which must be no more.

    Attributes:
        pairs: each row's pair, or -1 for a free row.
        wrenches: for each row, a unit force along the normal, at the world's origin; zero for a free row.
        margins: for each pair, a margin that holds where it is the smaller one.
    """

    def __init__(self, robot: RobotModel, proximity: Proximity, count: int) -> None:
        self._proximity, self._kernels = proximity, row_kernels()
        model = robot.model
        self._record = record = Rows.with_zeros(
            {"six a row": 6 * count, "probes": 2 * count},
            parents=np.array(model.parents, np.int64),
            columns=np.column_stack((model.idx_vExtendeds, model.idx_vs, model.nvExtendeds)).astype(np.int64),
            owners=np.repeat(np.arange(model.njoints), model.nvs),
            margins=np.full(len(proximity.pairs), np.inf),
            pairs=np.full(count, -1, np.int64),
        )
        self.pairs, self.margins, self.wrenches = record.pairs, record.margins, record.wrenches
        self._tables = proximity.record.table, self._record.table

    def write(
        self,
        kin: Kinematics,
        margin: float,
        gain: float,
        error: np.ndarray,
        jacobian: np.ndarray,
        lower: np.ndarray,
    ) -> None:
        """The distances, their Jacobian, and bounds that lead to the margin at a pace the joints can keep."""
        self._kernels.write_rows(*self._tables, kin.twists, margin, gain, error, jacobian, lower)

    def write_drifts(self, kin: Kinematics, error: np.ndarray, drift: np.ndarray) -> None:
        """After `write`, with kinematics that are dynamic."""
        joints = kin.joint_frames, kin.joint_twists, kin.joint_drifts
        if self._kernels.write_drifts(*self._tables, *joints, drift):
            probes, probed = self._record.probes, self._record.probed
            for probe in np.flatnonzero(np.isnan(probed)).tolist():
                probed[probe] = self._proximity.ask_coal(self.pairs.item(probe // 2), probes[probe])
        self._kernels.add_bending(self._record.table, error, drift)

    def curvature(self, kin: Kinematics, weights: np.ndarray) -> np.ndarray:
        """After `write`, a model of the nv x nv second derivative of `weights @ error`."""
        hessian = np.zeros((kin.robot.nv, kin.robot.nv))
        self._kernels.add_curvature(*self._tables, kin.twists, weights, hessian)
        return hessian
