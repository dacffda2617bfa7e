"""Writes a description as a MuJoCo model: one body for each link, over a floor if the base floats."""

from __future__ import annotations

import itertools
import math
from xml.etree.ElementTree import Element, SubElement, tostring

import mujoco
import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from ..description import Description, Joint
from ..description.markup import spaced
from ..description.shapes import Shape, collision_shapes
from ..description.urdf import inertial
from ..drives import MODES
from .options import Options
from .wheels import CHASSIS, driven_wheels

_SERVO_STEPS = 2.5  # a servo's time constant, in steps; MuJoCo needs at least two
_STOP_MARGIN = {"revolute": 0.05, "prismatic": 0.005}  # beyond the limits, so that an overshoot shows
_STUD_RADIUS = 0.002
_FLAT = 0.003  # an underside that is no rougher than this is flat
_NARROWEST_SOLE = 0.03
_LEAST_MASS, _LEAST_INERTIA = 1e-4, 1e-8  # MuJoCo cannot move a body with none
# A link's centre of mass is off by this share of the robot's length for each unit of `mass_spread`: by
# default 2 mm on a robot of one metre.
_CENTER_SPREAD = 0.025
_SLAB = 200.0  # metres: half the length of a raised floor

IMU = "imu"  # the name of its site and of its accelerometer


def body_name(link: str) -> str:
    """MuJoCo keeps the name "world" for itself, and many URDFs use it too."""
    return f"link:{link}"


