"""The methods with which a plug-in that reads a `Section` finds a robot's frames and postures in it."""

from __future__ import annotations

from typing import Any

from ..description import Description, RobotSettings
from ..description.settings import POSTURE
from ..schema.section import REQUIRED, Section


class RobotKeys:
    """A base of `RobotModel`."""

    description: Description
    frame_names: list[str]

    def find_frame(self, name: str) -> int:
        raise NotImplementedError

    def frame_id(self, section: Section, key: str, default: Any = REQUIRED) -> Any:
        """The index of the frame named under `key`. `default` is a frame's name, or None."""
        name = section.name(key, self.frame_names, "frame", default)
        return None if name is None else self.find_frame(name)

    def posture(self, section: Section, key: str) -> dict[str, float]:
        """Positions of controlled joints under `key`: a mapping or an SRDF posture. Empty if absent."""
        origin = section.origin[key]
        posture = self.description.posture(POSTURE.read(section.raw(key, {}), origin), origin)
        return {name: position for name, position in posture.items() if name in self.description.joint_names}

    @staticmethod
    def needs_description(section: Section) -> bool:
        """Whether the URDF has to come from `robot_description`. Raises ConfigError for a misspelt key."""
        return RobotSettings.of(section).urdf is None
