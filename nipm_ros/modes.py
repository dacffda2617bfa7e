"""The one table of modes. It needs no NumPy, so the command line can list them before that is loaded."""

from __future__ import annotations

from typing import NamedTuple


class Mode(NamedTuple):
    """A way to command a robot's drives.

    Attributes:
        command: the field of a setpoint that is its plain command.
        fields: all the fields that the drives read.
        dynamic: whether accelerations and contact forces are solved for, and not velocities.
    """

    command: str
    fields: tuple[str, ...]
    dynamic: bool

    @property
    def task_key(self) -> str:
        """The key under which a task has its settings for this mode: the plain mode that solves alike."""
        return "torque" if self.dynamic else "velocity"


MODE_TABLE = {
    "position": Mode("position", ("position",), dynamic=False),
    "velocity": Mode("velocity", ("velocity",), dynamic=False),
    "torque": Mode("effort", ("effort",), dynamic=True),
    "impedance": Mode("effort", ("position", "velocity", "effort", "stiffness", "damping"), dynamic=True),
}
#: The field of a setpoint that is the plain command of each mode.
MODES = {name: mode.command for name, mode in MODE_TABLE.items()}
