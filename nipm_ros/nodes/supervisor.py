"""Runs the demo's processes without launch, and leaves none behind."""

from __future__ import annotations

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence

from nipm_ros.resources import source_tree

from .humanoid import Program, local_discovery
from .process import LANDING_TIME, Termination

_PR_SET_PDEATHSIG = 1
_GRACE = 5.0
# The ways to end that mean somebody wanted it, as opposed to a crash or a mistake in the config.
_ENDED_ON_PURPOSE = (0, -signal.SIGKILL, -signal.SIGTERM)


def _prepare_child() -> None:
    # A Ctrl-C that comes while Python starts would print a traceback. Our SIGTERM follows anyway.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with contextlib.suppress(AttributeError):  # on Linux, end even if the supervisor is killed
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM))


def _environment() -> dict[str, str]:
    """The children import this very package, whatever is in the working directory."""
    environment = {**os.environ, **local_discovery(os.environ), "PYTHONSAFEPATH": "1"}
    if (checkout := source_tree()) is not None:
        paths = [str(checkout), os.environ.get("PYTHONPATH")]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    return environment


def _start(program: Program, ros_args: Sequence[str]) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-m", "nipm_ros", program.name, *program.arguments, *ros_args]
    return subprocess.Popen(command, env=_environment(), stdin=subprocess.DEVNULL, preexec_fn=_prepare_child)


def _end(children: Sequence[subprocess.Popen[bytes]], grace: float) -> None:
    for child in children:
        child.terminate()
        child.send_signal(signal.SIGCONT)
    deadline = time.monotonic() + grace
    for child in children:
        try:
            child.wait(max(deadline - time.monotonic(), 0.0))
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()


def _watch(running: dict[str, subprocess.Popen[bytes]], termination: Termination) -> int:
    while True:
        time.sleep(0.05)
        ended = {name: code for name, child in running.items() if (code := child.poll()) is not None}
        if termination.signal_name or ended.get("script") == 0:
            return 0
        for name, code in ended.items():
            del running[name]
            how = f"by {signal.Signals(-code).name}" if code < 0 else f"with exit code {code}"
            # When the controller is killed, the watchdog has work to do; and the viewer is only a client.
            goes_on = name == "viewer" or (code in _ENDED_ON_PURPOSE and name != "script")
            print(f"nipm demo: the {name} ended {how}{'; the rest goes on' * goes_on}", file=sys.stderr)
            if not goes_on:
                return 1


def supervise(programs: Sequence[Program], ros_args: Sequence[str], termination: Termination) -> int:
    """Run until a signal comes, the script's duration is over or a node fails. Returns the exit code."""
    termination.defer()
    running: dict[str, subprocess.Popen[bytes]] = {}
    try:
        for program in programs:
            running[program.name] = _start(program, ros_args)
        return _watch(running, termination)
    finally:
        termination.ignore()
        first = [running.pop(name) for name in ("script", "controller", "watchdog") if name in running]
        _end(first, LANDING_TIME + _GRACE)
        _end(list(running.values()), _GRACE)
