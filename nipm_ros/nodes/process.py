"""What a node's process needs from the operating system: signals, priority and cores. No ROS here."""

from __future__ import annotations

import contextlib
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from types import FrameType

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_HANG_TIMEOUT = 2  # seconds
#: The most seconds for which the nodes go on after a signal, so that a walking robot comes to stand.
LANDING_TIME = 8.0


class Termination:
    """Turns SIGINT, SIGTERM and SIGHUP into an orderly end with exit code 0.

    At first a signal ends the process at once, so that a long compilation can be interrupted. After `defer`
    it only sets `signal_name`, and the owner's loop finishes its work and returns. A loop that does not,
    because a task hangs, is unwound by SystemExit.
    """

    def __init__(self) -> None:
        self.signal_name = ""
        self._deferred = False
        for number in _SIGNALS:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # respect nohup
                signal.signal(number, self._on_signal)

    def defer(self) -> None:
        self._deferred = True

    def extend(self) -> None:
        """The loop has work to finish, and does not hang. Call it in each turn after the signal."""
        signal.alarm(_HANG_TIMEOUT)

    def ignore(self) -> None:
        """The process is ending: Python would restore the default action, and a late signal would kill it."""
        for number in (signal.SIGALRM, *_SIGNALS):
            signal.signal(number, signal.SIG_IGN)

    def _on_signal(self, number: int, _frame: FrameType | None) -> None:
        if not self._deferred:
            os._exit(0)
        if not self.signal_name:
            self.signal_name = signal.Signals(number).name
            signal.signal(signal.SIGALRM, lambda *_: sys.exit(0))
            signal.alarm(_HANG_TIMEOUT)


def _threads() -> list[int]:
    """Linux schedules threads one by one, and the DDS threads that deliver the state matter as much."""
    return [int(task.name) for task in Path("/proc/self/task").iterdir()]


def set_realtime_priority(priority: int) -> str | None:
    """Run the main thread under SCHED_FIFO, and the others just below it. Returns why not, if denied."""
    try:
        for thread in _threads():
            parameter = os.sched_param(priority if thread == os.getpid() else max(priority - 1, 1))
            with contextlib.suppress(ProcessLookupError):
                os.sched_setscheduler(thread, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, parameter)
    except PermissionError:
        return (
            f"real-time priority {priority} was denied; raise the rtprio limit (see `ulimit -r` and "
            "/etc/security/limits.conf) or grant CAP_SYS_NICE"
        )
    except (AttributeError, OSError) as error:
        return f"real-time priority {priority} is not available: {error}"
    return None


def pin_to_cpus(cpus: Sequence[int]) -> str | None:
    """Keep this process on these cores. Returns why not, if it was denied."""
    try:
        allowed = os.sched_getaffinity(0)
        if not allowed.issuperset(cpus):
            return f"pinning to CPUs {list(cpus)} was denied; this process may use {sorted(allowed)}"
        for thread in _threads():
            os.sched_setaffinity(thread, cpus)
    except (AttributeError, OSError) as error:
        return f"pinning to CPUs {list(cpus)} is not available: {error}"
    return None


def lower_priority(nice: int = 5) -> None:
    """Never preempt a controller on waking up, and take a smaller share of a busy processor."""
    with contextlib.suppress(AttributeError, OSError):
        for thread in _threads():
            os.sched_setscheduler(thread, os.SCHED_BATCH, os.sched_param(0))
            os.setpriority(os.PRIO_PROCESS, thread, max(os.getpriority(os.PRIO_PROCESS, thread), nice))
