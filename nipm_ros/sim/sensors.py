"""What the encoders and the IMU report. Their noise depends only on the seed and the step."""

from __future__ import annotations

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

from .options import Options
from .rough import Roughness
from .scene import IMU

# Standard deviations for a MEMS unit with its own attitude filter, on a robot whose motors hum. Each pair is
# the error that stays for a whole run, and that of each sample.
_ATTITUDE_ERROR = (0.003, 0.0003)  # rad
_GYRO_ERROR = (0.003, 0.005)  # rad/s
_ACCELEROMETER_ERROR = (0.03, 0.05)  # m/s^2
_HEADING_DRIFT = 0.001  # rad/s; gravity corrects the tilt, but nothing corrects the heading


def read_encoders(
    rough: Roughness, step: int, positions: np.ndarray, velocities: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Positions in whole steps of the encoders, and noisy velocities or none."""
    counted = np.round(positions / rough.encoder_step) * rough.encoder_step
    if rough.velocity_noise is None:
        return counted, np.empty(0)
    return counted, rough.random("velocities", step).normal(velocities, rough.velocity_noise)


class SimulatedImu:
    """The specific force is the mean over one period, since a single step's would alias each impact."""

    def __init__(self, model: mujoco.MjModel, data: mujoco.MjData, options: Options) -> None:
        self._model, self._data, self._options = model, data, options
        self._site = data.site(IMU)
        self._accelerometer = data.sensor(IMU).data
        self._fixed = model.body_weldid[model.site_bodyid[self._site.id]] == 0
        self._forces = np.zeros((round(options.period / options.timestep), 3))
        self._samples = 0

    def sample(self) -> None:
        """Call it after each step."""
        self._forces[self._samples % len(self._forces)] = self._accelerometer
        self._samples += 1

    def read(self, step: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        model, data, twist = self._model, self._data, np.empty(6)
        for stage in (mujoco.mj_kinematics, mujoco.mj_comPos, mujoco.mj_comVel):
            stage(model, data)
        mujoco.mj_objectVelocity(model, data, mujoco.mjtObj.mjOBJ_SITE, self._site.id, twist, 1)
        axes = self._site.xmat.reshape(3, 3)
        # MuJoCo's accelerometer reads zero on a body that cannot move.
        force = -model.opt.gravity @ axes if self._fixed else self._forces.mean(axis=0)
        attitude, turning = Rotation.from_matrix(axes), twist[:3]
        if (rough := self._options.rough) is not None:
            tilt, gyro, accelerometer = _errors(rough, step, step * self._options.timestep)
            attitude = Rotation.from_rotvec(tilt) * attitude
            turning, force = turning + gyro, force + accelerometer
        return attitude.as_quat(), turning, force


def _errors(rough: Roughness, step: int, time: float) -> np.ndarray:
    """Rows for the attitude (a rotation vector in the world), the gyro and the accelerometer."""
    bias, noise = np.transpose([_ATTITUDE_ERROR, _GYRO_ERROR, _ACCELEROMETER_ERROR])[:, :, None]
    lasting = rough.random("imu bias")
    errors = lasting.normal(0.0, bias, (3, 3)) + rough.random("imu noise", step).normal(0.0, noise, (3, 3))
    errors[0, 2] += time * lasting.normal(0.0, _HEADING_DRIFT)
    return np.asarray(rough.settings.imu_error * errors)
