"""The recorded problems in data/, with residuals on which two independent solvers agreed to 1e-7.

The `kinematic` and `dynamic` files are consecutive 5 ms cycles of Talos under the paper's hierarchies A
and B. `ill_conditioned` holds single cycles with multipliers down to 1e-11. The rest are generated.
"""

from pathlib import Path

import numpy as np

from nipm_ros.solver import Problem

DATA = Path(__file__).parent / "data"


def read_sequence(path):
    """The file's problems, and their optimal residuals. NaN marks those that the file does not trust."""
    with np.load(path) as file:
        data = dict(file)
    rows = zip(data["A"], data["lower"], data["upper"], strict=True)
    trusted = data.get("trusted", np.ones(len(data["A"]), bool))
    return [Problem(*row, data["level_sizes"]) for row in rows], np.where(
        trusted[:, None], data["residuals"], np.nan
    )
