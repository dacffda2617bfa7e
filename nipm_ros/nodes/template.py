"""Messages that are serialised once, and of which only the numbers and the stamp change afterwards.

Having rclpy convert a message's names and nested parts in every cycle would cost more than sending it.
"""

from __future__ import annotations

import struct
from array import array
from collections.abc import Iterable
from typing import Any

import numpy as np
from rclpy.serialization import serialize_message

# Any number will do whose bytes occur in no name and no setting.
_MARK = -1.23456789e-301
_STAMP, _STAMP_OFFSET = struct.Struct("=iI"), 4


def blank(count: int) -> array[float]:
    """The value of a float64[] field that a template leaves open."""
    return array("d", [_MARK] * count)


class Template:
    """A message, some of whose fields are `blank(count)`."""

    def __init__(self, message: Any, count: int) -> None:
        self._head, *self._after_blanks = bytes(serialize_message(message)).split(blank(count).tobytes())

    def fill(self, arrays: Iterable[np.ndarray], stamp: Any = None) -> bytes:
        """An array for each blank, in the order of the message's fields. A stamp needs a leading header."""
        head = self._head
        if stamp is not None:
            rest = head[_STAMP_OFFSET + _STAMP.size :]
            head = head[:_STAMP_OFFSET] + _STAMP.pack(stamp.sec, stamp.nanosec) + rest
        parts = [head]
        for values, after in zip(arrays, self._after_blanks, strict=True):
            parts += values.astype(float, copy=False).tobytes(), after
        return b"".join(parts)
