"""Statuses on /diagnostics."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from nipm_ros.config.errors import printable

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
        self._clock = node.get_clock()
        self._name = node.get_fully_qualified_name().lstrip("/")
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)

    def publish(self, findings: Iterable[Finding], hardware: str = "") -> None:
        message = DiagnosticArray(status=[self._status(finding, hardware) for finding in findings])
        message.header.stamp = self._clock.now().to_msg()
        self._publisher.publish(message)

    def _status(self, finding: Finding, hardware: str) -> DiagnosticStatus:
        return DiagnosticStatus(
            level=finding.level,
            name=f"{self._name}: {finding.subject}",
            message=_plain(finding.message),
            hardware_id=_plain(hardware or self._name),
            values=[
                KeyValue(key=_plain(key), value=_plain(str(value))) for key, value in finding.values.items()
            ],
        )


def _plain(text: str) -> str:
    """rqt shows a status as HTML, and other tools as it is. So a "<" is not escaped, but changed."""
    return printable(text).replace("<", "\u2039").replace(">", "\u203a")
