"""One cycle's command, in the form that covers all modes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..modes import MODES


class Setpoint(NamedTuple):
    """One entry a joint. An impedance drive applies

        effort + stiffness (position - q) + damping (velocity - v),

    and other drives take the one field of their mode. Units are rad, rad/s, Nm, Nm/rad and Nm s/rad, or for
    a prismatic joint m and N. What a mode does not work out is zero.
    """

    position: np.ndarray
    velocity: np.ndarray
    effort: np.ndarray
    stiffness: np.ndarray
    damping: np.ndarray

    @classmethod
    def from_command(cls, mode: str, command: np.ndarray) -> Setpoint:
        """The setpoint that holds only a mode's plain command."""
        return cls(*np.zeros((5, len(command))))._replace(**{MODES[mode]: command})

    def command(self, mode: str) -> np.ndarray:
        """The field that is the plain command of this mode."""
        return getattr(self, MODES[mode])
