"""The program that runs xacro. It imports nothing of nipm_ros, so that it starts at once.

It exchanges lines of JSON with its parent. The first that it reads is the job. It then asks for each file
(`read`) and package (`find`) that xacro needs, and ends with the `text` or the `failure`.
"""

from __future__ import annotations

import contextlib
import io
import itertools
import json
import os
import resource
import signal
import sys
from typing import Any


class Parent:
    """The process that started this one."""

    def __init__(self) -> None:
        self._output = sys.stdout
        sys.stdout = sys.stderr = io.StringIO()  # a xacro file can print

    def receive(self) -> Any:
        return json.loads(sys.stdin.readline())

    def send(self, **message: Any) -> None:
        print(json.dumps(message), file=self._output, flush=True)

    def ask(self, **question: str) -> str:
        self.send(**question)
        reply = self.receive()
        if "error" in reply:
            raise (FileNotFoundError if reply["missing"] else ValueError)(reply["error"])
        return str(reply["answer"])


class WatchedArguments(dict[str, str]):
    """Remembers which arguments the file declares or reads."""

    def __init__(self, given: dict[str, str]) -> None:
        super().__init__(given)
        self.asked: set[str] = set()

    def __contains__(self, name: object) -> bool:
        self.asked.add(str(name))
        return super().__contains__(name)

    def __getitem__(self, name: str) -> str:
        self.asked.add(name)
        return super().__getitem__(name)


def confine(job: dict[str, Any]) -> None:
    for kind, limit in ((resource.RLIMIT_AS, job["bytes"]), (resource.RLIMIT_CPU, job["seconds"])):
        with contextlib.suppress(ValueError, OSError):  # a tighter limit holds already
            resource.setrlimit(kind, (limit, limit))
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGALRM])
    signal.alarm(job["timeout"])


def connect(xacro: Any, parent: Parent, warnings: list[str]) -> None:
    """Have the parent read the files and find the packages."""
    from xacro import substitution_args

    parse_text = xacro.parse

    def parse(source: Any, filename: str = "") -> Any:
        if source is not None:
            return parse_text(source, filename)
        try:
            return parse_text(parent.ask(read=os.fspath(filename)))
        except FileNotFoundError as error:
            xacro.filestack.pop()  # as xacro does, so that an optional include can go on
            raise xacro.XacroException(exc=error) from None

    def find(package: str) -> str:
        return parent.ask(find=package)

    xacro.parse = parse
    xacro.warning = lambda *words, **_: warnings.append(" ".join(map(str, words)))
    substitution_args._eval_find = substitution_args._eval_dict["find"] = find


def count_elements(xacro: Any, most: int) -> None:
    """Stop macros that multiply long before they have used up the time."""
    evaluate, counter = xacro.eval_all, itertools.count()

    def counted(*arguments: Any) -> None:
        if next(counter) >= most:
            raise MemoryError
        evaluate(*arguments)

    xacro.eval_all = counted


def explain(xacro: Any, error: BaseException) -> dict[str, Any]:
    """The innermost cause of a failure, which xacro wraps once for each expression around it."""
    expression = ""
    while True:
        expression = getattr(error, "suffix", None) or expression
        if not isinstance(inner := getattr(error, "exc", None), BaseException):
            break
        error = inner
    macros = [*(xacro.macrostack or ())]
    files = macros[-1].history[-1] if macros else xacro.filestack
    return {
        "kind": type(error).__name__,
        "cause": str(error)[:1000],
        "expression": expression[:200],
        "macro": macros[-1].body.getAttribute("name") if macros else "",
        "file": str(files[-1]) if files else "",
    }


def main() -> None:
    parent = Parent()
    job = parent.receive()
    sys.path[:] = job["search_path"]
    import xacro

    arguments = WatchedArguments(job["arguments"])
    warnings: list[str] = []
    connect(xacro, parent, warnings)
    count_elements(xacro, job["elements"])
    confine(job)
    reserve = bytearray(1 << 20)  # with which to report that memory ran out
    try:
        text = xacro.process_file(job["path"], mappings=arguments).toxml()
        if len(text) > job["characters"]:
            raise MemoryError
        parent.send(text=text, asked=sorted(arguments.asked), warnings=warnings[:100])
    except Exception as error:  # xacro evaluates Python expressions, which can raise anything
        del reserve
        parent.send(failure=explain(xacro, error), asked=sorted(arguments.asked))
    os._exit(0)  # without taking the document apart


if __name__ == "__main__":
    main()
