"""Printing lines that hold a user's names."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable

from nipm_ros.errors import printable


def show(lines: Iterable[str]) -> None:
    text, encoding = "".join(f"{printable(line)}\n" for line in lines), sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), end="", flush=True)
    except BrokenPipeError:  # a pager has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
