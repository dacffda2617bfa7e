"""The process that turns the ring into files. A thread would compete with the cycle for the interpreter.

Each line of its input asks for one file, and each line of its output tells how that went. An empty line
ends it. If its input ends without one, the controller has died, and it saves what the ring still holds.
"""

from __future__ import annotations

import contextlib
import json
import os
import signal
import sys
from pathlib import Path

from . import files
from .ring import Position, Ring

#: Lines this short pass through a pipe in one piece, and the few that can wait never fill it.
LONGEST_TEXT = 300


def main(descriptor: int, directory: str, owner: str, most_files: int) -> None:
    # A signal for the whole process group must not cut a file short. The end of the input follows it.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    with contextlib.suppress(AttributeError, OSError):
        os.nice(10)
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    ring = Ring(descriptor)

    def save(name: str, reason: str, detail: str, end: Position) -> str:
        """Returns what went wrong, or nothing."""
        path = Path(directory, name)
        try:
            layout, cycles = ring.read(end)
            files.write(path, {**layout, "reason": reason, "detail": detail}, cycles)
            files.prune(path, owner, most_files)
        except (LookupError, OSError, MemoryError) as error:
            return str(error)[:LONGEST_TEXT] or type(error).__name__
        return ""

    for line in sys.stdin:
        if not line.strip():
            return
        name, reason, detail, end = json.loads(line)
        outcome = json.dumps([name, save(name, reason, detail, Position(*end))])
        with contextlib.suppress(BrokenPipeError):
            os.write(sys.stdout.fileno(), f"{outcome}\n".encode())
    if ring.position.written:
        save(files.file_name(owner, "died"), "died", "the controller ended without a stop", ring.position)
