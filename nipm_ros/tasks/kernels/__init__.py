"""The compiled arithmetic of tasks. Preparing a task loads it."""

from ...compiling.signatures import loader
from . import batch, frames, points, poses

kernels = loader(
    batch.measure_all,
    frames.pose_rows,
    frames.relative_motion,
    points.point_rows,
    poses.pose_minus,
    poses.pose_plus,
)
