"""`simulator.rough`: how far the simulated hardware is from the ideal that a URDF describes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..config.simulator import RoughSettings
from ..description import Description, Joint
from ..description.urdf import inertial

# Metres that a prismatic joint travels for each radian of its drive, so that one set of figures serves both.
_LEVER = 0.1
# Kilograms. Lighter robots have hobby servos, with coarse encoders and no velocities.
_HOBBY_MASS = 3.0
# Effort limits per radian, for each kilogram of the robot. Heavier robots are geared higher, and legs are
# built to give. A 20 kg arm gets 80 and a 35 kg humanoid 20.
_STIFFNESS_PER_KILOGRAM = {"arm": 4.0, "legs": 0.6}
_STIFFNESS_RANGE = (2.0, 100.0)  # from a hobby servo to an industrial drive
# No drive is built for more than this many times the robot's weight, at the robot's full length. An effort
# limit beyond that, or a missing one, says nothing about the drive's size.
_STRONGEST = 4.0
_WEIGHT_PER_KILOGRAM = 9.81  # N/kg
_SHORTEST = 0.1  # metres; a robot of one joint has no length between its joints


@dataclass(frozen=True)
class Roughness:
    """Arrays have one entry for each controlled joint, in that joint's units."""

    settings: RoughSettings
    seed: int
    stiffness: np.ndarray  # of the drives' position loops
    dry_friction: np.ndarray
    length: float  # of the robot's longest chain of links
    encoder_step: np.ndarray
    velocity_noise: np.ndarray | None  # None if the driver reports no velocities

    @classmethod
    def complete(cls, settings: RoughSettings, seed: int, description: Description) -> Roughness:
        """What the settings leave open follows from the robot's mass and size."""
        mass = sum(inertial(link)[0] for link in description.links.values())
        length = _length(description)
        joints = [description.joints[name] for name in description.joint_names]
        travel = np.array([_LEVER if joint.kind == "prismatic" else 1.0 for joint in joints])
        strength = np.array([_strength(joint, mass, length) for joint in joints])
        hobby = mass < _HOBBY_MASS
        limbs = "legs" if description.floating and description.wheels is None else "arm"
        typical = np.clip(mass * _STIFFNESS_PER_KILOGRAM[limbs], *_STIFFNESS_RANGE)
        bits = settings.encoder_bits or (12 if hobby else 16)
        has_velocities = not hobby if settings.velocities is None else settings.velocities
        return cls(
            settings=settings,
            seed=seed,
            stiffness=(settings.stiffness or typical) * strength / travel,
            dry_friction=settings.dry_friction * strength,
            length=length,
            encoder_step=2 * np.pi / 2**bits * travel,
            velocity_noise=settings.velocity_noise * travel if has_velocities else None,
        )

    def random(self, purpose: str, index: int = 0) -> np.random.Generator:
        """A generator of its own for each use, so that no draw depends on which others were made."""
        return np.random.default_rng([self.seed, index, *purpose.encode()])


def _length(description: Description) -> float:
    distances = {description.root: 0.0}
    for joint in description.joints.values():  # parents come first
        distances[joint.child] = distances[joint.parent] + float(np.linalg.norm(joint.position))
    return max(*distances.values(), _SHORTEST)


def _strength(joint: Joint, mass: float, length: float) -> float:
    """The effort that a joint's drive is built for. A URDF without masses counts as one kilogram."""
    force = _STRONGEST * _WEIGHT_PER_KILOGRAM * (mass or 1.0)
    return min(joint.effort, force if joint.kind == "prismatic" else force * length)
