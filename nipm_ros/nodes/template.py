"""Messages that are serialised once, and of which only the numbers and the stamp change afterwards.

Having rclpy convert a message's names and nested parts in every cycle would cost more than sending it.
"""

from __future__ import annotations

import re
import struct
from array import array
from collections.abc import Iterable
from typing import Any

import numpy as np
from rclpy.serialization import serialize_message

from . import cdr

# Any number will do whose bytes occur in no name and no setting.
_MARK = -1.23456789e-301
_BLANKS = re.compile(b"(?:%s)+" % re.escape(struct.pack("d", _MARK)))


def blank(count: int) -> array[float]:
    """The numbers that a template leaves open: a float64[] field, or float64 fields in a row."""
    return array("d", [_MARK] * count)


class Template:
    """A message, some of whose numbers are `blank`."""

    def __init__(self, message: Any) -> None:
        self._head, *self._after_blanks = _BLANKS.split(bytes(serialize_message(message)))
        self._before_stamp, self._after_stamp = self._head[: cdr.BODY], self._head[cdr.AFTER_STAMP :]

    def fill(self, arrays: Iterable[np.ndarray], stamp: int | None = None) -> bytes:
        """An array for each run of blanks, in order. A stamp, in nanoseconds, needs a leading header."""
        if stamp is None:
            parts = [self._head]
        else:
            parts = [self._before_stamp, cdr.TIME.pack(*divmod(stamp, 10**9)), self._after_stamp]
        for values, after in zip(arrays, self._after_blanks, strict=True):
            parts += values.astype(float, copy=False).tobytes(), after
        return b"".join(parts)
