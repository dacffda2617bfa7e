"""Commands on their way to the drives: checked, put in the joints' order, and delayed."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..drives import Setpoint
from ..modes import MODE_TABLE
from ..schema.arguments import numbers
from .options import Options


class CommandQueue:
    """Holds each command until the step at which it takes effect. Jitter never changes their order."""

    def __init__(self, joint_names: list[str], options: Options, positions: np.ndarray) -> None:
        self._names, self._mode, self._options = joint_names, MODE_TABLE[options.settings.mode], options
        self._index = {name: i for i, name in enumerate(joint_names)}
        self._pending: deque[tuple[int, Setpoint]] = deque()
        self._latest = Setpoint.from_command("position", positions)
        self._random = options.rough.random("jitter") if options.rough else None

    def put(self, values: ArrayLike | Setpoint, names: Sequence[str] | None, step: int) -> bool:
        """False if the command is not finite. Raises ValueError if it has the wrong form."""
        command = self._complete(self._fields(values), names)
        if not np.isfinite(command).all():
            return False
        if command.stiffness.min() < 0 or command.damping.min() < 0:
            raise ValueError("a command's stiffness and damping must not be negative")
        self._latest = command
        due = step + round(self._delay() / self._options.timestep)
        while self._pending and self._pending[-1][0] >= due:  # the drives would see only the newer one
            due = max(due, self._pending.pop()[0])
        self._pending.append((due, command))
        return True

    def take(self, step: int) -> Setpoint | None:
        """The command that takes effect at this step, if any."""
        return self._pending.popleft()[1] if self._pending and self._pending[0][0] <= step else None

    def _fields(self, values: ArrayLike | Setpoint) -> dict[str, np.ndarray]:
        """The parts of a command that this mode's drives read."""
        if not isinstance(values, Setpoint):
            plain = numbers(values, "values")
            return {self._mode.command: plain} | dict.fromkeys(("stiffness", "damping"), np.zeros(plain.size))
        return {field: numbers(getattr(values, field), f"values.{field}") for field in self._mode.fields}

    def _complete(self, fields: dict[str, np.ndarray], names: Sequence[str] | None) -> Setpoint:
        """Joints that are not named keep their last command."""
        given = list(self._names if names is None else names)
        known = [i for i, name in enumerate(given) if name in self._index]
        places = [self._index[given[i]] for i in known]
        command = Setpoint(*np.array(self._latest))
        for field, array in fields.items():
            if array.shape != (len(given),):
                part = f"a command's {field}" if len(self._mode.fields) > 1 else "a command"
                raise ValueError(f"expected {len(given)} values in {part}, found {array.size}")
            getattr(command, field)[places] = array[known]
        return command

    def _delay(self) -> float:
        settings = self._options.settings
        if self._random is None:
            return settings.delay
        return settings.delay + settings.rough.latency + self._random.uniform(0.0, settings.rough.jitter)
