"""The parts of a serialised ROS message, in the little-endian CDR that ROS 2 sends."""

from __future__ import annotations

import struct

import numpy as np
from rclpy.serialization import deserialize_message, serialize_message

_LITTLE_ENDIAN = b"\x00\x01"

#: Where the data begin, and what alignment counts from.
BODY = 4
COUNT = struct.Struct("<I")
DOUBLE = np.dtype("<f8")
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
    return np.frombuffer(data, DOUBLE, count, start), start + 8 * count


class Writer:
    """Serialises a message field by field, into `data`."""

    def __init__(self) -> None:
        self.data = bytearray(_LITTLE_ENDIAN.ljust(BODY, b"\0"))

    def reserve(self, size: int, alignment: int) -> int:
        """Add so many zeros, and return their offset."""
        start = aligned(len(self.data), alignment)
        self.data += bytes(start + size - len(self.data))
        return start

    def header(self, stamp: int, frame: str) -> None:
        """That of the whole message. The stamp is in nanoseconds."""
        self.data += TIME.pack(*divmod(stamp, 10**9))
        self.strings(frame)

    def count(self, length: int) -> None:
        """What a sequence begins with."""
        self.data += bytes(-len(self.data) % COUNT.size) + COUNT.pack(length)

    def strings(self, *texts: str) -> None:
        """Fields that follow each other. As in rclpy, a text ends at a NUL."""
        data = self.data
        for text in texts:
            encoded = text.encode().partition(b"\0")[0]
            data += b"".join((bytes(-len(data) % COUNT.size), COUNT.pack(len(encoded) + 1), encoded, b"\0"))
