"""A robot's settings applied to its URDF: which joints move, within what limits, from what posture."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from ..errors import ConfigError
from ..schema import Origin, Section, checks_arguments, expand_home, values
from . import interfaces, limits, wheels
from .audit import audit, drop_newer_attributes
from .macros.expansion import Arguments
from .markup import parse_xml
from .moveit import apply_joint_limits
from .resources import Resources
from .settings import Posture, RobotSettings, WheelSettings
from .sources import read_expanded
from .srdf import Srdf
from .urdf import MOVING, Joint, read_tree, split_planar
from .vocabulary import URDF

# Pinocchio's Data grows with the cube of the number of joints, and takes half a gigabyte for this many.
MAX_JOINTS = 200


@checks_arguments(ConfigError)
class Description:
    """A robot as configured. `urdf` is the text to use when the settings name no file.

    Attributes:
        settings: those that it was made from.
        urdf: the URDF's text, with xacro expanded.
        resources: finds the meshes that it names.
        root, links, joints: its tree. Locked joints have become fixed, and limits are overridden.
        joint_names: the controlled joints, in the order of the commands.
        locked: where each locked joint is held.
        reference: a position for each controlled joint: `robot.posture`, or zero within the limits.
        base_pose: the floating base's place in an SRDF posture (xyz, then xyzw), or None.
        wheels: those of a wheeled base, or None. Such a base is `floating` too.
        wheel_mounts: the wheels that they name, whose joints are locked.
        imu: the link in whose frame the IMU measures, or None.
        gravity_compensated: whether the driver adds the torque of gravity to each command.
        notes: what had to be assumed.
    """

    def __init__(self, settings: RobotSettings | Section, urdf: str | None = None) -> None:
        self.settings = settings = RobotSettings.of(settings)
        origin = settings.origin
        self.notes: list[str] = []
        folders = [origin.directory / expand_home(folder) for folder in settings.package_dirs]
        self.resources = beside_config = Resources(origin.directory, folders)
        arguments = Arguments(settings.xacro_args)
        with self.blaming("urdf"):
            self.urdf = self._read_urdf(urdf, arguments)
            element = parse_xml(self.urdf)
            self.name = element.get("name", "")
            self.notes += drop_newer_attributes(element)
            self.root, self.links, self.joints = read_tree(element)
            self.notes += audit(element, URDF, "URDF")
        with self.blaming("srdf"):
            self.srdf = self._read_srdf(beside_config, arguments)
        if settings.urdf is not None:
            self.notes += arguments.unused()
        self._read_base()
        self._split_planar_joints()
        self._movable = [name for name, joint in self.joints.items() if joint.kind in MOVING]
        settings.require_among("imu", self.links, "link")
        self.imu = settings.imu
        self.gravity_compensated = settings.gravity_compensated
        if self.gravity_compensated and self.floating:
            cause = "it needs a fixed base: on a floating one, the torque of gravity depends on the contacts"
            raise self.error("gravity_compensated", cause)
        self._override_limits(beside_config)
        self._override_per_joint("armature")
        self._override_per_joint("damping")
        posture = self.posture(settings.posture, origin["posture"])
        named = settings.posture if isinstance(settings.posture, str) else None
        self.base_pose = self.srdf.base_poses.get(named) if named else None
        self.locked: dict[str, float] = {}
        self.joint_names = self._select_joints(posture)
        self.wheel_mounts = self._locate_wheels()
        controlled = [self.joints[name] for name in self.joint_names]
        self.notes += self.srdf.mismatches(self.links, self.joints, self.joint_names, self.floating)
        self.notes += limits.soften(controlled + self.followers)
        # After `robot.limits`, because ros2_control enforces these whatever a config says.
        self.notes += interfaces.tighten(element, controlled + self.followers)
        for follower in self.followers:
            self.notes += limits.pass_to_leader(follower, self.joints[follower.leader or ""])
        self.notes += limits.complete(controlled, origin["limits"])
        self.reference = {name: posture.get(name, self.joints[name].clip(0.0)) for name in self.joint_names}

    @property
    def followers(self) -> list[Joint]:
        """The mimic joints that move."""
        return [joint for joint in self.joints.values() if joint.leader is not None]

    def posture(self, given: Posture, origin: Origin) -> dict[str, float]:
        """The joint positions of a mapping, or of an SRDF posture. Raises ConfigError at `origin`."""
        if isinstance(given, str):
            with origin.blaming():
                return self.resolve_posture(given)
        for name in given:
            origin[name].check(values.name, name, self._movable, "joint")
        return dict(given)

    def resolve_posture(self, given: Posture) -> dict[str, float]:
        """The same, but it raises ValueError."""
        if not isinstance(given, str):
            return values.mapping(dict(given), self._movable, "joint")
        if self.settings.srdf is None:
            raise ValueError("a posture's name needs robot.srdf; or give {joint: position}")
        posture = self.srdf.posture(values.text(given), self.joints)
        return {name: value for name, value in posture.items() if name in self._movable}

    def error(self, key: str, cause: str) -> ConfigError:
        """The error to raise for one of the settings."""
        return self.settings.origin[key].error(cause)

    @contextmanager
    def blaming(self, key: str) -> Iterator[None]:
        """Report a fault in a file as a mistake at the key that names the file."""
        try:
            yield
        except (ValueError, OSError) as error:
            if isinstance(error, ConfigError) and error.key:
                raise
            where = "" if getattr(self.settings, key, None) else "in robot_description: "
            raise self.error(key, f"{where}{error}") from None

    def _read_urdf(self, given: str | None, arguments: Arguments) -> str:
        address = self.settings.urdf
        if address is None:
            if given is None:
                raise self.error("urdf", "no URDF is named, and none came from robot_description")
            return given
        path = self.resources.find(str(address))
        self.resources = self.resources.beside(path)
        return read_expanded(path, arguments, self.resources, self.notes)

    def _read_srdf(self, resources: Resources, arguments: Arguments) -> Srdf:
        if not (address := self.settings.srdf):
            return Srdf()
        path = resources.find(str(address))
        return Srdf.read(path, arguments, resources.beside(path), self.links, self.notes)

    def _read_base(self) -> None:
        settings, spelt_out = self.settings, self._drop_base_joint()
        self.wheels: WheelSettings | None = settings.wheels
        if self.wheels is None and spelt_out == "planar" and settings.floating_base is None:
            self.wheels = WheelSettings(type="omnidirectional")
            self.notes.append("the URDF's planar joint is taken as an omnidirectional base; see robot.wheels")
        if self.wheels and settings.floating_base is not None:
            raise self.error("floating_base", "leave it out: robot.wheels says how the base moves")
        self.floating = (
            bool(spelt_out or self.wheels) if settings.floating_base is None else settings.floating_base
        )
        if self.wheels and self.wheels.frame:
            self.wheels.require_among("frame", self.links, "link")
            with self.wheels.origin["frame"].blaming():
                self.root, self.joints = self.wheels.frame, wheels.rooted_at(self.joints, self.wheels.frame)

    def _drop_base_joint(self) -> str | None:
        """A URDF may spell out how its base moves, as the only joint of an empty root link. Its kind."""
        first = [joint for joint in self.joints.values() if joint.parent == self.root]
        if len(first) != 1:
            return None
        joint = first[0]
        level = joint.kind == "planar" and abs(joint.axis[2]) == 1 and joint.name not in self.settings.locked
        if not (level or joint.kind == "floating"):
            return None
        del self.links[self.root], self.joints[joint.name]
        self.root = joint.child
        return joint.kind

    def _split_planar_joints(self) -> None:
        joints: list[Joint] = []
        for joint in self.joints.values():
            moves = joint.kind == "planar" and joint.name not in self.settings.locked
            parts, links = split_planar(joint) if moves else ([joint], {})
            joints += parts
            self.links |= links
        self.joints = {joint.name: joint for joint in joints}

    def _running_gear(self) -> list[str]:
        """The wheels' joints, and those that spring or steer them. The base's own driver moves these."""
        if self.wheels is None:
            return []
        self.wheels.require_among("joints", self._movable, "joint")
        chains = (wheels.chain(self.joints, self.joints[name].child) for name in self.wheels.joints)
        return [joint.name for chain in chains for joint in chain if joint.name in self._movable]

    def _locate_wheels(self) -> list[wheels.Wheel]:
        if self.wheels is None:
            return []
        mounts = [wheels.locate(self.joints, name) for name in self.wheels.joints]
        if mounts and self.wheels.type == "differential":
            self.wheels.origin["joints"].check(wheels.require_axle, mounts, self.root)
        return mounts

    def _override_limits(self, resources: Resources) -> None:
        given, joints = self.settings.limits, {name: self.joints[name] for name in self._movable}
        if isinstance(given, Mapping):
            self.settings.require_among("limits", [*self._movable, "default"], "joint")
            limits.override(given, list(joints.values()), self.settings.origin["limits"])
            return
        with self.blaming("limits"):
            self.notes += apply_joint_limits(resources.find(str(given)), joints)

    def _override_per_joint(self, key: str) -> None:
        """Apply one number for all joints, or a mapping from joints and "default" to numbers."""
        self.settings.require_among(key, [*self._movable, "default"], "joint")
        given = getattr(self.settings, key)
        given = given if isinstance(given, Mapping) else {"default": given}
        for name in self._movable:
            default = None if self.joints[name].leader else given.get("default")
            if (value := given.get(name, default)) is not None:
                setattr(self.joints[name], key, value)

    def _select_joints(self, posture: dict[str, float]) -> list[str]:
        settings = self.settings
        lockable = [name for name, joint in self.joints.items() if joint.kind != "fixed"]
        settings.require_among("locked", lockable, "joint")
        settings.require_among("joints", self._movable, "joint")
        locked = list(dict.fromkeys([*settings.locked, *self._running_gear()]))
        positions = settings.locked if isinstance(settings.locked, Mapping) else {}
        free = [name for name in self._movable if name not in locked and self.joints[name].leader is None]
        names = free if settings.joints is None else list(settings.joints)
        for name in names:
            if name not in free:
                why = "is also locked" if name in locked else f"mimics {self.joints[name].leader!r}"
                why = "belongs to robot.wheels" if name in self._running_gear() else why
                raise self.error("joints", f"joint {name!r} {why}, so it takes no command")
        if not names:
            raise settings.origin.error("the robot has no joint left to control")
        if len(names) > MAX_JOINTS:
            cause = (
                f"{len(names)} joints are more than the limit of {MAX_JOINTS}; list some under robot.locked"
            )
            raise settings.origin.error(cause)
        for name in locked + [name for name in free if name not in names]:
            self._lock(name, positions.get(name, posture.get(name, self.joints[name].clip(0.0))))
        for joint in self.followers:
            if joint.leader not in names:
                leader = self.locked.get(joint.leader or "", 0.0)
                self._lock(joint.name, joint.multiplier * leader + joint.offset)
        for joint in self.joints.values():
            if joint.kind == "floating":
                cause = f"{joint.kind} joint {joint.name!r} is not supported; list it under robot.locked"
                raise self.error("urdf", cause)
        return names

    def _lock(self, name: str, position: float) -> None:
        self.locked[name] = position
        self.joints[name].lock(position)
