"""A thread for work that may be slow, may fail in any way, or may never end. No ROS here."""

from __future__ import annotations

import contextlib
import ctypes
import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, TypeVar

_Result = TypeVar("_Result")


class Worker:
    """A daemon thread, so that work that hangs cannot keep the process from ending."""

    def __init__(self) -> None:
        self._jobs: SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        # Threads do not inherit a real-time priority. Without one, other load could preempt it with the GIL.
        with contextlib.suppress(AttributeError, OSError):
            if (priority := os.sched_getparam(0).sched_priority) and self._thread.native_id:
                policy, below = os.sched_getscheduler(0), os.sched_param(max(priority - 1, 1))
                os.sched_setscheduler(self._thread.native_id, policy, below)

    def submit(self, job: Callable[[], _Result]) -> Future[_Result]:
        """The future's exception may be any BaseException, such as SystemExit."""
        future: Future[_Result] = Future()
        self._jobs.put((job, future))
        return future

    def abandon(self) -> None:
        """End the thread as soon as it runs Python code again. An endless loop would compete for the GIL."""
        self._jobs.put(None)
        ident = ctypes.c_ulong(self._thread.ident or 0)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, ctypes.py_object(SystemExit))

    def _run(self) -> None:
        while (item := self._jobs.get()) is not None:
            job, future = item
            try:
                future.set_result(job())
            except BaseException as error:
                if not future.done():
                    future.set_exception(error)
            del item, job, future  # or a refused hierarchy would live until the next load
