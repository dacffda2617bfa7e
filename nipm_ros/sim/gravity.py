"""The torque that a gravity-compensating driver adds to each command."""

from __future__ import annotations

import dataclasses

import mujoco
import numpy as np

from ..description import Description
from .options import Options
from .scene import Scene


class DriverGravity:
    """The driver has a model of its own, which is the URDF's. It knows of no payload and no wrong mass."""

    def __init__(self, description: Description, options: Options) -> None:
        nominal = dataclasses.replace(options, mass_error=0.0, payload=None, rough=None)
        self._model = model = Scene(description, nominal, "torque").model
        self._data = mujoco.MjData(model)
        self._torques = np.zeros(model.nv)
        names = description.joint_names
        self._gearing = np.zeros((len(names), model.nv))  # a leader's drive also carries its mimic joints
        for row, name in enumerate(names):
            self._gearing[row, model.joint(name).dofadr] = 1.0
        for joint in description.followers:
            self._gearing[names.index(joint.leader or ""), model.joint(joint.name).dofadr] = joint.multiplier

    def efforts(self, qpos: np.ndarray) -> np.ndarray:
        """One for each controlled joint, at MuJoCo's positions `qpos`."""
        self._data.qpos[:] = qpos
        mujoco.mj_kinematics(self._model, self._data)
        mujoco.mj_comPos(self._model, self._data)
        mujoco.mj_rne(self._model, self._data, 0, self._torques)
        return np.asarray(self._gearing @ self._torques)
