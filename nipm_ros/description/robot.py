"""The `robot:` section applied to its URDF: which joints move, within what limits, from what posture."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from ..config import ConfigError, Section, values
from ..config.text import expand_home
from . import interfaces, limits, moveit
from .macros import Arguments
from .markup import parse_xml
from .resources import Resources
from .sources import read_expanded
from .srdf import Srdf
from .unread import URDF, audit
from .urdf import MOVING, Joint, read_tree
from .versions import drop_newer_attributes

# Pinocchio's Data grows with the cube of the number of joints, and takes half a gigabyte for this many.
MAX_JOINTS = 200

_KEYS = (
    "urdf xacro_args srdf floating_base joints locked posture limits armature damping package_dirs "
    "imu gravity_compensated"
)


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
        imu: the link in whose frame the IMU measures, or None.
        gravity_compensated: whether the driver adds the torque of gravity to each command.
        notes: what had to be assumed.
    """

    def __init__(self, section: Section, urdf: str | None = None) -> None:
        refuse_unknown_keys(section)
        self.section = section
        self.notes: list[str] = []
        folders = [section.directory / expand_home(d) for d in section.names("package_dirs", [])]
        self.resources = beside_config = Resources(section.directory, folders)
        given = section.section("xacro_args")
        arguments = Arguments({key: given.raw(key) for key in given})
        with self.blaming("urdf"):
            self.urdf = self._read_urdf(urdf, arguments)
            element = parse_xml(self.urdf)
            self.name = element.get("name", "")
            self.notes += drop_newer_attributes(element)
            self.root, self.links, self.joints = read_tree(element)
            self.notes += audit(element, URDF, "URDF")
        with self.blaming("srdf"):
            self.srdf = self._read_srdf(beside_config, arguments)
        if "urdf" in section:
            self.notes += arguments.unused()
        self.floating: bool = section.flag("floating_base", self._drop_floating_joint())
        self._movable = [name for name, joint in self.joints.items() if joint.kind in MOVING]
        self.imu: str | None = section.name("imu", self.links, "link", None)
        self.gravity_compensated = self._read_gravity_compensated()
        self._override_limits(beside_config)
        self._override_per_joint("armature")
        self._override_per_joint("damping")
        posture = self.posture(section, "posture")
        named = None if section.is_mapping("posture") else section.text("posture", None)
        self.base_pose = self.srdf.base_poses.get(named) if named else None
        self.locked: dict[str, float] = {}
        self.joint_names = self._select_joints(posture)
        controlled = [self.joints[name] for name in self.joint_names]
        self.notes += self.srdf.mismatches(self.links, self.joints, self.joint_names, self.floating)
        self.notes += limits.soften(controlled + self.followers)
        # After `robot.limits`, because ros2_control enforces these whatever a config says.
        self.notes += interfaces.tighten(element, controlled + self.followers)
        for follower in self.followers:
            self.notes += limits.pass_to_leader(follower, self.joints[follower.leader or ""])
        self.notes += limits.complete(section, controlled)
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
        posture = self.srdf.posture(values.text(given), self.joints)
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

    def _read_urdf(self, given: str | None, arguments: Arguments) -> str:
        address = self.section.text("urdf", None)
        if address is None:
            if given is None:
                raise self.section.error("urdf", "no URDF is named, and none came from robot_description")
            return given
        path = self.resources.find(address)
        self.resources = self.resources.beside(path)
        return read_expanded(path, arguments, self.resources, self.notes)

    def _read_srdf(self, resources: Resources, arguments: Arguments) -> Srdf:
        if not (address := self.section.text("srdf", None)):
            return Srdf()
        path = resources.find(address)
        return Srdf.read(path, arguments, resources.beside(path), self.links, self.notes)

    def _drop_floating_joint(self) -> bool:
        """A URDF may spell out its floating base, as the only joint of an empty root link."""
        first = [joint for joint in self.joints.values() if joint.parent == self.root]
        if len(first) != 1 or first[0].kind != "floating":
            return False
        del self.links[self.root], self.joints[first[0].name]
        self.root = first[0].child
        return True

    def _read_gravity_compensated(self) -> bool:
        compensated: bool = self.section.flag("gravity_compensated", False)
        if compensated and self.floating:
            raise self.section.error(
                "gravity_compensated",
                "it needs a fixed base: on a floating one, the torque of gravity depends on the contacts",
            )
        return compensated

    def _override_limits(self, resources: Resources) -> None:
        joints = [self.joints[name] for name in self._movable]
        given = self.section.raw("limits", {})
        if not isinstance(given, str):
            limits.override(self.section, joints)
            return
        with self.blaming("limits"):
            self.notes += moveit.apply(resources.find(given), joints)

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
        if len(names) > MAX_JOINTS:
            cause = (
                f"{len(names)} joints are more than the limit of {MAX_JOINTS}; list some under robot.locked"
            )
            raise section.error(None, cause)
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
