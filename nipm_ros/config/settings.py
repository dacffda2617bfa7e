"""The top-level keys of a configuration."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..description import RobotSettings
from ..drives import MODES
from ..errors import ConfigError
from ..model.robot import RobotModel
from ..schema.messages import unknown
from ..schema.section import Section
from ..solver import Settings
from .gait import GaitSettings
from .source import Source, locate, read_root

#: The key under which a task has its settings for each mode: that of the plain mode which solves alike.
MODE_KEYS = {"position": "velocity", "velocity": "velocity", "torque": "torque", "impedance": "torque"}
#: Keys that other programs read from the same file.
FOREIGN_KEYS = ("simulator", "demo", "viewer", "recorder")
# Only `levels` and `singularities` can change while the controller runs.
_FIXED_KEYS: tuple[str, ...] = ("version", "robot", "rate", "budget", "base_state", "solver", "safety")
_FIXED_KEYS += ("stance", "compliant", "impedance", "gait")
# In radians: by default an impedance drive gives all its torque this far from its reference.
_IMPEDANCE_REACH = 0.2
# In radians for each period: a joint that swung faster by default would feel each step of its reference.
_IMPEDANCE_FREQUENCY = 0.5
# By default an impedance drive has this share of the critical damping.
_IMPEDANCE_DAMPING = 0.5
# The same two while a gait runs. A stiff leg would take the robot's weight as soon as it touched the floor.
_WALKING_REACH, _WALKING_DAMPING = 1.5, 0.3


@dataclass(frozen=True)
class SafetySettings:
    state_timeout: float
    clock_jump: float
    twist_timeout: float
    max_position_excess: float
    max_velocity_factor: float
    resume_automatically: bool
    keep_goals: bool
    start_enabled: bool
    torque_stop: str
    transition: float
    max_lag: float = 0.15


@dataclass(frozen=True)
class Singularities:
    method: str
    damping: float


@dataclass(frozen=True)
class Config:
    """A configuration. Its robot and levels are read when a Controller is made of it."""

    root: Section
    path: Path | None
    mode: str
    written_mode: str
    rate: float
    budget: float
    base_from_contacts: bool
    solver: Settings
    safety: SafetySettings
    base_state: str = "odometry"
    commanded_stance: bool = False
    compliant: bool = False
    gait: GaitSettings | None = None

    @property
    def dynamic(self) -> bool:
        """Whether accelerations and forces are solved for, and not velocities."""
        return MODE_KEYS[self.mode] == "torque"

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


def load_config(source: Source, mode: str | None = None) -> Config:
    """Read a file, a shipped config or a dict. `mode` overrides the one written. Raises ConfigError."""
    source = locate(source)
    root = read_root(source)
    written_mode = root.choice("mode", MODES, "velocity")
    if mode is not None:
        if mode not in MODES:
            raise ConfigError(unknown("mode", mode, MODES), root.source)
        root = root.with_values(mode=mode)
    root.integer("version", 1, minimum=1, maximum=1)
    rate = root.number("rate", 200.0, minimum=1, maximum=10_000)
    budget = root.number("budget", 1.0 / rate, positive=True)
    base_state = root.text("base_state", "odometry")
    if ":" not in base_state:
        root.choice("base_state", ("odometry", "contacts", "imu"), "odometry")
    springy = (mode or written_mode) == "position" or base_state == "imu"
    stance = root.choice("stance", ("measured", "commanded"), "commanded" if springy else "measured")
    config = Config(
        root=root,
        path=Path(source) if isinstance(source, (str, os.PathLike)) else None,
        mode=root.choice("mode", MODES, "velocity"),
        written_mode=written_mode,
        rate=rate,
        budget=budget,
        base_from_contacts=base_state in ("contacts", "imu"),
        solver=_read_solver(root.section("solver"), 1.0 / rate),
        safety=_read_safety(root.section("safety"), 1.0 / rate),
        base_state=base_state,
        commanded_stance=stance == "commanded",
        compliant=root.flag("compliant", False),
        gait=GaitSettings.read(root) if "gait" in root.to_dict() else None,
    )
    if config.gait:
        _require_walkable(config)
    root.section("impedance").ignore("stiffness", "damping")
    root.ignore("robot", "levels", "singularities", "gait", *FOREIGN_KEYS)
    root.finish()
    return config


def read_singularities(root: Section) -> Singularities:
    section = root.section("singularities")
    method = section.choice("method", ("newton", "damping", "none"), "newton")
    singularities = Singularities(method, section.number("damping", 0.2, positive=True))
    section.finish()
    return singularities


def read_impedance(config: Config, robot: RobotModel, walking: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """The drives' stiffness and damping, in the order of the commands."""
    section, joints = config.root.section("impedance"), robot.v_index
    reach, share = (_WALKING_REACH, _WALKING_DAMPING) if walking else (_IMPEDANCE_REACH, _IMPEDANCE_DAMPING)
    usual = (robot.effort_limit / (reach * robot.radian))[joints]
    if not robot.floating:  # an ankle moves little, and must yet hold the whole body
        usual = np.minimum(usual, robot.inertia[joints] * (_IMPEDANCE_FREQUENCY * config.rate) ** 2)
    stiffness = _per_joint(section, "stiffness", robot, usual)
    critical = 2 * np.sqrt(stiffness * robot.inertia[joints])
    return stiffness, _per_joint(section, "damping", robot, share * critical)


