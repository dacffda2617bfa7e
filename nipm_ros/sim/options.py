"""The simulator's settings, checked against the robot and completed from it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..config.simulator import SimulatorSettings
from ..description import Description
from ..description.urdf import inertial
from .rough import Roughness

_PUSH_PER_KILOGRAM = 8.0  # N; over the default 20 ms it gives the robot, or an arm's last link, 0.16 m/s


@dataclass(frozen=True)
class Options:
    """What depends on the robot. The rest is read from `settings`."""

    settings: SimulatorSettings
    period: float
    timestep: float
    friction: float
    start: dict[str, float]
    push_link: str
    push_force: np.ndarray
    rough: Roughness | None

    @classmethod
    def complete(cls, settings: SimulatorSettings, description: Description) -> Options:
        """Raises ConfigError for a link or joint that the robot lacks."""
        period, push, payload = 1.0 / settings.rate, settings.push, settings.payload
        settings.require_among("soles", description.links, "link")
        for part in filter(None, (push, payload)):
            part.require_among("frame", description.links, "link")
        if (step := settings.floor_step) and (not description.floating or description.wheels):
            raise step.origin.error("only a robot on legs can take a step in the floor")
        last_link = description.joints[description.joint_names[-1]].child
        moved = description.root if description.floating else last_link
        with description.blaming("urdf"):
            masses = {name: inertial(link)[0] for name, link in description.links.items()}
        mass = sum(masses.values()) if description.floating else masses[moved]
        return cls(
            settings=settings,
            period=period,
            timestep=period / max(math.ceil(period / settings.timestep - 1e-9), 1),
            friction=settings.friction or (0.7 if settings.rough else 1.0),
            start=description.reference | description.posture(settings.posture, settings.origin["posture"]),
            push_link=push.frame or moved,
            push_force=np.array([_PUSH_PER_KILOGRAM * mass, 0.0, 0.0]) if push.force is None else push.force,
            rough=settings.rough and Roughness.complete(settings.rough, settings.seed, description),
        )
