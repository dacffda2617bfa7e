"""Reads the `levels` of a configuration into tasks."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from ..config import ConfigError, Section
from ..config.settings import MODES, Config
from ..model.robot import RobotModel
from .block import Block
from .tasks.registry import find_task_type
from .tasks.task import Task
from .tasks.trust_region import TrustRegionTask


@dataclass
class NamedLevel:
    name: str
    blocks: list[Block]


def read_levels(root: Section, robot: RobotModel, config: Config) -> list[NamedLevel]:
    """The levels in order. One that has no task in this mode is left out."""
    levels: dict[str, NamedLevel] = {}
    taken: set[str] = set()
    for index, section in enumerate(root.sections("levels")):
        name = section.text("name", f"level_{index}")
        if name in levels:
            raise section.error("name", f"two levels are called {name!r}")
        levels[name] = NamedLevel(name, [])
        if not section.sections("tasks"):
            raise section.error("tasks", "a level needs at least one task")
        for written in section.sections("tasks"):
            if (options := _for_mode(written, config.mode)) is not None:
                levels[name].blocks.append(_read_task(options, robot, config, taken))
    if not taken:
        raise root.error("levels", f"there is no task for {config.mode} mode")
    return [level for level in levels.values() if level.blocks]


def default_trust_region(robot: RobotModel, taken: set[str]) -> TrustRegionTask:
    name = unused_name("trust_region", taken)
    return TrustRegionTask(Section.from_mapping({"type": "trust_region", "name": name}), robot)


def gain_problem(gain: float, damping: float, config: Config) -> str | None:
    """Why these gains would overshoot from one cycle to the next, if they would."""
    if gain > config.rate:
        return f"a gain of {gain:g} per second is unstable at a rate of {config.rate:g} Hz"
    if config.mode == "torque" and damping > config.rate:
        return (
            f"a damping of {damping:g} per second (4 times the gain unless set) is unstable at a rate of "
            f"{config.rate:g} Hz"
        )
    return None


def _for_mode(written: Section, mode: str) -> Section | None:
    """A task's options with those under `velocity` or `torque` laid over them; None if that is false."""
    written.ignore(*written.keys())
    changes = {}
    for key in MODES:
        if written.is_mapping(key):
            changes[key] = written.raw(key)
        else:
            changes[key] = {} if written.flag(key, True) else None
    if changes[mode] is None:
        return None
    options = written.with_values(**changes[mode])
    options.ignore(*MODES)
    return options


def _read_task(options: Section, robot: RobotModel, config: Config, taken: set[str]) -> Task:
    cls = find_task_type(options)
    try:
        task = cls(options, robot)  # type: ignore[call-arg]
        if not hasattr(task, "jacobian"):
            raise TypeError("its __init__ must call Task.__init__")
    except ConfigError:
        raise
    except Exception as error:  # a plug-in may raise anything
        raise options.error(None, f"{cls.__name__} failed: {type(error).__name__}: {error}") from error
    options.finish()
    if "name" not in options:
        task.name = unused_name(task.name, taken)
    if task.name in taken:
        raise options.error("name", f"two tasks are called {task.name!r}")
    taken.add(task.name)
    if "gain" not in options:
        task.gain = min(task.usual_gain(config.mode), config.rate / (8 if config.mode == "torque" else 2))
    if problem := gain_problem(task.gain, task.damping, config):
        raise options.error("gain", problem)
    return task


def unused_name(name: str, taken: Collection[str]) -> str:
    candidates = (name, *(f"{name}_{number}" for number in range(2, len(taken) + 2)))
    return next(candidate for candidate in candidates if candidate not in taken)
