"""What the viewer takes from a configuration."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ..schema import CheckedSettings, setting, values

LAST_PORT = 65_535


@dataclass(frozen=True)
class ViewerSettings(CheckedSettings):
    """The keys of `viewer:`."""

    section_name = "viewer"

    host: str = setting(values.text, "127.0.0.1")
    port: int = setting(values.integer, 8080, minimum=0, maximum=LAST_PORT)


class TaskLook(NamedTuple):
    """Whether a pose goal's orientation counts, and an obstacle's kind of shape with its sizes."""

    turns: bool = True
    shape: tuple[str, list[float]] | None = None
