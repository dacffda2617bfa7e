"""Statuses on /diagnostics."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus

from nipm_ros.errors import printable

from . import cdr
from .base import LoopNode

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
INTERVAL = 1.0


class Finding(NamedTuple):
    """One status, named `<node>: <subject>`."""

    subject: str
    level: bytes
    message: str
    values: Mapping[str, object]


class StatusPublisher:
    """Status names carry the node's namespace, if it has one, since /diagnostics is common to all robots."""

    def __init__(self, node: LoopNode) -> None:
        self._node = node
        self._name = node.get_fully_qualified_name().lstrip("/")
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)

    def publish(self, findings: Sequence[Finding], hardware: str = "") -> None:
        self._publisher.publish(serialize(self._name, findings, hardware, self._node.stamp()))


def serialize(node: str, findings: Sequence[Finding], hardware: str, stamp: int) -> bytes:
    """A DiagnosticArray, with a stamp in nanoseconds. rclpy would take most of a fast period to build it."""
    writer = cdr.Writer()
    writer.header(stamp, "")
    writer.count(len(findings))
    for subject, level, message, values in findings:
        writer.data += level
        writer.strings(f"{node}: {subject}", _plain(message), _plain(hardware or node))
        writer.count(len(values))
        writer.strings(*(_plain(str(text)) for pair in values.items() for text in pair))
    return bytes(writer.data)


def _plain(text: str) -> str:
    """rqt shows a status as HTML, and other tools as it is. So a "<" is not escaped, but changed."""
    return printable(text).replace("<", "\u2039").replace(">", "\u203a")
