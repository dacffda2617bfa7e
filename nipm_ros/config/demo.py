"""The keys of `demo:`: the walk that the demo's script plays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..schema import REQUIRED, CheckedSettings, Section, setting, values

# In metres, m/s and rad/s: a value outside this range is a mistake of units.
_RANGE = {"minimum": -100.0, "maximum": 100.0}


@dataclass(frozen=True, kw_only=True)
class ScriptStep(CheckedSettings):
    """A velocity goal, a goal for the hand, or with neither a pause.

    Attributes:
        seconds: until the next step begins.
        forward, left, turn: in m/s and rad/s.
        reach: metres forward, left and up from where the hand is.
    """

    seconds: float = setting(values.number, REQUIRED, positive=True, maximum=3600)
    forward: float = setting(values.number, 0.0, **_RANGE)
    left: float = setting(values.number, 0.0, **_RANGE)
    turn: float = setting(values.number, 0.0, **_RANGE)
    reach: Sequence[float] | None = setting(values.vector, size=3, **_RANGE)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.reach is not None and any(self.velocity):
            raise self.origin["reach"].error("a step has a velocity or a goal to reach, and not both")

    @property
    def velocity(self) -> tuple[float, float, float]:
        return self.forward, self.left, self.turn


def read_script(root: Section) -> list[ScriptStep]:
    """Raises ConfigError. Only a robot that walks has one: other files may keep what they like in `demo:`."""
    if "gait" not in root.to_dict():
        return []
    demo = root.with_values().section("demo")
    demo.origin.check(values.mapping, demo.to_dict(), ["script"])
    return [ScriptStep.of(step) for step in demo.sections("script", [])]
