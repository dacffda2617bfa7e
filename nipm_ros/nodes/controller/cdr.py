"""The parts of a serialised ROS message, in the little-endian CDR that ROS 2 sends."""

from __future__ import annotations

import struct

import numpy as np
from rclpy.serialization import deserialize_message, serialize_message

_LITTLE_ENDIAN = b"\x00\x01"

#: Where the data begin, and what alignment counts from.
BODY = 4
COUNT = struct.Struct("<I")
TIME = struct.Struct("<iI")
#: Where the frame_id is, in a message that begins with a header.
AFTER_STAMP = BODY + TIME.size
#: What reading a message that is cut short, or is garbage, raises.
MALFORMED = (struct.error, ValueError, RuntimeError)


def little_endian(data: bytes, message_type: type) -> bytes:
    """Any other encoding goes through rclpy."""
    if data.startswith(_LITTLE_ENDIAN):
        return data
    return bytes(serialize_message(deserialize_message(data, message_type)))


def aligned(offset: int, size: int) -> int:
    return offset + (BODY - offset) % size


def stamp(data: bytes) -> float:
    """That of the header, in seconds."""
    seconds, nanoseconds = TIME.unpack_from(data, BODY)
    return seconds + nanoseconds * 1e-9


def after_string(data: bytes, offset: int) -> int:
    return aligned(offset + COUNT.size + COUNT.unpack_from(data, offset)[0], COUNT.size)


def string(data: bytes, offset: int) -> tuple[str, int]:
    """A string, and the offset after it."""
    start, (length,) = offset + COUNT.size, COUNT.unpack_from(data, offset)
    return data[start : start + length][:-1].decode(errors="replace"), after_string(data, offset)


def doubles(data: bytes, offset: int, width: int = 1) -> tuple[np.ndarray, int]:
    """The numbers of a sequence whose elements are `width` doubles each, and the offset after it."""
    count = COUNT.unpack_from(data, offset)[0] * width
    start = aligned(offset + COUNT.size, 8 if count else COUNT.size)
    return np.frombuffer(data, "<f8", count, start), start + 8 * count
