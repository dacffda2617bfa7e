"""Turns a failure of xacro into a message that says where it was, why, and what to do."""

from __future__ import annotations

import re
from pathlib import Path

from ...schema.messages import near_matches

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


def describe_failure(failure: dict[str, str], unused: list[str]) -> str:
    """`failure` is from `worker.explain`, and `unused` are the given arguments that were not yet read."""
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
