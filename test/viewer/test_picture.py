"""The shapes, the figures and the panel's text, without a browser."""

import sys

import numpy as np
import pytest
import trimesh

from nipm_ros.control import RobotModel
from nipm_ros.viewer import panel
from nipm_ros.viewer.balance import planned_forces, static_forces, support_outline
from nipm_ros.viewer.body import RobotView
from nipm_ros.viewer.meshes import RobotMeshes
from nipm_ros.viewer.server import start_server, stop_server
from nipm_ros.viewer.snapshot import ContactView, Snapshot, TaskView
from test.robots import SEGMENT, TALOS, UR5, arm, section


def arm_looks(shape):
    return RobotMeshes(RobotModel(section({}), arm(shape=shape)))


def sole(y, force=(0, 0, 0), moment=(0, 0, 0)):
    corners = np.array([[1, 1, 0], [-1, 1, 0], [-1, -1, 0], [1, -1, 0]]) * [0.1, 0.05, 0] + [0, y, 0]
    return ContactView(corners, corners.mean(axis=0), np.array(force, float), np.array(moment, float))


def test_every_joint_of_the_humanoid_has_its_meshes_in_the_urdfs_colours():
    robot = RobotModel(section(TALOS))
    looks = RobotMeshes(robot)
    assert looks.problems == []
    assert {joint for joint, _ in looks.parts} == set(range(1, robot.model.njoints))
    assert (255, 128, 0) in {colour for _, colour in looks.parts}
    assert min(len(mesh.faces) for mesh in looks.parts.values()) >= 12


def test_collada_keeps_its_colours_and_needs_pycollada(monkeypatch):
    pytest.importorskip("collada")
    robot = RobotModel(section(UR5))
    upper_arm = [mesh for (joint, _), mesh in RobotMeshes(robot).parts.items() if joint == 2]
    assert len(upper_arm) > 1
    assert trimesh.util.concatenate(upper_arm).extents.max() == pytest.approx(0.544, abs=1e-3)
    monkeypatch.setitem(sys.modules, "collada", None)
    assert "needs the Python package pycollada" in RobotMeshes(robot).problems[0]


def test_a_mesh_is_scaled_and_then_placed(tmp_path):
    trimesh.creation.box((1, 1, 1)).export(tmp_path / "cube.stl")
    geometry = f'<geometry><mesh filename="{tmp_path}/cube.stl" scale="0.2 -0.1 0.1"/></geometry>'
    looks = arm_looks(f'<visual><origin xyz="1 0 0" rpy="0 0 {np.pi / 2}"/>{geometry}</visual>')
    mesh = next(iter(looks.parts.values()))
    assert mesh.bounds == pytest.approx(np.array([[0.95, -0.1, -0.05], [1.05, 0.1, 0.05]]))
    assert mesh.volume > 0


@pytest.mark.parametrize("content", [None, b"", b"not a mesh"])
def test_a_missing_or_broken_mesh_gives_way_to_the_collision_shape(tmp_path, content):
    if content is not None:
        (tmp_path / "link.stl").write_bytes(content)
    visual = f'<visual><geometry><mesh filename="{tmp_path}/link.stl"/></geometry></visual>'
    looks = arm_looks(f'{visual}<collision><geometry><box size="0.1 0.2 0.3"/></geometry></collision>')
    assert len(looks.problems) == 3
    assert [mesh.extents.round(6).tolist() for mesh in looks.parts.values()] == [[0.1, 0.2, 0.3]] * 3


def test_a_robot_without_shapes_is_drawn_in_sticks():
    assert [mesh.bounds[1, 0] for mesh in arm_looks("").parts.values()] == pytest.approx([SEGMENT] * 3)


def test_the_support_area_is_the_hull_of_the_contacts():
    outline = support_outline([sole(0.1), sole(-0.1)])
    assert sorted(map(tuple, outline.round(9))) == [(x, y, 0) for x in (-0.1, 0.1) for y in (-0.15, 0.15)]
    points = [sole(y)._replace(corners=np.array([[0.0, y, 0.0]])) for y in (0.0, 0.3, -0.3)]
    assert support_outline(points)[:, 1].tolist() == [-0.3, 0.3]
    assert len(support_outline(points[:1])) == 2


def test_a_planned_force_acts_at_the_centre_of_pressure():
    force, lever = np.array([5.0, 0.0, 400.0]), np.array([0.03, -0.02, 0.0])
    (loaded, idle) = planned_forces([sole(0.1, force, np.cross(lever, force)), sole(-0.1)])
    assert loaded == pytest.approx(np.array([[0.03, 0.08, 0.0], force]))
    assert idle == pytest.approx(np.array([[0.0, -0.1, 0.0], [0, 0, 0]]))


def test_the_static_forces_carry_the_weight_under_the_centre_of_mass():
    points, forces = static_forces([sole(0.1), sole(-0.1)], np.array([0.02, 0.05, 0.9]), 900.0).swapaxes(0, 1)
    assert forces.sum(axis=0) == pytest.approx([0, 0, 900], rel=1e-4)
    assert forces[:, 2] @ points / 900 == pytest.approx([0.02, 0.05, 0], abs=1e-4)


def test_the_chart_counts_skipped_cycles_and_forgets_old_ones():
    times = panel.CycleTimes()
    for received, skipped, total in [(0.0, 9, 0.5), (15.0, 0, 0.001), (16.0, 2, 0.002), (17.0, 0, 0.006)]:
        times.add(received, skipped, 0.005, total)
    assert "median 2.00 ms, max 6.00 ms, missed 3 of 5" in times.render(20.0)
    assert times.render(40.0) == ""


def test_no_outside_text_becomes_markup():
    name = '<i a="b">&'
    task = TaskView(name, name, True, np.nan, (name,), "", None, np.zeros(3))
    active = Snapshot("active", name, name, np.zeros(3), [task], [sole(0.0)])
    pieces = [
        panel.status(active, "", [name]),
        panel.status(active._replace(state=name), "", []),
        panel.status(None, name, []),
        panel.answer(name, False),
        panel.tasks(active),
        panel.levels([(name, residual) for residual in (0.0, np.nan, np.inf)]),
    ]
    for piece in pieces:
        assert "<i " not in piece
        assert "&lt;i a=&quot;b&quot;&gt;&amp;" in piece


@pytest.mark.parametrize(
    ("mode", "source"),
    [("position", "static"), ("velocity", "static"), ("torque", "planned"), ("impedance", "planned")],
)
def test_the_legend_says_where_the_forces_come_from(mode, source):
    assert f"contact forces ({source}" in panel.legend(
        Snapshot("active", "", mode, np.zeros(3), [], [sole(0)])
    )


def test_odometry_of_another_link_puts_that_link_there():
    server = start_server("127.0.0.1", 0)
    try:
        body = RobotView(server.scene, RobotModel(section({"floating_base": True}), arm()))
        turned = np.array([1, 2, 3, 0, 0, np.sqrt(0.5), np.sqrt(0.5)])
        corners = []
        for frame in ("", "no_such_link", "robot_1/tip"):
            body.take_base(turned, frame)
            body.show()
            corners.append(body.bounds())
    finally:
        stop_server(server)
    assert corners[1] == pytest.approx(corners[0])
    assert corners[2] == pytest.approx(corners[0] - [0, 3 * SEGMENT, 0])
