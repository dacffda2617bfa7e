"""A robot's looks, as coloured triangles on each of its joints."""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import trimesh
from trimesh import Trimesh

from ..description.markup import parse_xml
from ..description.shapes import geometry_size, metres_per_unit
from ..model.builder import placement
from ..model.robot import RobotModel

Colour = tuple[int, ...]  # red, green and blue, from 0 to 255

_PLAIN: Colour = (185, 190, 198)
_STICK_RADIUS = 0.015


def primitive(kind: str, size: Sequence[float]) -> Trimesh:
    """`size` is a box's sides, a sphere's radius, or the radius and length along z of the other two."""
    if kind == "box":
        return trimesh.creation.box(size)
    if kind == "sphere":
        return trimesh.creation.icosphere(3, size[0])
    if kind == "cylinder":
        return trimesh.creation.cylinder(size[0], size[1], sections=24)
    return trimesh.creation.capsule(size[1], size[0], count=[12, 12])


class RobotMeshes:
    """`parts` maps a joint's index and a colour to one mesh in that joint's frame. Joint 0 is the world.

    A link whose visuals cannot be read shows its collision shapes, and a joint that carries no shape at all
    shows sticks to the next ones. `problems` says what could not be read.
    """

    def __init__(self, robot: RobotModel) -> None:
        logging.getLogger("trimesh").setLevel(logging.ERROR)
        self.problems: list[str] = []
        self._robot = robot
        self._files: dict[Path, list[tuple[Trimesh, Colour | None]]] = {}
        self._materials = {
            material.get("name"): colour
            for material in parse_xml(robot.description.urdf).iter("material")
            if (colour := _rgb(material)) is not None
        }
        pieces: dict[tuple[int, Colour], list[Trimesh]] = defaultdict(list)
        for name, link in robot.description.links.items():
            frame = robot.model.frames[robot.find_frame(name)]
            for mesh, colour in self._shapes(link, "visual") or self._shapes(link, "collision"):
                pieces[frame.parentJoint, colour].append(mesh.apply_transform(frame.placement.homogeneous))
        for joint in set(range(1, robot.model.njoints)) - {joint for joint, _ in pieces}:
            pieces[joint, _PLAIN] = list(self._sticks(joint))
        self.parts = {key: trimesh.util.concatenate(meshes) for key, meshes in pieces.items()}

    def _shapes(self, link: Element, tag: str) -> list[tuple[Trimesh, Colour]]:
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

    def _geometry(self, geometry: Element | None) -> list[tuple[Trimesh, Colour | None]]:
        if geometry is None:
            return []
        size = geometry_size(geometry)
        if geometry.tag != "mesh":
            return [(primitive(geometry.tag, size), None)]
        path = self._robot.description.resources.find(geometry.get("filename", ""))
        if path not in self._files:
            self._files[path] = _read_mesh(path)
        return [(mesh.copy().apply_scale(size), colour) for mesh, colour in self._files[path]]

    def _sticks(self, joint: int) -> Iterator[Trimesh]:
        model = self._robot.model
        ends = [
            model.jointPlacements[child] for child in range(1, model.njoints) if model.parents[child] == joint
        ]
        ends += [frame.placement for frame in model.frames if frame.parentJoint == joint]
        yield primitive("sphere", [2 * _STICK_RADIUS])
        for end in {tuple(end.translation) for end in ends if np.abs(end.translation).max() > _STICK_RADIUS}:
            yield trimesh.creation.cylinder(_STICK_RADIUS, segment=[(0, 0, 0), end], sections=12)


def _rgb(material: Element) -> Colour | None:
    words = [] if (colour := material.find("color")) is None else colour.get("rgba", "").split()
    try:
        red, green, blue, *_ = map(float, words)
        return tuple(round(255 * min(max(value, 0), 1)) for value in (red, green, blue))
    except ValueError:
        return None


def _read_mesh(path: Path) -> list[tuple[Trimesh, Colour | None]]:
    """The parts of a file in metres, each with its own colour if it has one. Textures are left out."""
    try:
        scene = trimesh.load_scene(path)
    except ImportError as error:
        needed = "pycollada" if path.suffix.lower() == ".dae" else error.name
        raise ValueError(f"reading {path.name} needs the Python package {needed}") from None
    metres = metres_per_unit(path)
    if path.suffix.lower() != ".dae" and scene.units not in (None, "meters"):
        scene = scene.convert_units("meters")
    parts = [part for part in scene.dump() if isinstance(part, Trimesh)]
    if not any(len(part.faces) for part in parts):
        raise ValueError(f"no triangles in {path}")
    return [(Trimesh(metres * part.vertices, part.faces), _own_colour(part)) for part in parts]


def _own_colour(part: Trimesh) -> Colour | None:
    material = getattr(part.visual, "material", None)
    return None if material is None else tuple(map(int, material.main_color[:3]))
