"""The links and joints of a URDF, checked to form one tree. Mistakes raise ValueError."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial.transform import Rotation

from ..errors import ConfigError
from ..schema import checks_arguments, listed, unknown
from .markup import floats, has_macros

MOVING = ("revolute", "continuous", "prismatic")
MAX_LINKS = 5000
_KINDS = (*MOVING, "fixed", "floating", "planar")
_ZERO = (0.0, 0.0, 0.0)


@checks_arguments(ConfigError)
@dataclass
class Joint:
    """One joint. A limit that is missing is infinite. A mimic joint is at multiplier * leader + offset."""

    name: str
    kind: str
    parent: str
    child: str
    position: np.ndarray
    rotation: Rotation
    axis: np.ndarray
    lower: float = -math.inf
    upper: float = math.inf
    soft_lower: float = -math.inf  # of <safety_controller>, until `limits.soften` applies them
    soft_upper: float = math.inf
    velocity: float = math.inf
    acceleration: float = math.inf
    jerk: float = math.inf
    effort: float = math.inf
    effort_rate: float = math.inf
    damping: float = 0.0
    friction: float = 0.0
    armature: float = 0.0
    leader: str | None = None
    multiplier: float = 1.0
    offset: float = 0.0

    def clip(self, position: float) -> float:
        return min(max(position, self.lower), self.upper)

    def bound(self, lower: float, upper: float) -> None:
        self.lower, self.upper = lower, upper
        if self.kind == "continuous" and (lower > -math.inf or upper < math.inf):
            self.kind = "revolute"  # its turns now count

    def narrow(self, least: float, most: float) -> bool:
        """Keep the range within these, and tell whether it changed. Raises ValueError if none is left."""
        lower, upper = max(self.lower, least), min(self.upper, most)
        if (lower, upper) == (self.lower, self.upper):
            return False
        if lower >= upper:
            raise ValueError("they leave it no range")
        self.bound(lower, upper)
        return True

    def override_range(self, lower: float | None, upper: float | None) -> None:
        """Replace the ends that are given, with their soft limits. Raises ValueError if no range is left."""
        if lower is None and upper is None:
            return
        least, most = self.lower if lower is None else lower, self.upper if upper is None else upper
        if least > most or least == math.inf or most == -math.inf:
            raise ValueError(f"no position lies between {least:g} and {most:g}")
        if lower is not None:
            self.soft_lower = -math.inf
        if upper is not None:
            self.soft_upper = math.inf
        self.bound(least, most)

    def lock(self, position: float) -> None:
        """Turn into the fixed joint that holds the child at `position`."""
        if self.kind == "prismatic":
            self.position = self.position + self.rotation.apply(self.axis * position)
        elif self.kind in MOVING:
            self.rotation = self.rotation * Rotation.from_rotvec(self.axis * position)
        self.kind, self.leader = "fixed", None


def origin(element: Element) -> tuple[np.ndarray, Rotation]:
    """The placement given by the <origin> inside `element`."""
    tag = element.find("origin")
    position, angles = floats(tag, "xyz", _ZERO), floats(tag, "rpy", _ZERO)
    quaternion = floats(tag, "quat_xyzw", (0.0, *_ZERO))
    if not np.isfinite([*position, *angles, *quaternion]).all():
        raise ValueError("an <origin> is not finite")
    if tag is not None and "rpy" in tag.attrib and "quat_xyzw" in tag.attrib:
        raise ValueError("an <origin> has both rpy and quat_xyzw; keep one")
    if any(quaternion):  # urdfdom takes four zeros for no rotation
        return np.array(position), Rotation.from_quat(quaternion)
    return np.array(position), Rotation.from_euler("xyz", angles)


def inertial(link: Element) -> tuple[float, np.ndarray, np.ndarray]:
    """A link's mass, its centre of mass, and its inertia about that point along the link's axes."""
    element = link.find("inertial")
    if element is None:
        return 0.0, np.zeros(3), np.zeros((3, 3))
    mass = floats(element.find("mass"), "value", (0.0,))[0]
    keys = ("ixx", "ixy", "ixz", "ixy", "iyy", "iyz", "ixz", "iyz", "izz")
    inertia = np.reshape([floats(element.find("inertia"), key, (0.0,)) for key in keys], (3, 3))
    if not 0 <= mass < math.inf or not np.isfinite(inertia).all():
        raise ValueError(f"link {link.get('name')!r} has a negative or infinite mass or inertia")
    center, rotation = origin(element)
    moments, axes = np.linalg.eigh(inertia)
    axes = rotation.as_matrix() @ axes
    turned = axes * np.maximum(moments, 1e-12 * moments[-1].clip(0)) @ axes.T  # rounding makes some negative
    return mass, center, (turned + turned.T) / 2


def split_planar(joint: Joint) -> tuple[list[Joint], dict[str, Element]]:
    """A planar joint as NAME/x, NAME/y and NAME/theta, as in MoveIt, and the two bare links between them.

    The slides are along the other two axes of the joint's frame, or as near to them as the plane allows.
    """
    normal = joint.axis
    first = np.eye(3)[(np.abs(normal).argmax() + 1) % 3]
    first -= (first @ normal) * normal
    first /= np.linalg.norm(first)
    between = [f"{joint.name}/x link", f"{joint.name}/y link"]
    inner = replace(joint, position=np.zeros(3), rotation=Rotation.identity())
    second = np.cross(normal, first)
    joints = [
        replace(joint, name=f"{joint.name}/x", kind="prismatic", child=between[0], axis=first),
        replace(
            inner, name=f"{joint.name}/y", kind="prismatic", parent=between[0], child=between[1], axis=second
        ),
        replace(inner, name=f"{joint.name}/theta", kind="continuous", parent=between[1]),
    ]
    return joints, {name: Element("link", name=name) for name in between}


def read_tree(robot: Element) -> tuple[str, dict[str, Element], dict[str, Joint]]:
    """The root link's name, the links, and the joints: depth first, siblings by name."""
    try:
        return _read_tree(robot)
    except ValueError as error:
        if has_macros(robot):
            raise ValueError(f"{error}. It holds xacro macros; expand them first") from None
        raise


