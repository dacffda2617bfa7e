"""A robot's looks, as coloured triangles on each of its joints."""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import trimesh

from ..description.collada import metres_per_unit
from ..description.markup import floats, parse_xml
from ..model.builder import placement
from ..model.robot import RobotModel

Colour = tuple[int, int, int]

_PLAIN: Colour = (185, 190, 198)
_STICK_RADIUS = 0.015


def primitive(kind: str, size: Any) -> trimesh.Trimesh:
    """`size` is a box's sides, a sphere's radius, or the radius and length along z of the other two."""
    if kind == "box":
        return trimesh.creation.box(size)
    if kind == "sphere":
        return trimesh.creation.icosphere(3, size[0])
    if kind == "cylinder":
        return trimesh.creation.cylinder(size[0], size[1], sections=24)
    if kind == "capsule":
        return trimesh.creation.capsule(size[1], size[0], count=[12, 12])
    raise ValueError(f"<{kind}> is not a known geometry")


class Looks:
    """`parts` maps a joint's index and a colour to one mesh in that joint's frame. Joint 0 is the world.

    A link whose visuals cannot be read shows its collision shapes, and a joint that carries no shape at all
    shows sticks to the next ones. `problems` says what could not be read.
    """

    def __init__(self, robot: RobotModel) -> None:
        logging.getLogger("trimesh").setLevel(logging.ERROR)
        self.problems: list[str] = []
        self._robot = robot
        self._files: dict[Path, list[tuple[Any, Colour | None]]] = {}
        self._materials = {
            material.get("name"): colour
            for material in parse_xml(robot.description.urdf).iter("material")
            if (colour := _rgb(material)) is not None
        }
        pieces: dict[tuple[int, Colour], list[Any]] = defaultdict(list)
        for name, link in robot.description.links.items():
            frame = robot.model.frames[robot.find_frame(name)]
            for mesh, colour in self._shapes(link, "visual") or self._shapes(link, "collision"):
                pieces[frame.parentJoint, colour].append(mesh.apply_transform(frame.placement.homogeneous))
        for joint in set(range(1, robot.model.njoints)) - {joint for joint, _ in pieces}:
            pieces[joint, _PLAIN] = list(self._sticks(joint))
        self.parts = {key: trimesh.util.concatenate(meshes) for key, meshes in pieces.items()}

    def _shapes(self, link: Element, tag: str) -> list[tuple[Any, Colour]]:
        shapes = []
        for element in link.findall(tag):
            material = element.find("material")
            named = None if material is None else _rgb(material) or self._materials.get(material.get("name"))
            try:
                pose = placement(element).homogeneous
                for mesh, own in self._geometry(element.find("geometry/*")):
                    if len(mesh.faces) and np.isfinite(mesh.vertices).all():
                        shapes.append((mesh.apply_transform(pose), own or named or _PLAIN))
            except Exception as error:  # the readers of mesh files raise whatever they like
                self.problems.append(f"{link.get('name')}: {error}")
        return shapes

    def _geometry(self, geometry: Element | None) -> list[tuple[Any, Colour | None]]:
        if geometry is None:
            return []
        if geometry.tag != "mesh":
            size = floats(geometry, "radius", (0.0,)) + floats(geometry, "length", (0.0,))
            size = floats(geometry, "size", (0.0, 0.0, 0.0)) if geometry.tag == "box" else size
            return [(primitive(geometry.tag, size), None)]
        path = self._robot.description.resources.find(geometry.get("filename", ""))
        if path not in self._files:
            self._files[path] = _read_mesh(path)
        scale = floats(geometry, "scale", (1.0, 1.0, 1.0))
        return [(mesh.copy().apply_scale(scale), colour) for mesh, colour in self._files[path]]

    def _sticks(self, joint: int) -> Iterator[Any]:
        model = self._robot.model
        ends = [
            model.jointPlacements[child] for child in range(1, model.njoints) if model.parents[child] == joint
        ]
        ends += [frame.placement for frame in model.frames if frame.parentJoint == joint]
        yield primitive("sphere", [2 * _STICK_RADIUS])
        for end in {tuple(end.translation) for end in ends if np.abs(end.translation).max() > _STICK_RADIUS}:
            yield trimesh.creation.cylinder(_STICK_RADIUS, segment=[(0, 0, 0), end], sections=12)


def _rgb(material: Element) -> Colour | None:
    try:
        red, green, blue = (round(255 * min(max(value, 0), 1)) for value in _rgba(material)[:3])
    except ValueError:
        return None
    return red, green, blue


def _rgba(material: Element) -> list[float]:
    colour = material.find("color")
    return [] if colour is None else [float(word) for word in colour.get("rgba", "").split()]


def _read_mesh(path: Path) -> list[tuple[Any, Colour | None]]:
    """The parts of a file in metres, each with its own colour if it has one. Textures are left out."""
    try:
        scene: Any = trimesh.load_scene(path)
    except ImportError as error:
        needed = "pycollada" if path.suffix.lower() == ".dae" else error.name
        raise ValueError(f"reading {path.name} needs the Python package {needed}") from None
    metres = metres_per_unit(path)
    if path.suffix.lower() != ".dae" and scene.units not in (None, "meters"):
        scene = scene.convert_units("meters")
    parts = [part for part in scene.dump() if isinstance(part, trimesh.Trimesh)]
    if not any(len(part.faces) for part in parts):
        raise ValueError(f"no triangles in {path}")
    return [(trimesh.Trimesh(metres * part.vertices, part.faces), _own_colour(part)) for part in parts]


def _own_colour(part: Any) -> Colour | None:
    material = getattr(part.visual, "material", None)
    if material is None:
        return None
    red, green, blue = map(int, material.main_color[:3])
    return red, green, blue
