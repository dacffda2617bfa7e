"""The top-level keys of a configuration."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..description import RobotSettings
from ..errors import ConfigError
from ..modes import MODE_TABLE
from ..schema import Section, checks_arguments, unknown, values
from ..schema.settings import CheckedSettings, Reader, by_name, nested, reader, setting
from ..solver import Settings
from ..solver.settings import FORMS
from .gait import GaitSettings
from .source import Source, locate, read_root

#: Keys that other programs read from the same file.
FOREIGN_KEYS = ("simulator", "demo", "viewer", "recorder")
# Keys that are read when a controller is made. Only these two can change while it runs,
_HIERARCHY_KEYS = ("levels", "singularities")
# and not these.
_ROBOT_KEYS = ("robot", "impedance")
_BASE_STATES = ("odometry", "contacts", "imu")
_GAIN = reader(values.number, minimum=0.0)


@dataclass(frozen=True, kw_only=True)
class SafetySettings(CheckedSettings):
    """The keys of `safety:`. The times that are None follow from the rate."""

    state_timeout: float = setting(values.number, positive=True)
    clock_jump: float = setting(values.number)
    twist_timeout: float = setting(values.number, positive=True)
    max_position_excess: float = setting(values.number, 2.0, positive=True)
    max_velocity_factor: float = setting(values.number, 20.0, minimum=1)
    resume: str = setting(values.name, "automatic", among=("automatic", "manual"))
    goals_after_stop: str = setting(values.name, "keep", among=("keep", "drop"))
    start_enabled: bool = setting(values.flag, True)
    torque_stop: str = setting(values.name, "hold", among=("hold", "gravity", "zero"))
    transition: float = setting(values.number, 0.2, minimum=0, maximum=10)
    max_lag: float = setting(values.number, 0.15, positive=True, infinite=True)

    @property
    def resume_automatically(self) -> bool:
        return self.resume == "automatic"

    @property
    def keep_goals(self) -> bool:
        return self.goals_after_stop == "keep"

    def completed(self, period: float) -> SafetySettings:
        timeout = self.state_timeout or max(0.1, 5 * period)
        jump = max(1.0, 2 * timeout, 5 * period) if self.clock_jump is None else self.clock_jump
        self.origin["clock_jump"].check(values.number, jump, minimum=2 * period)
        twist_timeout = self.twist_timeout or max(0.2, 2 * period)
        return replace(self, state_timeout=timeout, clock_jump=jump, twist_timeout=twist_timeout)


@dataclass(frozen=True, kw_only=True)
class SolverKeys(CheckedSettings):
    """The keys of `solver:`."""

    time_limit: float | None = setting(values.number, positive=True, infinite=True)
    form: str = setting(values.name, "auto", among=FORMS)
    shortcuts: bool = setting(values.flag, True)
    max_iterations: int = setting(values.integer, 50, minimum=1, maximum=10_000)

    def completed(self, period: float) -> Settings:
        limit = self.time_limit or 0.8 * period
        seconds = None if limit == math.inf else limit
        return Settings(self.form, self.shortcuts, self.max_iterations, seconds, multipliers=True)


@dataclass(frozen=True, kw_only=True)
class Singularities(CheckedSettings):
    section_name = "singularities"

    method: str = setting(values.name, "newton", among=("newton", "damping", "none"))
    damping: float = setting(values.number, 0.2, positive=True)


@dataclass(frozen=True, kw_only=True)
class ImpedanceSettings(CheckedSettings):
    """Each is one number for all joints, or a mapping from joints and "default" to numbers."""

    section_name = "impedance"

    stiffness: Mapping[str, float] | float = setting(by_name(_GAIN, otherwise=_GAIN), {})
    damping: Mapping[str, float] | float = setting(by_name(_GAIN, otherwise=_GAIN), {})


def _base_state(given: Any) -> str:
    return name if ":" in (name := values.text(given)) else values.name(name, _BASE_STATES)


_SOLVER = Reader(
    lambda given, at: given if isinstance(given, Settings) else SolverKeys.from_mapping(given, at)
)


@dataclass(frozen=True)
class Config(CheckedSettings):
    """A configuration. Its robot and levels are read from `root` when a Controller is made of it."""

    root: Section
    path: Path | None
    mode: str = setting(values.name, "velocity", among=MODE_TABLE)
    written_mode: str = "velocity"
    rate: float = setting(values.number, 200.0, minimum=1, maximum=10_000)
    budget: float = setting(values.number, positive=True)
    base_from_contacts: bool = False
    solver: Settings = setting(_SOLVER, {})
    safety: SafetySettings = setting(nested(SafetySettings), {})
    base_state: str = setting(_base_state, "odometry")
    commanded_stance: bool = False
    compliant: bool = setting(values.flag, False)
    gait: GaitSettings | None = setting(nested(GaitSettings))
    stance: str | None = setting(values.name, among=("measured", "commanded"))
    version: int = setting(values.integer, 1, minimum=1, maximum=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        springy = self.mode == "position" or self.base_state == "imu"
        self._settle(
            budget=self.budget or self.period,
            base_from_contacts=self.base_state in ("contacts", "imu"),
            commanded_stance=self.stance == "commanded" if self.stance else springy,
            safety=self.safety.completed(self.period),
        )
        if isinstance(self.solver, SolverKeys):
            self._settle(solver=self.solver.completed(self.period))

    @property
    def dynamic(self) -> bool:
        """Whether accelerations and forces are solved for, and not velocities."""
        return MODE_TABLE[self.mode].dynamic

    @property
    def max_lead(self) -> float:
        """How far a commanded position may be from the measured one, in radians."""
        return 2 * self.safety.max_lag

    @property
    def period(self) -> float:
        return 1.0 / self.rate

    @property
    def ramp_cycles(self) -> int:
        """The cycles of a transition."""
        return max(round(self.safety.transition * self.rate), 1)

    @property
    def stale_timeout(self) -> float:
        return self.safety.state_timeout

    @property
    def needs_description(self) -> bool:
        """Whether the URDF has to come from `robot_description`."""
        return self.robot.urdf is None

    @property
    def robot(self) -> RobotSettings:
        """Those of `robot:`. Raises ConfigError."""
        return RobotSettings.read(self.root)


@checks_arguments(ConfigError)
def load_config(source: Source, mode: str | None = None) -> Config:
    """Read a file, a shipped config or a dict. `mode` overrides the one written. Raises ConfigError."""
    source = locate(source)
    root = read_root(source)
    written_mode = root.choice("mode", MODE_TABLE, "velocity")
    if mode is not None:
        if mode not in MODE_TABLE:
            raise ConfigError(unknown("mode", mode, MODE_TABLE), root.source)
        root = root.with_values(mode=mode)
    given, others = root.to_dict(), (*_ROBOT_KEYS, *_HIERARCHY_KEYS, *FOREIGN_KEYS)
    if given.get("gait", {}) is None:  # the key alone makes a robot walk
        given["gait"] = {}
    path = Path(source) if isinstance(source, (str, os.PathLike)) else None
    config = Config.from_mapping(given, root.origin, others, root=root, path=path, written_mode=written_mode)
    root.section("impedance").ignore(*ImpedanceSettings.key_names())
    root.ignore(*given)
    root.finish()
    if config.gait:
        config.gait.require_suitable(config.origin, config.robot, config.mode, config.base_state)
    return config


def require_same_setup(new: Section, config: Config) -> None:
    """Raise ConfigError if a file for a running controller differs in more than its hierarchy."""
    old, given = config.root.to_dict(), new.to_dict()
    defaults = {"version": 1, "rate": config.rate, "budget": config.budget}
    fixed = [key for key in (*Config.key_names(), *_ROBOT_KEYS) if key != "mode"]
    for key in fixed:
        if key in new and given[key] != old.get(key, defaults.get(key)):
            raise new.error(key, "differs from the running controller's; that needs a restart")
    if new.choice("mode", MODE_TABLE, config.mode) not in (config.mode, config.written_mode):
        raise new.error("mode", f"the controller runs in {config.mode} mode; that needs a restart")
    new.ignore(*fixed, *_HIERARCHY_KEYS, *FOREIGN_KEYS)
