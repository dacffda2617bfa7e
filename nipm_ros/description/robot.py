"""The `robot:` section applied to its URDF: which joints move, within what limits, from what posture."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

from ..config import ConfigError, Section, values
from ..config.text import expand_home
from .markup import expand_xacro, parse_xml, read_xml
from .resources import Resources
from .srdf import Srdf
from .urdf import MOVING, Joint, read_tree

_KEYS = "urdf xacro_args srdf floating_base joints locked posture limits armature damping package_dirs"

# Slow enough to be safe on a joint whose URDF says nothing, in rad/s and m/s.
DEFAULT_VELOCITY = {"revolute": 1.0, "continuous": 1.0, "prismatic": 0.2}


def refuse_unknown_keys(section: Section) -> None:
    """Do this first, or a misspelt key surfaces as some other mistake, or as a wait for robot_description."""
    section.ignore(*_KEYS.split())
    section.finish()


class Description:
    """A robot as configured. `urdf` is the text to use when the section names no file.

    Attributes:
        urdf: the URDF's text, with xacro expanded.
        resources: finds the meshes that it names.
        root, links, joints: its tree. Locked joints have become fixed, and limits are overridden.
        joint_names: the controlled joints, in the order of the commands.
        locked: where each locked joint is held.
        reference: a position for each controlled joint: `robot.posture`, or zero within the limits.
        base_pose: the floating base's place in an SRDF posture (xyz, then xyzw), or None.
        notes: what had to be assumed.
    """

    def __init__(self, section: Section, urdf: str | None = None) -> None:
        refuse_unknown_keys(section)
        self.section = section
        self.notes: list[str] = []
        folders = [section.directory / expand_home(d) for d in section.names("package_dirs", [])]
        self.resources = beside_config = Resources(section.directory, folders)
        with self.blaming("urdf"):
            self.urdf = self._read_urdf(urdf)
            element = parse_xml(self.urdf)
            self.name = element.get("name", "")
            self.root, self.links, self.joints = read_tree(element)
        with self.blaming("srdf"):
            address = section.text("srdf", None)
            self.srdf = Srdf.parse(read_xml(beside_config.find(address))) if address else Srdf()
        self.floating: bool = section.flag("floating_base", self._drop_floating_joint())
        self._movable = [name for name, joint in self.joints.items() if joint.kind in MOVING]
        self._override_limits()
        self._override_per_joint("armature")
        self._override_per_joint("damping")
        posture = self.posture(section, "posture")
        named = None if section.is_mapping("posture") else section.text("posture", None)
        self.base_pose = self.srdf.base_poses.get(named) if named else None
        self.locked: dict[str, float] = {}
        self.joint_names = self._select_joints(posture)
        for follower in self.followers:
            self._pass_limits_to_leader(follower)
        self._complete_limits()
        self.reference = {name: posture.get(name, self.joints[name].clip(0.0)) for name in self.joint_names}

    @property
    def followers(self) -> list[Joint]:
        """The mimic joints that move."""
        return [joint for joint in self.joints.values() if joint.leader is not None]

    def posture(self, section: Section, key: str) -> dict[str, float]:
        """The joint positions under `key`: a mapping, or the name of an SRDF posture. Empty if absent."""
        if section.is_mapping(key) or key not in section:
            return section.numbers(key, self._movable, "joint")
        name = section.text(key)
        try:
            return self.resolve_posture(name)
        except ValueError as error:
            raise section.error(key, str(error)) from None

    def resolve_posture(self, given: str | dict[str, float]) -> dict[str, float]:
        """The same for a mapping or a name that is at hand. Raises ValueError."""
        if isinstance(given, dict):
            return values.mapping(given, self._movable, "joint")
        if "srdf" not in self.section:
            raise ValueError("a posture's name needs robot.srdf; or give {joint: position}")
        posture = self.srdf.postures[values.name(given, self.srdf.postures, "posture")]
        return {name: value for name, value in posture.items() if name in self._movable}

    @contextmanager
    def blaming(self, key: str) -> Iterator[None]:
        """Report a fault in a file as a mistake at the key that names the file."""
        try:
            yield
        except (ValueError, OSError) as error:
            if isinstance(error, ConfigError) and error.key:
                raise
            where = "" if key in self.section else "in robot_description: "
            raise self.section.error(key, f"{where}{error}") from None

    def _read_urdf(self, given: str | None) -> str:
        address = self.section.text("urdf", None)
        arguments = self.section.section("xacro_args")
        mappings = {key: _xacro_text(arguments.raw(key)) for key in arguments}
        if address is None:
            if given is None:
                raise self.section.error("urdf", "no URDF is named, and none came from robot_description")
            return given
        path = self.resources.find(address)
        self.resources = self.resources.beside(path)
        if ".xacro" in path.suffixes:
            return expand_xacro(path, mappings, self.resources)
        return read_xml(path)

    def _drop_floating_joint(self) -> bool:
        """A URDF may spell out its floating base, as the only joint of an empty root link."""
        first = [joint for joint in self.joints.values() if joint.parent == self.root]
        if len(first) != 1 or first[0].kind != "floating":
            return False
        del self.links[self.root], self.joints[first[0].name]
        self.root = first[0].child
        return True

    def _override_limits(self) -> None:
        limits = self.section.section("limits")
        overridden = limits.keys_among([*self._movable, "default"], "joint")
        default = limits.section("default")
        for key in ("velocity", "acceleration", "effort"):
            fallback = default.number(key, math.inf, positive=True, infinite=key != "velocity")
            for name in self._movable:
                joint = self.joints[name]
                value = getattr(joint, key) if getattr(joint, key) < math.inf else fallback
                if name in overridden:
                    value = limits.section(name).number(key, value, positive=True, infinite=key != "velocity")
                setattr(joint, key, value)
        for name in overridden:
            if name != "default":
                _override_range(self.joints[name], limits.section(name))

    def _override_per_joint(self, key: str) -> None:
        """Read one number for all joints, or a mapping from joints and "default" to numbers."""
        if self.section.is_mapping(key):
            given = self.section.numbers(key, [*self._movable, "default"], "joint", minimum=0.0)
        else:
            given = {"default": self.section.number(key, None, minimum=0.0)}
        for name in self._movable:
            default = None if self.joints[name].leader else given.get("default")
            if (value := given.get(name, default)) is not None:
                setattr(self.joints[name], key, value)

    def _select_joints(self, posture: dict[str, float]) -> list[str]:
        section = self.section
        lockable = [name for name, joint in self.joints.items() if joint.kind != "fixed"]
        if section.is_mapping("locked"):
            positions = section.numbers("locked", lockable, "joint")
            locked = list(positions)
        else:
            positions, locked = {}, section.names("locked", [], among=lockable, what="joint")
        free = [name for name in self._movable if name not in locked and self.joints[name].leader is None]
        names: list[str] = section.names("joints", free, among=self._movable, what="joint")
        for name in names:
            if name not in free:
                why = "is also locked" if name in locked else f"mimics {self.joints[name].leader!r}"
                raise section.error("joints", f"joint {name!r} {why}, so it takes no command")
        if not names:
            raise section.error(None, "the robot has no joint left to control")
        for name in locked + [name for name in free if name not in names]:
            self._lock(name, positions.get(name, posture.get(name, self.joints[name].clip(0.0))))
        for joint in self.followers:
            if joint.leader not in names:
                leader = self.locked.get(joint.leader or "", 0.0)
                self._lock(joint.name, joint.multiplier * leader + joint.offset)
        for joint in self.joints.values():
            if joint.kind in ("floating", "planar"):
                cause = f"{joint.kind} joint {joint.name!r} is not supported; list it under robot.locked"
                raise section.error("urdf", cause)
        return names

    def _lock(self, name: str, position: float) -> None:
        self.locked[name] = position
        self.joints[name].lock(position)

    def _pass_limits_to_leader(self, follower: Joint) -> None:
        if follower.multiplier == 0:
            return
        leader, ratio = self.joints[follower.leader or ""], abs(follower.multiplier)
        leader.velocity = min(leader.velocity, follower.velocity / ratio)
        leader.acceleration = min(leader.acceleration, follower.acceleration / ratio)
        ends = sorted(
            (end - follower.offset) / follower.multiplier for end in (follower.lower, follower.upper)
        )
        lower, upper = max(leader.lower, ends[0]), min(leader.upper, ends[1])
        if upper - lower > 1e-6:
            leader.bound(lower, upper)
        else:  # many grippers copy the leader's range to a finger that turns the other way
            self.notes.append(f"ignoring the range of {follower.name}, which would leave {leader.name} none")

    def _complete_limits(self) -> None:
        unbounded, slowed = [], []
        for name in self.joint_names:
            joint = self.joints[name]
            if joint.lower > joint.upper:
                cause = f"the URDF has the lower limit of {name!r} above its upper limit; override them here"
                raise self.section.error("limits", cause)
            if joint.kind != "continuous" and joint.lower == -math.inf and joint.upper == math.inf:
                unbounded.append(name)
            if joint.velocity == math.inf:
                joint.velocity = DEFAULT_VELOCITY[joint.kind]
                slowed.append(name)
        if unbounded:
            self.notes.append(f"no position limits for {', '.join(unbounded)}; set them in robot.limits")
        if slowed:
            self.notes.append(
                f"no velocity limit for {', '.join(slowed)}: using 1 rad/s or 0.2 m/s; set it in robot.limits"
            )


def _override_range(joint: Joint, limits: Section) -> None:
    lower = limits.number("lower", joint.lower, infinite=True)
    upper = limits.number("upper", joint.upper, infinite=True)
    if lower > upper or lower == math.inf or upper == -math.inf:
        raise limits.error(None, f"no position lies between lower {lower:g} and upper {upper:g}")
    joint.bound(lower, upper)


def _xacro_text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
