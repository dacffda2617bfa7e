"""The collision model, the simulator and the viewer take a mesh to be of the same size."""

import re

import numpy as np
import pytest

from nipm_ros.description.shapes import collision_shapes
from nipm_ros.model import RobotModel
from test.robots import arm, section

trimesh = pytest.importorskip("trimesh")
pytest.importorskip("collada")


@pytest.mark.parametrize(
    ("unit", "metres", "up"),
    [
        ("", 1, "Y"),
        ('<unit meter="0.001"/>', 0.001, "Z"),
        ('<unit name="meter" meter="0,0254"/>', 0.0254, "X"),
    ],
)
def test_collada_has_units_and_its_up_axis_is_ignored_as_in_ros(tmp_path, unit, metres, up):
    from nipm_ros.viewer.meshes import RobotMeshes

    box = trimesh.creation.box(bounds=np.array([[0, 0, 0], [0.1, 0.2, 0.3]]) / metres)
    text = re.sub(r"<unit[^>]*/>", "", trimesh.exchange.dae.export_collada(box).decode())
    (tmp_path / "box.DAE").write_text(text.replace("<up_axis>Y", f"{unit}<up_axis>{up}"))
    mesh = f'<collision><geometry><mesh filename="{tmp_path}/box.DAE" scale="2 1 -1"/></geometry></collision>'
    robot = RobotModel(section({}), arm(shape=mesh))
    (shape,) = collision_shapes(robot.description.links["upper"])
    hull = shape.hull(robot.description.resources)
    (drawn,) = (part for (joint, _), part in RobotMeshes(robot).parts.items() if joint == 1)
    for points in (hull, drawn.vertices):
        assert np.allclose([points.min(axis=0), points.max(axis=0)], [[0, 0, -0.3], [0.2, 0.2, 0]], atol=1e-6)
