"""The state that a cycle may rely on: complete, fresh and plausible, on a clock that runs evenly."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...config.settings import Config
from ...model.robot import RobotModel
from ...tasks import ContactTask
from ..safety import Cause, Fault
from ..safety.state_check import StateCheck
from .assembler import StateAssembler
from .contact_odometry import ContactOdometry

_ORIGIN, _UPRIGHT = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0)
_NAMES_SHOWN = 4


class Sensing:
    def __init__(self, robot: RobotModel, config: Config) -> None:
        self._robot, self._settings = robot, config.safety
        self.needs_odometry = robot.floating and not config.base_from_contacts
        self.assembler = StateAssembler(robot)
        self._check = StateCheck(robot, config.safety)
        self._estimate = ContactOdometry(robot) if robot.floating and config.base_from_contacts else None
        self._last_step: float | None = None

    def read(self, now: float, contacts: Sequence[ContactTask]) -> tuple[np.ndarray, np.ndarray]:
        """q and v. Raises Fault."""
        self._require_even_clock(now)
        if self._estimate is not None:
            self.assembler.update_base(_ORIGIN, _UPRIGHT, _ORIGIN, _ORIGIN, now)
        name, received = self.assembler.oldest()
        if received == -math.inf:
            missing = self.assembler.missing()
            more = f" and {len(missing) - _NAMES_SHOWN} more" if len(missing) > _NAMES_SHOWN else ""
            raise Fault(Cause.NO_STATE, f"no state yet for {', '.join(missing[:_NAMES_SHOWN])}{more}")
        if not now - received <= self._settings.state_timeout:
            raise Fault(Cause.STALE_STATE, f"{name} was last heard {now - received:.3f} s ago")
        q, v = self.assembler.state()
        self._check.require_plausible(q, v)
        if self._estimate is not None:
            self._estimate.update(
                q, v, [(c.site, c.is_surface) for c in contacts if c.enabled and c.grounded]
            )
        return q, v

    def _require_even_clock(self, now: float) -> None:
        if not math.isfinite(now):
            raise Fault(Cause.CLOCK_JUMP, f"the clock reads {now}")
        last, self._last_step = self._last_step, now
        if last is None or 0 <= now - last <= self._settings.clock_jump:
            return
        heard_all = self.assembler.oldest()[1] > -math.inf
        if now < last:
            # What was received before would now look fresh for as long as the jump.
            self.assembler = StateAssembler(self._robot)
        if heard_all:
            raise Fault(Cause.CLOCK_JUMP, f"the clock jumped by {now - last:+.3f} s")
