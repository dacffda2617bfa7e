"""The elements and attributes of URDF and SRDF that are read, or that cannot affect motion.

All else gets a note. So a reader that learns a new attribute must enter it here.
"""

from __future__ import annotations


class Part:
    """An element.

    Args:
        attributes: their names, between spaces. `name=value` passes only with that value.
        many: whether it may be repeated. If not, only the first is read.
        one_child: whether only the first of its children is read.
        children: the elements that it may hold, by tag.
    """

    def __init__(
        self, attributes: str = "", *, many: bool = False, one_child: bool = False, **children: Part
    ) -> None:
        self.attributes, self.many, self.one_child = attributes.split(), many, one_child
        self.children = children


#: An element that is not looked into: it is for display, for a simulator, or for a driver's own use.
HARMLESS = Part(many=True)

_ORIGIN = Part("xyz rpy quat_xyzw")
_GEOMETRY = Part(
    "name",
    one_child=True,
    box=Part("size"),
    sphere=Part("radius"),
    cylinder=Part("radius length"),
    capsule=Part("radius length"),
    mesh=Part("filename scale"),
)
_LINK = Part(
    "name type",
    many=True,
    inertial=Part(origin=_ORIGIN, mass=Part("value"), inertia=Part("ixx ixy ixz iyy iyz izz")),
    collision=Part(
        "name group",
        many=True,
        origin=_ORIGIN,
        geometry=_GEOMETRY,
        material=HARMLESS,
        surface=HARMLESS,
        verbose=HARMLESS,
    ),
    visual=HARMLESS,
    material=HARMLESS,
    contact=HARMLESS,
    surface=HARMLESS,
    self_filter=HARMLESS,
)
_JOINT = Part(
    "name type dont_collapse",
    many=True,
    parent=Part("link"),
    child=Part("link"),
    origin=_ORIGIN,
    axis=Part("xyz"),
    limit=Part("lower upper velocity acceleration deceleration jerk effort"),
    safety_controller=Part("soft_lower_limit soft_upper_limit"),
    dynamics=Part("damping friction"),
    mimic=Part("joint multiplier offset"),
    calibration=HARMLESS,
)
_ROS2_CONTROL = Part(
    "name type is_async rw_rate thread_priority",
    many=True,
    joint=Part(
        "name mimic=true",
        many=True,
        limits=Part("enable"),
        command_interface=HARMLESS,
        state_interface=HARMLESS,
        param=HARMLESS,
    ),
    hardware=HARMLESS,
    properties=HARMLESS,
    sensor=HARMLESS,
    gpio=HARMLESS,
    transmission=HARMLESS,
)
URDF = Part(
    "name version",
    link=_LINK,
    joint=_JOINT,
    ros2_control=_ROS2_CONTROL,
    material=HARMLESS,
    transmission=HARMLESS,
    sensor=HARMLESS,
    gazebo=HARMLESS,
    mujoco=HARMLESS,
)

_PAIR = Part("link1 link2 reason", many=True)
SRDF = Part(
    "name",
    group_state=Part("name group", many=True, joint=Part("name value", many=True)),
    disable_collisions=_PAIR,
    enable_collisions=_PAIR,
    disable_default_collisions=Part("link", many=True),
    virtual_joint=Part("name type parent_frame child_link", many=True),
    passive_joint=Part("name", many=True),
    group=HARMLESS,
    end_effector=HARMLESS,
    gripper=HARMLESS,  # this and the next two are for the planner HPP
    handle=HARMLESS,
    specificities=HARMLESS,
)
