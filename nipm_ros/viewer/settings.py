"""What the viewer takes from a configuration."""

from __future__ import annotations

from dataclasses import dataclass

from ..config import Section

LAST_PORT = 65_535


@dataclass(frozen=True)
class ViewerSettings:
    host: str
    port: int

    @classmethod
    def read(cls, root: Section) -> ViewerSettings:
        """The `viewer:` section. Raises ConfigError."""
        section = root.with_values().section("viewer")
        port = section.integer("port", 8080, minimum=0, maximum=LAST_PORT)
        settings = cls(section.text("host", "127.0.0.1"), port)
        section.finish()
        return settings


def task_options(root: Section) -> dict[str, Section]:
    """Each task's section, by name. They refine the picture; the controller says which tasks are running."""
    found: dict[str, Section] = {}
    for level in root.with_values().sections("levels", []):
        for options in level.sections("tasks", []):
            found.setdefault(options.text("name", options.text("type", "")), options)
    return found
