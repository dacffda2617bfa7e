"""The `simulator:` section of a configuration."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..config import Section
from ..description import Description
from ..description.urdf import inertial
from .rough import Roughness

_LONGEST_STEP = 1e-3  # seconds
_PUSH_PER_KILOGRAM = 8.0  # N; over the default 20 ms it gives the robot, or an arm's last link, 0.16 m/s


@dataclass(frozen=True)
class Options:
    period: float
    timestep: float
    gravity: float
    friction: float
    joint_friction: bool
    mass_error: float
    servo_lag: float
    delay: float
    start: dict[str, float]
    soles: dict[str, np.ndarray]
    push_link: str
    push_force: np.ndarray
    push_duration: float
    payload: tuple[str, float] | None  # a link, and the kilograms at its origin
    rough: Roughness | None

    @classmethod
    def read(cls, root: Section, description: Description, rough: bool = False) -> Options:
        """Read and check the section. `rough` switches `simulator.rough` on."""
        section = root.section("simulator")
        period = 1.0 / root.number("rate", 200.0, positive=True)
        push, soles = section.section("push"), section.section("soles")
        moved = (
            description.root
            if description.floating
            else description.joints[description.joint_names[-1]].child
        )
        with description.blaming("urdf"):
            masses = {name: inertial(link)[0] for name, link in description.links.items()}
        mass = sum(masses.values()) if description.floating else masses[moved]
        roughness = Roughness.read(section, description, rough)
        longest = section.number("timestep", _LONGEST_STEP, minimum=1e-5, maximum=0.01)
        options = cls(
            period=period,
            timestep=period / max(math.ceil(period / longest - 1e-9), 1),
            gravity=section.number("gravity", 9.81, minimum=0.0),
            friction=section.number("friction", 0.7 if roughness else 1.0, positive=True),
            joint_friction=section.flag("joint_friction", False),
            mass_error=section.number("mass_error", 0.0, minimum=-0.9, maximum=10.0),
            servo_lag=section.number("servo_lag", 0.0, minimum=0.0),
            delay=section.number("delay", 0.0, minimum=0.0, maximum=10.0),
            start=description.reference | description.posture(section, "posture"),
            soles={
                link: soles.vector(link, 2, minimum=0.0)
                for link in soles.keys_among(description.links, "link")
            },
            push_link=push.name("frame", description.links, "link", moved),
            push_force=push.vector("force", 3, [_PUSH_PER_KILOGRAM * mass, 0.0, 0.0]),
            push_duration=push.number("duration", 0.02, positive=True),
            payload=_read_payload(section, description),
            rough=roughness,
        )
        section.finish()
        return options


def _read_payload(simulator: Section, description: Description) -> tuple[str, float] | None:
    payload = simulator.section("payload")
    if "payload" not in simulator:
        return None
    return payload.name("frame", description.links, "link"), payload.number("mass", minimum=0.0)
