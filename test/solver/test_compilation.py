"""The kernels compile once, keep their cache out of the installation, and stay inside their arrays."""

import itertools
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numba
import pytest

import nipm_ros
from nipm_ros.compiling import cache
from nipm_ros.compiling.jit import EntryCompiler
from nipm_ros.solver import warm_up

ROOT = Path(__file__).parents[2]
PACKAGE = Path(nipm_ros.__file__).parent
SOLVE = "from nipm_ros.solver import *; print(solve(Problem([[2]], [6], [6], [1])).x)"
CHECK = "from nipm_ros.solver import *; print(Problem([[2]], [6], [6], [1]))"


def python(*arguments, cwd=ROOT, **environment):
    done = subprocess.run(
        [sys.executable, *arguments], cwd=cwd, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def copy_of_package(folder):
    for package in ("solver", "compiling", "archives"):
        shutil.copytree(PACKAGE / package, folder / "nipm_ros" / package)
    shutil.copy(PACKAGE / "errors.py", folder / "nipm_ros")
    (folder / "nipm_ros" / "__init__.py").touch()
    return folder / "nipm_ros"


def test_another_installation_starts_from_the_cache_and_writes_nothing(tmp_path):
    warm_up()
    package = copy_of_package(tmp_path)
    before = sorted(package.rglob("*"))
    done = python("-B", "-c", SOLVE + "; import nipm_ros; print(nipm_ros.__file__)", cwd=tmp_path)
    assert done.stdout.split() == ["[3.]", str(package / "__init__.py")]
    assert "compiling" not in done.stderr
    assert sorted(package.rglob("*")) == before


def test_a_run_of_compilations_is_announced_once(tmp_path):
    another = "; from nipm_ros.tasks.kernels import kernels; kernels()"
    assert python("-c", CHECK + another, NIPM_CACHE_DIR=str(tmp_path)).stderr.count("compiling") == 1


def test_a_process_that_waits_for_another_to_compile_says_so(tmp_path, monkeypatch):
    said = threading.Event()
    monkeypatch.setattr(cache, "_say", lambda _: said.set())
    monkeypatch.setattr(cache, "_NOTICE", cache._Notice())

    def wait():
        with cache._turn(tmp_path):
            pass

    waiter = threading.Thread(target=wait)
    with cache._turn(tmp_path):
        assert not said.is_set()
        monkeypatch.setattr(cache, "_LONGEST_LOAD", 0.05)
        waiter.start()
        assert said.wait(60)
    waiter.join()


def test_a_damaged_cache_is_rebuilt(tmp_path):
    python("-c", CHECK, NIPM_CACHE_DIR=str(tmp_path))
    for suffix in ("nbc", "nbi"):
        (stored,) = tmp_path.rglob(f"*.{suffix}")
        stored.write_bytes(stored.read_bytes()[:40])
        assert "1 variables" in python("-c", CHECK, NIPM_CACHE_DIR=str(tmp_path)).stdout
        assert stored.stat().st_size > 40


def test_without_a_usable_home_the_cache_goes_to_a_private_folder(tmp_path):
    (tmp_path / "file").touch()
    nowhere = dict.fromkeys(
        ("HOME", "NIPM_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), str(tmp_path / "file")
    )
    python("-c", CHECK, TMPDIR=str(tmp_path), **nowhere)
    (private,) = tmp_path.glob("nipm_ros-*")
    assert private.stat().st_mode & 0o077 == 0
    assert any(private.rglob("*.nbc"))


def test_loops_run_as_in_python():
    def trace(start, stop, step):
        total, last = 0, -99
        for last in range(start, stop, step):
            total = 3 * total + last
        return total, last

    compiled = numba.njit(trace, pipeline_class=EntryCompiler)
    for arguments in itertools.product(range(-9, 10, 3), range(-9, 10), (-8, -1, 1, 2, 8)):
        assert compiled(*arguments) == trace(*arguments)


@pytest.mark.extended
def test_kernels_stay_in_bounds():
    """Compiles them again, with every index and every pack checked."""
    tests = ["test/solver/test_exactness.py", "test/solver/test_solver.py", "test/solver/test_shortcuts.py"]
    python("-m", "pytest", "-q", "-p", "no:cacheprovider", *tests, NUMBA_BOUNDSCHECK="1")


@pytest.mark.extended
def test_the_bounds_check_sees_a_pack_that_overhangs():
    overhang = """
import numba, numpy, pytest
from nipm_ros.compiling.lanes import lane_sum, load
total = numba.njit(lambda array, at: lane_sum(load(array, at)))
assert total(numpy.ones(9), 1) == 8
pytest.raises(IndexError, total, numpy.ones(9), 2)
"""
    python("-c", overhang, NUMBA_BOUNDSCHECK="1")
