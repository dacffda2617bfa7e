"""The adapter for plug-ins that call or override the methods which `Task` had in earlier releases."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from . import settings
from .shaping import Shaping


class ReleasedMethods:
    """The last base of every subclass of `Task`."""

    given_setting, checked_setting, blaming = settings.given, settings.checked, settings.blaming
    is_live, structure = settings.is_live, settings.structure
    report_to, unreported = settings.listen, settings.unreported

    @property
    def is_running(self: Any) -> bool:
        return settings.listener_of(self) is not None

    def reports_to(self: Any, listener: object) -> bool:
        return settings.listener_of(self) == listener

    def speed_caps(self: Any) -> list[tuple[int, float]]:
        return list(self.shaping().speed_caps)

    def weights_of_rows(self: Any) -> np.ndarray:
        return self.shaping().weights

    def label(self: Any, row: int) -> str:
        return self.row_name.format(task=self.name, label=self.labels[row]).strip()


def shaping_of(task: Any) -> Shaping:
    """What a task declares, in `shaping` or in the methods that this replaces."""
    shaping, cls = task.shaping(), type(task)
    for key, name in (("speed_caps", "speed_caps"), ("weights", "weights_of_rows")):
        if (method := getattr(cls, name)) is not getattr(ReleasedMethods, name):
            shaping = replace(shaping, **{key: method(task)})
    return shaping


def row_label(task: Any, row: int) -> str:
    """The name of a row, for reports."""
    return task.label(row)
