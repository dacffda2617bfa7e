"""Robots for tests: real ones from example-robot-data, and a small arm whose URDF a test can bend."""

from nipm_ros.config import Section

ROBOTS = "package://example-robot-data/robots"
UR5 = {"urdf": f"{ROBOTS}/ur_description/urdf/ur5_robot.urdf"}
BENT_UR5 = UR5 | {
    "posture": {
        "shoulder_lift_joint": -1.2,
        "elbow_joint": 1.5,
        "wrist_1_joint": -1.9,
        "wrist_2_joint": -1.57,
    }
}
PANDA = {
    "urdf": f"{ROBOTS}/panda_description/urdf/panda.urdf",
    "srdf": f"{ROBOTS}/panda_description/srdf/panda.srdf",
    "posture": "default",
}
TALOS = {
    "urdf": f"{ROBOTS}/talos_data/robots/talos_reduced.urdf",
    "srdf": f"{ROBOTS}/talos_data/srdf/talos.srdf",
    "posture": "half_sitting",
    "floating_base": True,
}
GO2 = {
    "urdf": f"{ROBOTS}/go2_description/urdf/go2.urdf",
    "srdf": f"{ROBOTS}/go2_description/srdf/go2.srdf",
    "posture": "standing",
    "floating_base": True,
}

LIMIT = '<limit lower="-2" upper="2" velocity="2" effort="50"/>'
SEGMENT = 0.3


def section(values, **changes):
    return Section.from_mapping(values | changes)


def link(name, inside=""):
    return f"""<link name="{name}">{inside}<inertial><origin xyz="{SEGMENT / 2} 0 0"/><mass value="1"/>
      <inertia ixx="0.002" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial></link>"""


def joint(name, parent, child, kind="revolute", inside=LIMIT, axis="0 0 1", xyz=f"{SEGMENT} 0 0"):
    return f"""<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>
      <origin xyz="{xyz}"/><axis xyz="{axis}"/>{inside}</joint>"""


def arm(shoulder=None, elbow=None, wrist=None, extra="", shape=""):
    """Three joints about z, 0.3 m apart, ending in `tip`. A joint's argument overrides those of `joint`."""
    return f"""<robot name="arm"><link name="base"/><link name="tip"/>
      {link("upper", shape)}{link("fore", shape)}{link("hand", shape)}
      {joint("shoulder", "base", "upper", xyz="0 0 0", **shoulder or {})}
      {joint("elbow", "upper", "fore", **elbow or {})}
      {joint("wrist", "fore", "hand", **wrist or {})}
      {joint("flange", "hand", "tip", "fixed", "")}{extra}</robot>"""
