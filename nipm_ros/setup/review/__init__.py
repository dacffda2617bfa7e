"""Finds what is valid in a configuration, but will go wrong on the robot."""

from __future__ import annotations

from collections.abc import Iterator

from ...control.hierarchy import Hierarchy
from ...errors import ConfigError
from .inertia import inertia_warnings
from .support import support_warnings
from .units import unit_warnings
from .wheels import wheel_warnings


def review(hierarchy: Hierarchy) -> Iterator[ConfigError]:
    """The warnings, each with its place in the file. The tasks are started, so they must not be running."""
    yield from unit_warnings(hierarchy)
    if hierarchy.config.dynamic:
        yield from inertia_warnings(hierarchy.robot)
    if hierarchy.robot.wheels is not None:
        yield from wheel_warnings(hierarchy)
    if hierarchy.stands:
        yield from support_warnings(hierarchy)