class MujocoScene:
    """The compiled `model`, and the `start` positions with the lowest point of the robot on the floor.

    Equality i is the servo of controlled joint i. Links collide with the floor and with nothing else.
    """

    def __init__(self, description: Description, options: Options) -> None:
        self.notes: list[str] = []
        self._description, self._options, self._settings = description, options, options.settings
        self._root = Element("mujoco")
        self._add_settings()
        self._world = SubElement(self._root, "worldbody")
        self._assets = SubElement(self._root, "asset")
        self._bodies: dict[str, Element] = {}
        self._add_tree()
        self._add_payload_and_imu()
        self._add_equalities()
        data = self._compile()
        if description.floating and description.wheels is None:
            self._add_contact_geometry(data)
            data = self._compile()
            data.qpos[2] -= self._clearance(data)
        self.start = data.qpos.copy()
        if step := self._settings.floor_step:
            self._add_floor_step(step.distance, step.height)

    def _compile(self) -> mujoco.MjData:
        self.model = mujoco.MjModel.from_xml_string(tostring(self._root, "unicode"))
        data = mujoco.MjData(self.model)
        for name in self._description.joint_names:
            data.joint(name).qpos = self._options.start[name]
        for joint in self._description.followers:
            data.joint(joint.name).qpos = joint.multiplier * data.joint(joint.leader).qpos + joint.offset
        mujoco.mj_kinematics(self.model, data)
        return data

    def _add_settings(self) -> None:
        options = self._options
        _add(self._root, "compiler", angle="radian", inertiafromgeom="false")
        # Elliptic cones, far stiffer along the floor than into it, are what keeps feet from creeping.
        option = _add(
            self._root,
            "option",
            timestep=options.timestep,
            gravity=(0, 0, -options.settings.gravity),
            cone="elliptic",
            impratio=100,
        )
        _add(option, "flag", eulerdamp="disable")  # see _add_joint
        _add(
            SubElement(self._root, "default"),
            "geom",
            contype="1",
            conaffinity="0",
            friction=(options.friction, 0, 0),
            solref=(max(0.005, 2 * options.timestep), 1),
            solimp=(0.95, 0.99, 0.001),
        )

    def _add_tree(self) -> None:
        description = self._description
        base = self._add_body(self._world, description.root, np.zeros(3), Rotation.identity())
        if description.floating and description.wheels is None:
            SubElement(base, "freejoint")
            if (pose := description.base_pose) is not None:
                base.set("pos", spaced(pose[:3]))
                base.set("quat", spaced(np.roll(pose[3:], 1)))
        for joint in description.joints.values():
            body = self._add_body(self._bodies[joint.parent], joint.child, joint.position, joint.rotation)
            if joint.kind != "fixed":
                self._add_joint(body, joint)
        if description.wheels is not None:
            self._add_running_gear(base)

    def _add_running_gear(self, base: Element) -> None:
        """Ideal casters keep the base level. Its weight is on the driven wheels, if it has any."""
        wheels = driven_wheels(self._description)
        _add(base, "joint", name=CHASSIS[0], type="slide", axis=(1, 0, 0))
        _add(base, "joint", name=CHASSIS[1], type="slide", axis=(0, 1, 0))
        _add(base, "joint", name=CHASSIS[2], type="hinge", axis=(0, 0, 1))
        if wheels:
            _add(base, "joint", type="slide", axis=(0, 0, 1))
            self._add_floor(min(wheel.center[2] - radius for wheel, radius in wheels))
        for wheel, radius in wheels:
            body = self._bodies[wheel.joint.child]
            _add(body, "joint", name=wheel.joint.name, type="hinge", axis=wheel.joint.axis)
            _add(body, "geom", type="sphere", size=radius)  # it touches at one point, as a crowned tyre does

    def _add_floor(self, height: float) -> None:
        plane = {"type": "plane", "size": (0, 0, 1), "pos": (0, 0, height)}
        _add(self._world, "geom", name="floor", contype="0", conaffinity="1", **plane)

    def _add_floor_step(self, distance: float, height: float) -> None:
        """The higher side is a slab on the floor. The robot's own side stays at zero."""
        self._world.findall("geom")[0].set("pos", spaced((0, 0, min(height, 0.0))))
        middle = distance + math.copysign(_SLAB, height), 0, max(height, 0.0) - 1
        slab = {"type": "box", "size": (_SLAB, _SLAB, 1), "pos": middle}
        _add(self._world, "geom", contype="0", conaffinity="1", **slab)
        self._compile()

    def _add_payload_and_imu(self) -> None:
        if payload := self._settings.payload:
            body = _add(self._bodies[payload.frame], "body", name="payload")
            _add(body, "inertial", pos=np.zeros(3), mass=payload.mass, diaginertia=np.full(3, _LEAST_INERTIA))
        if self._description.imu is not None:
            _add(self._bodies[self._description.imu], "site", name=IMU)
            _add(SubElement(self._root, "sensor"), "accelerometer", name=IMU, site=IMU)

    def _add_body(self, parent: Element, link: str, position: np.ndarray, rotation: Rotation) -> Element:
        body = _add(parent, "body", name=body_name(link), pos=position, quat=_quaternion(rotation))
        self._bodies[link] = body
        mass, center, inertia = inertial(self._description.links[link])
        moments, axes = np.linalg.eigh(inertia)
        axes[:, 0] *= np.linalg.det(axes)
        moments = np.maximum(moments, _LEAST_INERTIA)
        # No real body has one moment above the sum of the others, and MuJoCo refuses those that do.
        moments[:2] += max(moments[2] * (1 + 1e-9) - moments[0] - moments[1], 0.0) / 2
        scale = 1.0 + self._settings.mass_error
        if (rough := self._options.rough) is not None:
            random, spread = rough.random("mass", len(self._bodies)), rough.settings.mass_spread
            scale *= 1.0 + spread * random.uniform(-0.5, 1.0)  # a URDF omits cables and covers
            center = random.normal(center, _CENTER_SPREAD * spread * rough.length)
        _add(
            body,
            "inertial",
            pos=center,
            quat=_quaternion(Rotation.from_matrix(axes)),
            mass=scale * (mass or _LEAST_MASS),
            diaginertia=scale * moments,
        )
        return body

    def _add_joint(self, body: Element, joint: Joint) -> None:
        rough, names = self._options.rough, self._description.joint_names
        friction = joint.friction if self._settings.joint_friction else 0.0
        if rough is not None and joint.leader is None:
            friction += rough.dry_friction[names.index(joint.name)]
        element = _add(
            body,
            "joint",
            name=joint.name,
            type="slide" if joint.kind == "prismatic" else "hinge",
            axis=joint.axis,
            # Implicit damping, written as inertia. MuJoCo's own is hidden from its constraints, and
            # unsettles the servo of a light, heavily damped joint such as a finger's.
            armature=joint.armature + joint.damping * self._options.timestep,
            damping=joint.damping,
            frictionloss=friction,
        )
        # A stiff servo would fight an end stop.
        yields = rough is not None or MODES[self._settings.mode] == "effort"
        if yields and joint.leader is None and math.isfinite(joint.upper - joint.lower):
            start, margin = self._options.start[joint.name], _STOP_MARGIN[joint.kind]
            element.set("range", spaced((min(joint.lower, start) - margin, max(joint.upper, start) + margin)))

    def _add_equalities(self) -> None:
        """A servo is a stiff constraint, which unlike a PD loop needs no tuning to the robot's inertia."""
        equalities = SubElement(self._root, "equality")
        stiff = {"solref": (_SERVO_STEPS * self._options.timestep, 1), "solimp": (0.9999, 0.9999, 0.001)}
        for name in self._description.joint_names:
            _add(equalities, "joint", joint1=name, polycoef=(self._options.start[name], 0, 0, 0, 0), **stiff)
        for joint in self._description.followers:
            gearing = (joint.offset, joint.multiplier, 0, 0, 0)
            _add(equalities, "joint", joint1=joint.name, joint2=joint.leader or "", polycoef=gearing, **stiff)

    def _add_contact_geometry(self, data: mujoco.MjData) -> None:
        self._add_floor(0.0)
        replaced = {self.model.body(body_name(link)).weldid[0] for link in self._settings.soles}
        for link, size in self._settings.soles.items():
            corners = {(x * size[0] / 2, y * size[1] / 2) for x, y in itertools.product((-1, 1), repeat=2)}
            for x, y in sorted(corners):
                self._add_stud(link, np.array([x, y, _STUD_RADIUS]))
        unread = []
        for link, element in self._description.links.items():
            if self.model.body(body_name(link)).weldid[0] in replaced:
                continue
            for shape in collision_shapes(element):
                try:
                    self._add_shape(link, shape, data.body(body_name(link)).xmat[6:])
                except (OSError, ValueError):
                    unread.append(link)
        if unread:
            self.notes.append(f"no readable collision mesh for {', '.join(unread)}: they ignore the floor")

    def _add_shape(self, link: str, shape: Shape, up: np.ndarray) -> None:
        if shape.kind == "mesh":
            points = shape.hull(self._description.resources)
            self._add_hull(link, shape.rotation.apply(points) + shape.position, up)
            return
        size = np.abs(shape.size) / 2
        if shape.kind != "box":
            size[0] *= 2  # the radius
        pose = {"pos": shape.position, "quat": _quaternion(shape.rotation)}
        _add(self._bodies[link], "geom", type=shape.kind, size=size, **pose)

    def _add_hull(self, link: str, points: np.ndarray, up: np.ndarray) -> None:
        """MuJoCo rests a mesh on too few points for a foot, so a flat underside gets studs at its corners."""
        normal = np.round(up * 0.52)  # the link's axis within 16 degrees of the vertical, or zero
        heights = points @ normal - (points @ normal).min()
        underside = (points - np.outer(heights, normal))[heights < _FLAT]
        if normal.any() and np.sort(np.ptp(underside, axis=0))[1] > _NARROWEST_SOLE:
            for corner in _corners(underside[:, normal == 0]):
                self._add_stud(link, underside[corner] + _STUD_RADIUS * normal)
            points = points + _FLAT * normal
        name = f"hull{len(self._assets)}"
        _add(self._assets, "mesh", name=name, vertex=points.ravel(), maxhullvert="64", inertia="shell")
        _add(self._bodies[link], "geom", type="mesh", mesh=name)

    def _add_stud(self, link: str, center: np.ndarray) -> None:
        _add(self._bodies[link], "geom", type="sphere", size=_STUD_RADIUS, pos=center)

    def _clearance(self, data: mujoco.MjData) -> float:
        """The height of the robot's lowest point."""
        floor = self.model.geom("floor").id
        geoms = [geom for geom in range(self.model.ngeom) if geom != floor]
        if not geoms:
            raise ValueError("it has no readable collision shape to stand on; give simulator.soles")
        return float(min(mujoco.mj_geomDistance(self.model, data, floor, geom, 1e3, None) for geom in geoms))


def _corners(points: np.ndarray) -> np.ndarray:
    """Which points of a plane reach furthest along the diagonals of their bounding rectangle."""
    diagonals = np.array([[1, 1, -1, -1], [1, -1, 1, -1]])
    return np.unique((points / np.ptp(points, axis=0) @ diagonals).argmax(axis=0))


def _quaternion(rotation: Rotation) -> np.ndarray:
    return np.roll(rotation.as_quat(), 1)


def _add(parent: Element, tag: str, **attributes: ArrayLike) -> Element:
    texts = {key: v if isinstance(v, str) else spaced(np.atleast_1d(v)) for key, v in attributes.items()}
    return SubElement(parent, tag, texts)
