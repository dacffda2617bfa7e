"""Validate a configuration, print its robot and hierarchy, and warn of what will go wrong."""

from __future__ import annotations

import argparse
import importlib.util
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from nipm_ros.modes import MODES

from ._shared import add_urdf, read_given_urdf, show

if TYPE_CHECKING:
    from collections.abc import Iterator

    from nipm_ros.control import Config, RobotModel
    from nipm_ros.control.hierarchy import Hierarchy

_BASE_SOURCES = {"contacts": "its contacts", "imu": "its IMU and contacts"}
_LIMITS = ("lower", "upper", "velocity", "acceleration", "jerk", "effort", "effort_rate")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="a YAML file, or the name of a shipped one")
    parser.add_argument("--mode", choices=MODES, help="check this mode, not the file's")
    add_urdf(parser)


def run(args: argparse.Namespace) -> int:
    from nipm_ros.errors import ConfigError

    try:
        lines = list(report(args.file, args.mode, args.urdf))
    except ConfigError as error:
        print(error, file=sys.stderr)
        return 1
    show(lines)
    return 0


def report(file: str | Path, mode: str | None = None, urdf_file: str | None = None) -> Iterator[str]:
    """Build all that a controller would but the solver, whose compilation a check should not wait for."""
    from nipm_ros.control import RobotModel, load_config
    from nipm_ros.control.changes import read_hierarchy
    from nipm_ros.resources import find_config
    from nipm_ros.setup.review import review

    config = load_config(find_config(file), mode)
    settings = config.robot
    if settings.urdf is None and urdf_file is None:
        raise settings.origin["urdf"].error(
            "the URDF is to come from robot_description; check with --urdf FILE"
        )
    notes: list[str] = []
    robot = RobotModel(settings, read_given_urdf(urdf_file, settings, notes))
    hierarchy = read_hierarchy(config.root, robot, config, robot.reference)
    _check_state_and_output(config, robot)
    _check_other_programs(config, robot)
    overloaded = robot.overloaded_joints() if config.dynamic else []
    yield from _robot_lines(robot, config)
    yield from _limit_lines(robot, config)
    yield from _gait_lines(hierarchy)
    yield from _hierarchy_lines(hierarchy)
    yield from (f"note: {note}" for note in (*notes, *robot.notes, *overloaded))
    for task in hierarchy.tasks.values():
        yield from (f"note: {task.name}: {note}" for note in getattr(task, "notes", ()))
    yield from (f"warning: {warning}" for warning in review(hierarchy))


def _check_state_and_output(config: Config, robot: RobotModel) -> None:
    from nipm_ros.control.drive_state import DriveState
    from nipm_ros.control.estimation.estimator import Estimator
    from nipm_ros.control.outputs import OUTPUTS

    drives = DriveState(robot)
    Estimator(robot, config, drives)
    OUTPUTS[config.mode](robot, config, drives)


def _check_other_programs(config: Config, robot: RobotModel) -> None:
    from nipm_ros.config.demo import read_script
    from nipm_ros.config.simulator import read_simulator
    from nipm_ros.recording.recorder import RecorderSettings
    from nipm_ros.viewer.settings import ViewerSettings

    RecorderSettings.read(config.root)
    ViewerSettings.read(config.root)
    read_script(config.root)
    if importlib.util.find_spec("mujoco"):
        from nipm_ros.sim.options import Options

        Options.complete(read_simulator(config.root), robot.description)


def _robot_lines(robot: RobotModel, config: Config) -> Iterator[str]:
    source = _BASE_SOURCES.get(config.base_state, config.base_state)
    kind = robot.wheels.type if robot.wheels else "floating"
    base = f"{kind} base from {source}" if robot.floating else "fixed base"
    yield f"{config.mode} mode at {config.rate:g} Hz, {base}, {_count(len(robot.joint_names), 'joint')}"
    yield f"command order: {', '.join(robot.joint_names)}"
    if wheels := robot.wheels:
        yield (
            f"twist of {robot.base_frame}: up to {wheels.velocity:g} m/s ({wheels.backward_velocity:g} in "
            f"reverse) at {wheels.acceleration:g} m/s^2, and {wheels.angular_velocity:g} rad/s at "
            f"{wheels.angular_acceleration:g} rad/s^2"
        )
    if locked := robot.description.locked:
        yield f"locked: {', '.join(f'{name} at {position:g}' for name, position in locked.items())}"
    if followers := robot.description.followers:
        yield f"mimic: {', '.join(f'{joint.name} follows {joint.leader}' for joint in followers)}"
    if robot.description.imu:
        yield f"IMU: {robot.description.imu}"
    if robot.description.gravity_compensated:
        yield "the driver adds gravity itself"


def _limit_lines(robot: RobotModel, config: Config) -> Iterator[str]:
    """A table by joint of the limits that count in this mode, and of an impedance drive's gains."""
    from nipm_ros.control.outputs.impedance import read_impedance

    joints = [robot.description.joints[name] for name in robot.joint_names]
    keys = [key for key in _LIMITS if config.dynamic or not key.startswith("effort")]
    columns = {key: [getattr(joint, key) for joint in joints] for key in keys}
    if config.mode == "impedance":
        gains = read_impedance(config, robot, config.gait is not None)
        columns["stiffness"], columns["damping"] = map(list, gains)
    table = [["limits", *(f"  {name}" for name in robot.joint_names)]]
    for key, values in columns.items():
        if any(map(math.isfinite, values)):
            table.append([key, *(f"{value:.5g}" if math.isfinite(value) else "-" for value in values)])
    first, *widths = (max(map(len, column)) for column in table)
    for name, *cells in zip(*table, strict=True):
        yield "  ".join([name.ljust(first), *map(str.rjust, cells, widths)])


def _gait_lines(hierarchy: Hierarchy) -> Iterator[str]:
    """The values of `gait:` as they were given, or as they follow from the robot's size."""
    from nipm_ros.locomotion.legged.walking import Walking

    if not isinstance(hierarchy.behaviour, Walking):
        return
    legs = hierarchy.behaviour.legs
    sides = (" and ".join(legs.names[foot] for foot in side) for side in legs.sides)
    yield f"gait: {', then '.join(sides)}"
    yield (
        f"  step_time {legs.step_time:.3g} s, step_height {legs.step_height:.3g} m, "
        f"max_step {legs.max_step:.3g} m, clearance {legs.clearance:.3g} m"
    )
    yield (
        f"  max_speed {legs.max_speed:.3g} m/s, max_turn {legs.max_turn:.3g} rad/s, "
        f"max_acceleration {legs.max_acceleration:.3g} m/s^2"
    )


def _hierarchy_lines(hierarchy: Hierarchy) -> Iterator[str]:
    width = max(len(block.name) for block in hierarchy.blocks)
    for level, name in enumerate(hierarchy.level_names):
        blocks = [block for block in hierarchy.blocks if block.level == level]
        yield f"level {level} {name}: {_count(sum(block.size for block in blocks), 'row')}"
        for block in blocks:
            kind = "added"
            if (task := hierarchy.tasks.get(block.name)) is not None and task is block:
                traits = [task.type_name, task.goal_kind and f"takes {task.goal_kind} goals"]
                kind = ", ".join(filter(None, [*traits, None if task.enabled else "disabled"]))
            yield f"  {block.name:<{width}} {block.size:>4}  {kind}"
    rows, variables = hierarchy.problem.A.shape
    yield f"{_count(rows, 'row')} on {_count(variables, 'variable')}"


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
