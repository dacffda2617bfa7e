"""The state that a cycle may rely on: complete, fresh and plausible, on a clock that runs evenly."""

from __future__ import annotations

import math
from pkgutil import resolve_name

import numpy as np

from ...config.settings import Config
from ...errors import Cause, Fault
from ...model.robot import RobotModel
from ...schema.messages import listed
from ..drive_state import DriveState
from ..safety.state_check import StateCheck
from .assembler import StateAssembler
from .base_estimator import BaseEstimator, Contacts
from .leg_odometry import LegOdometry
from .odometry import Odometer, OdometryFrame
from .velocity_filter import VelocityFilter


class Sensing:
    """Raises ConfigError if the base's estimator cannot be made."""

    def __init__(self, robot: RobotModel, config: Config, drives: DriveState) -> None:
        self._robot = robot
        self._settings = config.safety
        self._dynamic = config.dynamic
        self._drives = drives
        self._estimator = _make_estimator(robot, config, drives.impacts)
        self.needs_odometry = robot.floating and self._estimator is None
        self.needs_imu = self._estimator is not None and self._estimator.needs_imu
        self.assembler = self._make_assembler()
        self.filter = VelocityFilter(robot.nv, config.period, config.dynamic)
        self._check, self._odometry_frame = StateCheck(robot, config.safety), OdometryFrame(robot)
        self._odometer = Odometer() if robot.wheels else None
        self._last_step = math.nan
        self._unknown, self._received = np.zeros(robot.nv), -math.inf
        #: Whether all of the last state was received after the one before it.
        self.is_new = False

    def read(self, now: float, feet: Contacts) -> tuple[np.ndarray, np.ndarray]:
        """q and v. Raises Fault."""
        last, self._last_step = self._last_step, now
        if not 0 <= now - last <= self._settings.clock_jump:
            self._note_uneven_clock(last, now)
        assembler = self.assembler
        q, v, received = assembler.state()
        if received == -math.inf:
            raise Fault(Cause.NO_STATE, f"no state yet for {listed(assembler.missing())}")
        if not now - received <= self._settings.state_timeout:
            name = assembler.oldest()[0]
            raise Fault(Cause.STALE_STATE, f"{name} was last heard {now - received:.3f} s ago")
        self.is_new, self._received = received != self._received, received
        self._check.require_plausible(q, self.assembler.positions, v)
        if self._estimator is not None:
            self._estimate_base(self._estimator, q, v, feet, now)
        elif assembler.base_frame not in ("", self._robot.base_frame):
            self._odometry_frame.move_to_root(q, v, assembler.base_frame)
        self._drives.measured[...] = assembler.positions
        if self._odometer is not None:
            self._odometer.update(q, v, now - assembler.base_received if self.needs_odometry else 0.0)
            self._drives.measured[:6] = self._odometer.rolled
        if self._dynamic or assembler.differences:
            self.filter.update(v, self._drives.acceleration if self._dynamic else self._unknown, now)
        return q, v

    def _estimate_base(
        self, estimator: BaseEstimator, q: np.ndarray, v: np.ndarray, feet: Contacts, now: float
    ) -> None:
        imu = self.assembler.imu
        if imu is not None:
            self._check.require_plausible_imu(*imu)
        try:
            estimator.update(q, v, feet, imu, now)
        except Exception as error:  # a user's own may raise anything
            raise Fault(
                Cause.BAD_STATE, f"{type(estimator).__name__}: {type(error).__name__}: {error}"
            ) from error
        self._check.require_plausible(q, self.assembler.positions, v)

    def _make_assembler(self) -> StateAssembler:
        sensor = "base" if self.needs_odometry else "imu" if self.needs_imu else None
        return StateAssembler(self._robot, sensor)

    def _note_uneven_clock(self, last: float, now: float) -> None:
        """`last` is NaN in the first cycle. Raises Fault."""
        if not math.isfinite(now):
            self._last_step = last
            raise Fault(Cause.CLOCK_JUMP, f"the clock reads {now}")
        if math.isnan(last):
            return
        heard_all = self.assembler.oldest()[1] > -math.inf
        if now < last:
            # What was received before would now look fresh for as long as the jump.
            self.assembler = self._make_assembler()
        if heard_all:
            raise Fault(Cause.CLOCK_JUMP, f"the clock jumped by {now - last:+.3f} s")


def _make_estimator(robot: RobotModel, config: Config, impacts: bool) -> BaseEstimator | None:
    name = config.base_state
    if not robot.floating or name == "odometry":
        return None
    estimator = (
        LegOdometry(robot, name == "imu", impacts) if config.base_from_contacts else _load(robot, config)
    )
    if estimator.needs_imu and robot.imu is None:
        raise config.root.error("base_state", f"{name} needs robot.imu: the link that the IMU is fixed to")
    return estimator


def _load(robot: RobotModel, config: Config) -> BaseEstimator:
    try:
        cls = resolve_name(config.base_state)
        if not (isinstance(cls, type) and issubclass(cls, BaseEstimator)):
            raise TypeError("it is not a subclass of nipm_ros.control.BaseEstimator")
        return cls(robot)
    except Exception as error:  # importing runs the user's code
        cause = f"cannot load {config.base_state!r}: {type(error).__name__}: {error}"
        raise config.root.error("base_state", cause) from error