def _read_tree(robot: Element) -> tuple[str, dict[str, Element], dict[str, Joint]]:
    links = _by_name(robot, "link")
    if not links:
        raise ValueError(
            "it yields no links; if it only defines macros, name the file that calls them, "
            "and if it is an SRDF, give it as robot.srdf"
        )
    if len(links) > MAX_LINKS:
        raise ValueError(f"it has {len(links)} links, more than the limit of {MAX_LINKS}")
    children = defaultdict(list)
    attached = set()
    for name, element in sorted(_by_name(robot, "joint").items(), reverse=True):
        try:
            joint = _read_joint(name, element, links)
        except ValueError as error:
            raise ValueError(f"joint {name!r}: {error}") from None
        if joint.child in attached:
            raise ValueError(f"link {joint.child!r} is the child of two joints; a URDF is a tree")
        attached.add(joint.child)
        children[joint.parent].append(joint)
    roots = [name for name in links if name not in attached]
    if len(roots) != 1:
        advice = "; join them with fixed joints" if roots else ", so the joints form a loop"
        raise ValueError(f"expected one root link, found {listed(roots) or 'none'}{advice}")
    joints, stack = {}, list(children[roots[0]])
    while stack:
        joint = stack.pop()
        joints[joint.name] = joint
        stack += children[joint.child]
    if len(joints) != len(attached):
        raise ValueError("some joints form a loop; a URDF is a tree")
    _resolve_leaders(joints)
    return roots[0], links, joints


def _by_name(robot: Element, tag: str) -> dict[str, Element]:
    elements = {}
    for element in robot.findall(tag):
        name = element.get("name")
        if not name or name in elements:
            raise ValueError(f"two {tag}s are named {name!r}" if name else f"a {tag} has no name")
        elements[name] = element
    return elements