def _per_joint(section: Section, key: str, robot: RobotModel, usual: np.ndarray) -> np.ndarray:
    """One number for all joints, or a mapping from joints and "default" to numbers."""
    if section.is_mapping(key):
        given = section.numbers(key, [*robot.joint_names, "default"], "joint", minimum=0.0)
    else:
        given = {"default": section.number(key, minimum=0.0)} if key in section else {}
    chosen = zip(robot.joint_names, usual, strict=True)
    return np.array([given.get(name, given.get("default", value)) for name, value in chosen])


def require_same_setup(new: Section, config: Config) -> None:
    """Raise ConfigError if a file for a running controller differs in more than its hierarchy."""
    old, given = config.root.to_dict(), new.to_dict()
    defaults = {"version": 1, "rate": config.rate, "budget": config.budget}
    for key in _FIXED_KEYS:
        if key in new and given[key] != old.get(key, defaults.get(key)):
            raise new.error(key, "differs from the running controller's; that needs a restart")
    if new.choice("mode", MODES, config.mode) not in (config.mode, config.written_mode):
        raise new.error("mode", f"the controller runs in {config.mode} mode; that needs a restart")
    new.ignore(*_FIXED_KEYS, *FOREIGN_KEYS)


def _require_walkable(config: Config) -> None:
    root = config.root
    if config.robot.wheels is not None:
        raise root.error("gait", "a robot on wheels does not walk; leave out this or robot.wheels")
    if not config.dynamic:
        cause = f"{config.mode} mode cannot choose the feet's forces"
        raise root.error("gait", f"walking needs torque or impedance mode: {cause}")
    if config.base_state == "contacts":
        raise root.error("base_state", "walking needs imu or odometry: contacts alone do not show a tilt")


def _read_solver(section: Section, period: float) -> Settings:
    limit = section.number("time_limit", 0.8 * period, positive=True, infinite=True)
    return Settings(
        form=section.choice("form", ("auto", "normal", "least_squares"), "auto"),
        shortcuts=section.flag("shortcuts", True),
        max_iterations=section.integer("max_iterations", 50, minimum=1, maximum=10_000),
        multipliers=True,
        time_limit=None if limit == float("inf") else limit,
    )


def _read_safety(section: Section, period: float) -> SafetySettings:
    timeout = section.number("state_timeout", max(0.1, 5 * period), positive=True)
    return SafetySettings(
        state_timeout=timeout,
        clock_jump=section.number("clock_jump", max(1.0, 2 * timeout, 5 * period), minimum=2 * period),
        twist_timeout=section.number("twist_timeout", max(0.2, 2 * period), positive=True),
        max_position_excess=section.number("max_position_excess", 2.0, positive=True),
        max_velocity_factor=section.number("max_velocity_factor", 20.0, minimum=1),
        resume_automatically=section.choice("resume", ("automatic", "manual"), "automatic") == "automatic",
        keep_goals=section.choice("goals_after_stop", ("keep", "drop"), "keep") == "keep",
        start_enabled=section.flag("start_enabled", True),
        torque_stop=section.choice("torque_stop", ("hold", "gravity", "zero"), "hold"),
        transition=section.number("transition", 0.2, minimum=0, maximum=10),
        max_lag=section.number("max_lag", 0.15, positive=True, infinite=True),
    )
