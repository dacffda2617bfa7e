"""Reading a user's text file, however their editor saved it."""

from __future__ import annotations

import codecs
import os
from pathlib import Path

from ..errors import ConfigError

# The UTF-32 LE mark begins with the UTF-16 LE mark, so it goes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def expand_home(path: str | os.PathLike[str]) -> Path:
    """Expand a leading ~, and leave it be if there is no such user."""
    try:
        return Path(path).expanduser()
    except (RuntimeError, ValueError):
        return Path(path)


def require_regular_file(path: str | os.PathLike[str]) -> None:
    """Refuse a pipe or a device, where reading could wait for ever. Reading reports what is missing."""
    file = expand_home(path)
    if os.path.exists(file) and not os.path.isfile(file):  # noqa: PTH110, PTH113 (these never raise)
        raise ConfigError("cannot read the file: it is not a regular file", str(file))


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """The content of a file, reading no further than the limit."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ConfigError(f"cannot read the file: {cause}", str(path)) from None
    if len(data) > max_bytes:
        raise ConfigError(f"the file is larger than the limit of {max_bytes} bytes", str(path))
    return data


def decode(data: bytes, source: str, default: str = "utf-8") -> str:
    """Decode UTF-8, -16 or -32, with or without a byte-order mark. A code page is never guessed."""
    encoding = _marked_encoding(data) or default
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except LookupError:
        raise ConfigError(f"unknown encoding {encoding!r}; save the file as UTF-8", source) from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = f"byte {data[error.start]:#04x} is not valid {encoding.upper()}; save the file as UTF-8"
        raise ConfigError(cause, source, line) from None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, the zero bytes of the first character, which is ASCII, give the encoding away.
    zeros = tuple(byte == 0 for byte in data[:4])
    if zeros in ((False, True, True, True), (True, True, True, False)):
        return "utf-32-be" if zeros[0] else "utf-32-le"
    if zeros[:2] in ((False, True), (True, False)):
        return "utf-16-be" if zeros[0] else "utf-16-le"
    return None