def _read_joint(name: str, element: Element, links: dict[str, Element]) -> Joint:
    kind = element.get("type", "")
    if kind not in _KINDS:
        raise ValueError(unknown("type", kind, _KINDS))
    parent, child = (_link_name(element.find(end), links) for end in ("parent", "child"))
    joint = Joint(name, kind, parent, child, *origin(element), axis=np.array([1.0, 0.0, 0.0]))
    if kind not in (*MOVING, "planar"):
        return joint
    # MoveIt takes every planar joint to be in the xy plane, so many files give theirs no axis.
    axis = np.array(
        floats(element.find("axis"), "xyz", (0.0, 0.0, 1.0) if kind == "planar" else (1.0, 0.0, 0.0))
    )
    if not 0 < np.linalg.norm(axis) < math.inf:
        raise ValueError("its axis has no direction")
    joint.axis = axis / np.linalg.norm(axis)
    if kind == "planar":  # one <limit> cannot be meant for both its slides and its turn
        return joint
    _read_limits(joint, element.find("limit"))
    _read_soft_limits(joint, element.find("safety_controller"))
    joint.damping = max(floats(element.find("dynamics"), "damping", (0.0,))[0], 0.0)
    joint.friction = max(floats(element.find("dynamics"), "friction", (0.0,))[0], 0.0)
    if (mimic := element.find("mimic")) is not None:
        joint.leader = mimic.get("joint", "")
        joint.multiplier = floats(mimic, "multiplier", (1.0,))[0]
        joint.offset = floats(mimic, "offset", (0.0,))[0]
        if not math.isfinite(joint.multiplier + joint.offset):
            raise ValueError("its <mimic> is not finite")
    return joint


def _link_name(end: Element | None, links: dict[str, Element]) -> str:
    if end is None:
        raise ValueError("it needs a <parent> and a <child>")
    if (name := end.get("link", "")) not in links:
        advice = "if this file is a part of a robot, name the one that includes it"
        raise ValueError(f"{unknown('link', name, links)} ({advice})")
    return name


def _read_limits(joint: Joint, limit: Element | None) -> None:
    """CAD exporters write zero for a limit that nobody filled in, so zero counts as missing."""
    lower, upper = (floats(limit, key, (0.0,))[0] for key in ("lower", "upper"))
    if joint.kind != "continuous" and (lower, upper) != (0.0, 0.0):
        joint.lower, joint.upper = lower, upper

    def magnitude(key: str) -> float:
        value = floats(limit, key, (0.0,))[0]
        return value if value > 0 else math.inf

    joint.velocity, joint.effort, joint.jerk = magnitude("velocity"), magnitude("effort"), magnitude("jerk")
    joint.acceleration = min(magnitude("acceleration"), magnitude("deceleration"))


def _read_soft_limits(joint: Joint, safety: Element | None) -> None:
    """As in urdfdom, an end that is missing is zero; and as in ros2_control, two equal ends are no limits."""
    lower, upper = (floats(safety, f"soft_{end}_limit", (0.0,))[0] for end in ("lower", "upper"))
    if lower != upper:
        joint.soft_lower, joint.soft_upper = lower, upper


def _resolve_leaders(joints: dict[str, Joint]) -> None:
    """Make every mimic joint follow a joint that is not itself one."""
    for joint in joints.values():
        seen = {joint.name}
        while joint.leader is not None:
            if joint.leader not in joints:
                cause = unknown("joint", joint.leader, joints)
                raise ValueError(f"correct the <mimic> of joint {joint.name!r}: it names an {cause}")
            if joint.leader in seen:
                raise ValueError(f"joint {joint.name!r} is in a circle of mimic joints")
            leader = joints[joint.leader]
            if leader.leader is None:
                break
            seen.add(leader.name)
            joint.offset += joint.multiplier * leader.offset
            joint.multiplier *= leader.multiplier
            joint.leader = leader.leader
