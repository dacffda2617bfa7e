"""The controller and its watchdog, wired to the driver of your own arm."""

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from launch import LaunchDescription
from nipm_ros.control import load_config
from nipm_ros.nodes.output import command_topics
from nipm_ros.resources import find_config

# Each argument is named after the controller's topic that it remaps.
OUTPUTS = {
    "commands": "The topic of a forward controller, which takes an array",
    "joint_trajectory": "The topic of a trajectory controller; needs position mode",
    "joint_commands": "The topic of a driver that takes a JointState",
    "impedance_commands": "The topic of a driver that takes an ImpedanceCommand; needs impedance mode",
}
INPUTS = {
    "joint_states": "The topic of the driver's joint states",
    "robot_description": "The topic of the URDF, for a config that names none",
}
# A wheeled base's topics have the same names in the controller as everywhere else.
BASE = {"odom": "The topic of a base's odometry", "cmd_vel": "The topic of a wheeled base's driver"}
FRAMES = {
    "frame_prefix": "What TF has before each link's name, if that cannot be found out",
    "odom_frame": "The frame in which an estimated base goes out on TF",
}
FLAGS = {"use_sim_time": "Follow /clock", "enable_stamped_cmd_vel": "Send cmd_vel as a TwistStamped"}


def nodes(context):
    config, mode, namespace = (
        LaunchConfiguration(name).perform(context) for name in ("config", "mode", "namespace")
    )
    given = {name: LaunchConfiguration(name).perform(context) for name in OUTPUTS | INPUTS | BASE}
    topics = {name: topic for name, topic in given.items() if topic}
    file = find_config(config).absolute()
    mode = load_config(file, mode or None).mode
    published = command_topics(mode)
    for name in OUTPUTS:
        if name in topics and name not in published:
            raise ValueError(f"{name} is not published in {mode} mode, which has {', '.join(published)}")
    remappings = [(f"~/{name}" if name in OUTPUTS else name, topic) for name, topic in topics.items()]
    flags = {name: IfCondition(LaunchConfiguration(name)).evaluate(context) for name in FLAGS}
    frames = {name: text for name in FRAMES if (text := LaunchConfiguration(name).perform(context))}
    common = {"package": "nipm_ros", "namespace": namespace or None, "output": "screen"}
    return [
        Node(
            executable="controller",
            arguments=["--config", str(file), "--mode", mode],
            remappings=remappings,
            parameters=[flags | frames],
            **common,
        ),
        # It learns the topics from the controller, and outlives it.
        Node(executable="watchdog", respawn=True, **common),
    ]


def generate_launch_description():
    optional = {
        "mode": "position, velocity, torque or impedance; else the config's",
        **OUTPUTS,
        **INPUTS,
        **BASE,
        **FRAMES,
        "namespace": "The namespace of both nodes",
    }
    return LaunchDescription(
        [
            DeclareLaunchArgument("config", description="A YAML file, or the name of a shipped one"),
            *(
                DeclareLaunchArgument(name, default_value="", description=text)
                for name, text in optional.items()
            ),
            *(
                DeclareLaunchArgument(name, default_value="false", description=text)
                for name, text in FLAGS.items()
            ),
            OpaqueFunction(function=nodes),
        ]
    )
