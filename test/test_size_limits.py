"""Small files that ask for gigabytes are refused before anything is allocated for them."""

import io
import zipfile

import numpy as np
import pytest

from nipm_ros.config import ConfigError, parse
from nipm_ros.description import Description
from nipm_ros.description.markup import parse_xml
from nipm_ros.recording import files
from nipm_ros.solver import InvalidProblem, Problem
from test.robots import arm, joint, section


def declare(path, compression=zipfile.ZIP_DEFLATED, dtype="<f8", **shapes):
    """An archive whose arrays have these shapes by their headers, and no content."""
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, shape in (
            {"A": (1, 1), "lower": (1,), "upper": (1,), "level_sizes": (1,)} | shapes
        ).items():
            header = io.BytesIO()
            np.lib.format.write_array_header_1_0(
                header, {"descr": dtype, "fortran_order": False, "shape": shape}
            )
            archive.writestr(f"{name}.npy", header.getvalue())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"A": (1, 40_000)}, "GiB"),
        ({"A": (10**9, 0, 3)}, "GiB"),
        ({"A": (10**8, 0)}, "GiB"),
        ({"A": (10**4, 200, 200), "dtype": "|i1"}, "GiB"),
        ({"lower": (10**10,)}, "GiB"),
        ({"lower": (10**10,), "upper": (-(10**10),)}, "GiB"),
        ({"A": (1000, 1000, 1), "level_sizes": (1000,)}, "GiB"),
        ({"level_sizes": (1001,)}, "1001 levels"),
        ({"compression": zipfile.ZIP_BZIP2}, "compress"),
    ],
)
def test_an_archive_is_judged_by_its_headers(tmp_path, changes, message):
    declare(tmp_path / "big.npz", **changes)
    with pytest.raises(InvalidProblem, match=message):
        Problem.load(tmp_path / "big.npz")
    with pytest.raises(files.RecordingError, match=message):
        files.read(tmp_path / "big.npz")


def test_a_recordings_description_and_joints_are_bounded(tmp_path):
    rows = {"A": np.ones((1, 1)), "lower": [0], "upper": [0], "level_sizes": [1]}
    np.savez_compressed(tmp_path / "a.npz", **rows, about=" " * 5_000_000)
    np.savez_compressed(tmp_path / "b.npz", **rows, setpoint=np.zeros((1, 5, 100_000)))
    with pytest.raises(files.RecordingError, match="about is larger"):
        files.read(tmp_path / "a.npz")
    with pytest.raises(files.RecordingError, match="100000 joints"):
        files.read(tmp_path / "b.npz")


@pytest.mark.parametrize("anchored", ["{}", "[{}]", "{{? {}: 1}}"])
def test_aliased_text_counts_each_time(anchored):
    with pytest.raises(ConfigError, match="characters, counting aliases"):
        parse(f"a: &a {anchored.format('x' * 10_000)}\nb: [{'*a,' * 500}]")


def test_a_document_type_cannot_multiply_text():
    root = parse_xml('<!DOCTYPE robot [<!ATTLIST link a CDATA "long">]><robot><link/></robot>')
    assert root[0].attrib == {}


@pytest.mark.parametrize(
    ("kind", "count", "message"), [("revolute", 198, "201 joints"), ("fixed", 5000, "links")]
)
def test_a_robot_has_a_largest_size(kind, count, message):
    extra = "".join(f'<link name="l{i}"/>' + joint(f"j{i}", "base", f"l{i}", kind) for i in range(count))
    with pytest.raises(ConfigError, match=f"{message}.*limit"):
        Description(section({}), arm(extra=extra))
