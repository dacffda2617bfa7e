"""Gives the peers the very robot that we solve for, judges distances, and prints tables."""

import pickle
import subprocess
import sys
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

import numpy as np
import pinocchio as pin
import trimesh

from nipm_ros.description.markup import spaced
from nipm_ros.description.shapes import collision_shapes
from nipm_ros.description.urdf import inertial
from nipm_ros.model import Kinematics
from nipm_ros.model.proximity import Proximity
from test.ik.rig import configuration


def write_urdf(robot, file, solid=(), balls=()):
    """With our limits and locked joints, the shapes of the `solid` links, and (centre, radius) balls."""
    description, root = robot.description, Element("robot", name="robot")
    for name, source in description.links.items():
        link = SubElement(root, "link", name=name)
        mass, centre, _ = inertial(source)
        body = SubElement(link, "inertial")
        SubElement(body, "origin", xyz=spaced(centre))
        SubElement(body, "mass", value=str(mass or 1e-9))
        SubElement(body, "inertia", ixx="1", iyy="1", izz="1", ixy="0", ixz="0", iyz="0")
        for index, shape in enumerate(collision_shapes(source) if name in solid else ()):
            _add_shape(link, shape, description.resources, file.with_name(f"{name}_{index}.stl"))
    for joint in description.joints.values():
        element = _add_joint(root, joint.name, joint.kind, joint.parent, joint.child)
        SubElement(element, "origin", xyz=spaced(joint.position), rpy=_rpy(joint.rotation))
        if joint.kind != "fixed":
            SubElement(element, "axis", xyz=spaced(joint.axis))
            limits = {"lower": joint.lower, "upper": joint.upper, "velocity": joint.velocity, "effort": 1}
            SubElement(element, "limit", {key: str(value) for key, value in limits.items()})
    for index, (centre, radius) in enumerate(balls):
        collision = SubElement(SubElement(root, "link", name=f"ball{index}"), "collision")
        SubElement(SubElement(collision, "geometry"), "sphere", radius=str(radius))
        element = _add_joint(root, f"hold{index}", "fixed", description.root, f"ball{index}")
        SubElement(element, "origin", xyz=spaced(centre))
    ElementTree(root).write(file)
    return str(file)


def _rpy(rotation):
    return spaced(pin.rpy.matrixToRpy(rotation.as_matrix()))


def _add_joint(root, name, kind, parent, child):
    element = SubElement(root, "joint", name=name, type=kind)
    SubElement(element, "parent", link=parent)
    SubElement(element, "child", link=child)
    return element


def _add_shape(link, shape, resources, file):
    collision = SubElement(link, "collision")
    SubElement(collision, "origin", xyz=spaced(shape.position), rpy=_rpy(shape.rotation))
    if shape.kind == "mesh":
        trimesh.convex.convex_hull(shape.hull(resources)).export(file)
        keys = {"filename": str(file)}
    elif shape.kind == "box":
        keys = {"size": spaced(shape.size)}
    else:
        keys = dict(zip(("radius", "length"), map(str, shape.size), strict=False))
    SubElement(SubElement(collision, "geometry"), shape.kind, keys)


def clearance(robot, proximities, positions, base=None):
    """The least distance of any watched pair, found by measuring them all."""
    kin = Kinematics(robot, 1.0, dynamic=False)
    kin.update(configuration(robot, positions, base), kin.v, 0.0)
    distances = []
    for watched in proximities:
        judge = Proximity(watched.solids, watched.pairs)
        judge.place(kin)
        distances += [gap.distance for gap in judge.nearest(np.inf, 1).values()]
    return min(distances, default=np.inf)


def ask_peer(peer, job, folder, python=sys.executable):
    """Run `ik_peers.py`. Returns its seconds, joint positions and bases, with one entry for each goal."""
    (file := folder / "job.pickle").write_bytes(pickle.dumps(job))
    script = Path(__file__).with_name("ik_peers.py")
    done = subprocess.run([python, "-I", script, peer, file], capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{peer} failed:\n{done.stderr}")
    return pickle.loads(file.read_bytes())


def print_table(title, columns, rows):
    print(f"\n{title}\n\n| {' | '.join(columns)} |\n|---|{'--:|' * (len(columns) - 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
