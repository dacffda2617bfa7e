"""The keys of `simulator:`. The simulator works out from the robot what they leave open."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..description.settings import POSTURE, Posture, RobotSettings
from ..drives import MODES
from ..schema import REQUIRED, CheckedSettings, Origin, Reader, by_name, nested, reader, setting, values
from .source import Source, read_root


@dataclass(frozen=True)
class PushSettings(CheckedSettings):
    frame: str | None = setting(values.text)
    force: Any = setting(values.vector, size=3)
    duration: float = setting(values.number, 0.02, positive=True)


@dataclass(frozen=True)
class PayloadSettings(CheckedSettings):
    frame: str = setting(values.text, REQUIRED)
    mass: float = setting(values.number, REQUIRED, minimum=0.0)


@dataclass(frozen=True)
class FloorStepSettings(CheckedSettings):
    distance: float = setting(values.number, REQUIRED, minimum=0.0, maximum=100.0)
    height: float = setting(values.number, REQUIRED, minimum=-1.0, maximum=1.0)


@dataclass(frozen=True)
class RoughSettings(CheckedSettings):
    stiffness: float | None = setting(values.number, positive=True)
    dry_friction: float = setting(values.number, 0.007, minimum=0.0, maximum=1.0)
    mass_spread: float = setting(values.number, 0.08, minimum=0.0, maximum=1.0)
    encoder_bits: int | None = setting(values.integer, minimum=4, maximum=52)
    velocities: bool | None = setting(values.flag)
    velocity_noise: float = setting(values.number, 0.015, minimum=0.0)
    imu_error: float = setting(values.number, 1.0, minimum=0.0)
    latency: float = setting(values.number, 0.004, minimum=0.0, maximum=10.0)
    jitter: float = setting(values.number, 0.002, minimum=0.0, maximum=10.0)
    torque_lag: float = setting(values.number, 0.003, minimum=0.0)


def _read_rough(given: Any, origin: Origin) -> RoughSettings | None:
    if isinstance(given, (dict, RoughSettings)):
        return nested(RoughSettings).read(given, origin)
    return RoughSettings() if origin.check(values.flag, given) else None


@dataclass(frozen=True, kw_only=True)
class SimulatorSettings(CheckedSettings):
    """A `robot`, the `mode` and `rate` (Hz) of its commands, and the keys of `simulator:`, in SI units.

    `push`, `payload`, `floor_step` and `rough` take a mapping of their keys, and `rough` also True. A mistake
    raises ConfigError.
    """

    section_name = "simulator"

    robot: RobotSettings = setting(nested(RobotSettings), REQUIRED)
    mode: str = setting(values.name, "velocity", among=MODES)
    rate: float = setting(values.number, 200.0, positive=True)
    timestep: float = setting(values.number, 1e-3, minimum=1e-5, maximum=0.01)
    gravity: float = setting(values.number, 9.81, minimum=0.0)
    friction: float | None = setting(values.number, positive=True)
    joint_friction: bool = setting(values.flag, False)
    mass_error: float = setting(values.number, 0.0, minimum=-0.9, maximum=10.0)
    servo_lag: float = setting(values.number, 0.0, minimum=0.0)
    delay: float = setting(values.number, 0.0, minimum=0.0, maximum=10.0)
    posture: Posture = setting(POSTURE, {})
    soles: Mapping[str, Any] = setting(by_name(reader(values.vector, size=2, minimum=0.0)), {})
    push: PushSettings = setting(nested(PushSettings), {})
    payload: PayloadSettings | None = setting(nested(PayloadSettings))
    floor_step: FloorStepSettings | None = setting(nested(FloorStepSettings))
    rough: Any = setting(Reader(_read_rough))
    seed: int = setting(values.integer, 0, minimum=0)


def read_simulator(source: Source, mode: str | None = None) -> SimulatorSettings:
    """`robot`, `mode`, `rate` and `simulator`. `mode` overrides the configuration's. Raises ConfigError."""
    root = read_root(source)
    if mode is not None:
        root = root.with_values(mode=mode)
    mode, rate = root.choice("mode", MODES, None), root.number("rate", None, positive=True)
    return SimulatorSettings.read(root, robot=RobotSettings.read(root), mode=mode, rate=rate)
