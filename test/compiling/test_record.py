"""Records over arrays that Python owns."""

import copy

import numba
import numpy as np
import pytest

from nipm_ros.compiling.jit import Indices, Matrix, Vector
from nipm_ros.compiling.record import SharedRecord, floats, integers, opener


class Picks(SharedRecord):
    scale: float
    offset: int
    matrix: Matrix = floats("rows", "columns")
    columns: Indices = integers("rows")
    picked: Vector = floats("rows")


open_picks = opener(Picks)


def fields(**others):
    matrix = np.arange(6.0).reshape(2, 3)
    arrays = {"matrix": matrix, "columns": np.array([3, 1]), "picked": np.zeros(2)}
    return {"scale": 0.5, "offset": -1} | arrays | others


def test_a_kernel_reads_and_writes_the_callers_arrays():
    @numba.njit
    def pick(table):
        s = open_picks(table)
        for row in range(len(s.picked)):
            s.picked[row] = s.scale * s.matrix[row, s.columns[row] + s.offset]

    own = fields()
    record = Picks(**own)
    own["matrix"][1, 0] = 10.0
    pick(record.table)
    assert own["picked"].tolist() == [1.0, 5.0]


@pytest.mark.parametrize(
    "wrong",
    [
        {"picked": np.zeros(3)},
        {"picked": np.zeros(4)[::2]},
        {"picked": np.zeros((2, 1))},
        {"matrix": np.zeros(2)},
        {"columns": np.zeros(2)},
        {"surplus": 1},
    ],
)
def test_an_array_that_a_kernel_would_misread_is_refused_by_name(wrong):
    with pytest.raises(TypeError, match=next(iter(wrong))):
        Picks(**fields(**wrong))


class Points(SharedRecord):
    count: int
    radius: float
    places: Matrix = floats("points", 3)
    owners: Indices = integers("points")
    scratch: Vector = floats("work")


def test_fields_that_are_left_out_are_zeros_of_the_right_shape():
    places = np.ones((2, 3))
    points = Points.with_zeros({"work": 5}, places=places, radius=0.5)
    assert points.places is places and points.owners.tolist() == [0, 0] and points.scratch.shape == (5,)
    assert (points.count, points.radius) == (0, 0.5)
    with pytest.raises(TypeError, match=r"places .* shape \(2, 3\)"):
        Points.with_zeros({"work": 5}, places=np.ones((2, 4)))


def test_python_and_kernels_share_the_numbers():
    @numba.njit
    def grow(table):
        s = open_picks(table)
        s.scale, s.offset = s.scale * s.offset, s.offset + 1

    record = Picks(**fields())
    record.scale, record.offset = 1.5, 3
    grow(record.table)
    assert (record.scale, record.offset) == (4.5, 4)


def test_a_record_cannot_be_copied_away_from_its_arrays():
    with pytest.raises(TypeError, match="original's arrays"):
        copy.deepcopy(Picks(**fields()))
