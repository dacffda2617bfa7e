"""Runs `worker.py` on a xacro file, and serves it files and packages. Mistakes raise ValueError.

A few lines of xacro can ask for any amount of memory or time, which only a separate process can be denied.
"""

from __future__ import annotations

import contextlib
import importlib.util
import json
import re
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...schema.messages import near_matches
from ..markup import MAX_BYTES, parse_document, read_xml
from ..resources import Resources

MAX_MEMORY = 512 << 20
MAX_ELEMENTS = 30_000  # a robot with two arms has about 2,500
MAX_SECONDS = 10  # of processor time
_TIMEOUT = 120  # seconds by the clock, for a file that waits and uses no processor time

# The first pattern that is found in "the exception's class: its text" gives the hint.
_HINTS = (
    (r"^RecursionError", "end the macro's or the include's recursion with a <xacro:if>"),
    (r"unknown macro name", "check its spelling, and include the file that defines it before this one"),
    (r"Invalid parameter|Undefined parameters|Not enough blocks|Unused block|Undefined block",
     "make the call match the macro's `params`; the two may come from different versions of a package"),
    (r"name '(load_yaml|warning|error|message)' is not defined", "in ROS 2 it is written `xacro.{}`"),
    (r"^NameError|Undefined property",
     "define it with <xacro:property>, or load the top-level file that defines it and includes this one"),
    (r"environment variable", "export it before starting"),
    (r"Unknown substitution command", "xacro knows only find, arg, env, optenv, dirname and eval"),
    (r"not a boolean expression", "give true or false, in robot.xacro_args if it is an argument"),
    (r"No such file|Is a directory", "check the path, and the values in robot.xacro_args that it is made of"),
    (r"^(Scanner|Parser|Constructor|Composer)Error", "correct that YAML file"),
)  # fmt: skip
_OTHERWISE = "correct it there, or check the values in robot.xacro_args"


class Arguments:
    """The values for `$(arg name)`, and which names the files have asked for so far."""

    def __init__(self, given: Mapping[str, object] | None = None) -> None:
        self.values = {
            name: str(value).lower() if isinstance(value, bool) else str(value)
            for name, value in (given or {}).items()
        }
        self.asked: set[str] = set()

    @property
    def unread(self) -> list[str]:
        return [name for name in self.values if name not in self.asked]

    def unused(self) -> list[str]:
        """A note for each argument that no file declared or read."""
        notes = []
        for name in self.unread:
            close = " or ".join(map(repr, near_matches(name, self.asked)))
            hint = f"; did you mean {close}?" if close else ", as no file declares or reads it"
            notes.append(f"the xacro argument {name!r} has no effect{hint}")
        return notes


def expand(path: Path, arguments: Arguments, resources: Resources, notes: list[str]) -> str:
    """The file's text with its macros expanded. `$(find package)` is answered as `package://` is."""
    if importlib.util.find_spec("xacro") is None:
        raise ValueError("reading a xacro file needs the xacro package; install it")
    job = {
        "path": str(path),
        "arguments": arguments.values,
        "search_path": [str(entry) for entry in sys.path],
        "bytes": MAX_MEMORY,
        "seconds": MAX_SECONDS,
        "elements": MAX_ELEMENTS,
        "timeout": _TIMEOUT,
        "characters": MAX_BYTES,
    }
    result = _run(job, resources)
    arguments.asked.update(result.get("asked", ()))
    if "text" in result:
        notes += [f"xacro warns: {' '.join(text.split())}" for text in dict.fromkeys(result["warnings"])]
        return str(result["text"])
    if not result or result["failure"]["kind"] == "MemoryError":
        raise ValueError(
            f"xacro failed: {path.name} needs more than the limits of {MAX_SECONDS} s, "
            f"{MAX_MEMORY >> 20} MiB of memory, {MAX_ELEMENTS} elements or {MAX_BYTES >> 20} MiB of text; "
            "look for a macro or an expression that multiplies itself"
        )
    raise ValueError(_describe_failure(result["failure"], arguments.unread))


def _run(job: dict[str, Any], resources: Resources) -> dict[str, Any]:
    """The worker's last message, or an empty one if a limit ended it."""
    command = [sys.executable, "-X", "utf8", str(Path(__file__).with_name("worker.py"))]
    pipe = subprocess.PIPE
    with (
        contextlib.suppress(BrokenPipeError),
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True) as worker,
    ):
        assert worker.stdin is not None
        assert worker.stdout is not None
        try:
            print(json.dumps(job), file=worker.stdin, flush=True)
            while (line := worker.stdout.readline()).endswith("\n"):
                message: dict[str, Any] = json.loads(line)
                if "asked" in message:
                    return message
                print(json.dumps(_answer(message, resources)), file=worker.stdin, flush=True)
            if worker.wait() > 0:
                raise ValueError("xacro could not be run; try `python -c 'import xacro'` to see why")
        finally:
            worker.kill()
    return {}


def _answer(question: dict[str, str], resources: Resources) -> dict[str, Any]:
    try:
        if "find" in question:
            return {"answer": str(resources.package(question["find"])[0].absolute())}
        return {"answer": _source(Path(question["read"]))}
    except (OSError, ValueError) as error:
        return {"error": str(error), "missing": isinstance(error, OSError)}


def _source(path: Path) -> str:
    """A file as xacro's stricter parser takes it: decoded, and with every namespace prefix declared."""
    if "package:" in path.parts:
        raise ValueError("xacro cannot include a package:// address; write $(find NAME) for package://NAME")
    if not path.is_file():
        raise FileNotFoundError(f"no file at {path}; check the <xacro:include>, and robot.xacro_args")
    text = read_xml(path).lstrip()
    try:
        root = parse_document(text)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}; correct it there") from None
    names = {name for element in root.iter() for name in (element.tag, *element.attrib)}
    prefixes = {name.split(":")[0] for name in names if ":" in name} - {"xml", "xmlns"}
    missing = "".join(f' xmlns:{p}="{p}"' for p in sorted(prefixes) if f"xmlns:{p}" not in root.attrib)
    tags = re.finditer(r"<!--.*?-->|<\?.*?\?>|(<[^\s!/>]+)", text, re.DOTALL)
    end = next(tag.end() for tag in tags if tag[1])
    return text[:end] + missing + text[end:]


def _describe_failure(failure: dict[str, str], unused: list[str]) -> str:
    """Where `worker.explain` found xacro to fail, why, and what to do. `unused` are the unread arguments."""
    place = f"in {Path(failure['file']).name}" if failure["file"] else ""
    if failure["macro"]:
        place += f", macro {failure['macro']!r}"
    return " ".join(f"xacro failed {place}: {_cause(failure, unused)}".split())


def _cause(failure: dict[str, str], unused: list[str]) -> str:
    kind, cause = failure["kind"], failure["cause"].strip().rstrip(".")
    if kind == "ArgException":
        close = near_matches(cause, unused)
        typo = f", where {close[0]!r} may be a misspelling of it" if close else ""
        return f"the argument {cause!r} has no value; give it in robot.xacro_args{typo}"
    if kind in ("FileNotFoundError", "ValueError") and "; " in cause:  # our own, which has its hint
        return cause
    if kind == "KeyError":
        cause = f"there is no entry {cause}"
    elif kind == "RecursionError":
        cause = "a macro, a property or a file uses itself without end"
    matches = ((re.search(pattern, f"{kind}: {cause}"), hint) for pattern, hint in _HINTS)
    hint = next((hint.format(*found.groups()) for found, hint in matches if found), _OTHERWISE)
    return f"{cause} {failure['expression']}".strip() + f"; {hint}"
