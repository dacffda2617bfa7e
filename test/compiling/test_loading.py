"""How kernels are loaded and linked, and who may know Numba."""

from __future__ import annotations

from pathlib import Path

import numba
import numpy as np
import pytest

import nipm_ros
from nipm_ros.compiling.jit import ConstRun, Vector
from nipm_ros.compiling.linking import address_of, caller_of
from nipm_ros.compiling.signatures import loader
from nipm_ros.compiling.vectors import short_way

PACKAGE = Path(nipm_ros.__file__).parent


def first(values: ConstRun) -> float:
    return values[0]


def wrap(angles: Vector) -> None:
    for k in range(len(angles)):
        angles[k] = short_way(angles[k])


def test_a_loader_has_its_kernels_by_name_and_no_call_compiles():
    kernels = loader(first, wrap)
    assert kernels() is kernels()
    assert kernels().first(np.ones(1)) == loader(first, checked=False)().first(np.ones(1)) == 1
    with pytest.raises(TypeError):
        kernels().first(np.ones(1, np.float32))


def test_an_angle_goes_the_short_way():
    angles = np.array([1e-20, -3.0, 4.0, -20.0, np.pi, np.nan])
    loader(wrap)().wrap(angles)
    np.testing.assert_allclose(angles, [1e-20, -3.0, 4 - 2 * np.pi, 6 * np.pi - 20, -np.pi, np.nan])


def test_a_call_by_address_takes_only_the_callees_types():
    call = caller_of(first)
    linked = numba.njit(lambda address, values: call(address, (values,)))
    assert linked(address_of(first), np.array([7.0])) == 7
    with pytest.raises(numba.TypingError):
        linked(address_of(first), np.array([7]))
