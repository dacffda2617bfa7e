"""The humanoid demo: controller, watchdog, service, and optionally simulator, viewer and script."""

import os

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from launch import LaunchDescription
from nipm_ros.nodes.humanoid import DEFAULT_CONFIG, local_discovery, programs
from nipm_ros.nodes.process import LANDING_TIME

SWITCHES = {
    "simulator": "Start the MuJoCo simulator; without it, a robot must publish joint_states, and odom or imu",
    "viewer": "Start the web viewer",
    "script": "Play a short script of goals; by default only in simulation",
}


def nodes(context):
    config, mode = (LaunchConfiguration(name).perform(context) for name in ("config", "mode"))
    wanted = {name: IfCondition(LaunchConfiguration(name)).evaluate(context) for name in SWITCHES}
    # A simulation has no business on the network, but a real robot may well be on another machine.
    environment = local_discovery(os.environ) if wanted["simulator"] else {}
    return [
        Node(
            package="nipm_ros",
            executable=program.name,
            arguments=program.arguments,
            additional_env=environment,
            output="screen",
            sigterm_timeout=str(LANDING_TIME),
        )
        for program in programs(config, mode or None, **wanted)
    ]


def generate_launch_description():
    defaults = {"simulator": "true", "viewer": "true", "script": LaunchConfiguration("simulator")}
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "mode",
                default_value="",
                description="position, velocity, torque or impedance; else the config's",
            ),
            DeclareLaunchArgument(
                "config",
                default_value=DEFAULT_CONFIG,
                description="A YAML file, or the name of a shipped one",
            ),
            *(
                DeclareLaunchArgument(name, default_value=defaults[name], description=description)
                for name, description in SWITCHES.items()
            ),
            OpaqueFunction(function=nodes),
        ]
    )
