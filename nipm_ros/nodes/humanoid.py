"""The one description of the demo's nodes, which `nipm demo` and humanoid.launch.py both start."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from nipm_ros.resources import config_directory, find_config

DEFAULT_CONFIG = "talos"
_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"


class Program(NamedTuple):
    """One process: `nipm <name> <arguments>`, which is also the package's executable `<name>`."""

    name: str
    arguments: list[str]


def programs(
    config: str | Path, mode: str | None, simulator: bool, viewer: bool, script: bool
) -> list[Program]:
    """The processes to start. Without a mode, the config decides."""
    path = find_config(config).absolute()
    file = ["--config", str(path)]
    # Inverse kinematics refuses some hierarchies that the controller takes, and that would end the service.
    shipped = path.parent.resolve() == config_directory().resolve()
    robot = [*file, "--mode", mode] if mode else file
    wanted = [
        (script, Program("script", file)),
        (True, Program("controller", robot)),
        (True, Program("watchdog", [])),
        (simulator, Program("simulator", robot)),
        (True, Program("service", file if shipped else [])),
        (viewer, Program("viewer", file)),
    ]
    return [program for is_wanted, program in wanted if is_wanted]


def local_discovery(environment: Mapping[str, str]) -> dict[str, str]:
    """The variables that keep DDS on this machine; none if the user has made a choice.

    Sourcing ROS sets the range to SUBNET, so that value is no choice.
    """
    chosen = environment.get(_RANGE, "") not in ("", "SUBNET") or environment.get("ROS_DISCOVERY_SERVER")
    return {} if chosen else {_RANGE: "LOCALHOST"}
