"""Compiles all kernels, or loads them from the cache, and prints the seconds that each package took.

NIPM_CACHE_DIR=$(mktemp -d) python -m benchmarks.compile    # from nothing
"""

import time

from nipm_ros.compiling.signatures import compiled_as_annotated
from nipm_ros.control.kernels import kernels as control_kernels
from nipm_ros.ik.kernels.search import run
from nipm_ros.model.kernels import row_kernels, search_kernels
from nipm_ros.references.kernels import kernels as goal_kernels
from nipm_ros.references.trajectory.kernels import kernels as clock_kernels
from nipm_ros.solver import warm_up
from nipm_ros.tasks.kernels import kernels as task_kernels

PACKAGES = {
    "solver": [warm_up],
    "tasks": [task_kernels],
    "references": [goal_kernels, clock_kernels],
    "control": [control_kernels],
    "collision": [search_kernels, row_kernels],
    "inverse kinematics": [lambda: compiled_as_annotated(run)],
}


def main():
    start = time.monotonic()
    for name, loaders in PACKAGES.items():
        began = time.monotonic()
        for load in loaders:
            load()
        print(f"{name:20}{time.monotonic() - began:6.1f} s", flush=True)
    print(f"{'all':20}{time.monotonic() - start:6.1f} s")


if __name__ == "__main__":
    main()
