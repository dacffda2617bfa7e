"""Run the humanoid in simulation, with the nodes of humanoid.launch.py. Ctrl-C ends it."""

from __future__ import annotations

import argparse
import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence

from nipm_ros.nodes.humanoid import DEFAULT_CONFIG, local_discovery, programs
from nipm_ros.nodes.process import LANDING_TIME, Termination
from nipm_ros.resources import source_tree

from ._node import add_config, add_duration, add_rough, require_ros

TAKES_ROS_ARGS = True

_PR_SET_PDEATHSIG = 1
_GRACE = 5.0
# The ways to end that mean somebody wanted it, as opposed to a crash or a mistake in the config.
_ENDED_ON_PURPOSE = (0, -signal.SIGKILL, -signal.SIGTERM)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser, DEFAULT_CONFIG)
    add_rough(parser)
    parser.add_argument("--no-viewer", action="store_true", help="start no viewer")
    parser.add_argument("--no-script", action="store_true", help="send no goals")
    add_duration(parser)


def run(args: argparse.Namespace) -> int:
    """Until a signal comes, the script's duration is over or a node fails. It leaves no process behind."""
    termination = require_ros()
    from nipm_ros.schema.parser import load

    load(args.config)  # one message for a file that cannot be read, not one from each node
    # The script's node also prints the live line and keeps the time, so it always runs.
    wanted = programs(args.config, args.mode, simulator=True, viewer=not args.no_viewer, script=True)
    flags = {"simulator": ["--rough"] * args.rough, "script": ["--no-goals"] * args.no_script}
    if args.duration is not None:
        flags["script"].append(f"--duration={args.duration}")
    termination.defer()
    running: dict[str, subprocess.Popen[bytes]] = {}
    try:
        for name, arguments in wanted:
            running[name] = _start(name, *arguments, *flags.get(name, []), *args.ros_args)
        return _watch(running, termination)
    finally:
        termination.ignore()
        first = [running.pop(name) for name in ("script", "controller", "watchdog") if name in running]
        _end(first, LANDING_TIME + _GRACE)
        _end(list(running.values()), _GRACE)


def _prepare_child() -> None:
    # A Ctrl-C that comes while Python starts would print a traceback. Our SIGTERM follows anyway.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with contextlib.suppress(AttributeError):  # on Linux, end even if the supervisor is killed
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM))


def _start(*words: str) -> subprocess.Popen[bytes]:
    """The child imports this very package, whatever is in the working directory."""
    environment = {**os.environ, **local_discovery(os.environ), "PYTHONSAFEPATH": "1"}
    if (checkout := source_tree()) is not None:
        paths = [str(checkout), os.environ.get("PYTHONPATH")]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    command = [sys.executable, "-m", "nipm_ros", *words]
    return subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL, preexec_fn=_prepare_child)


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
