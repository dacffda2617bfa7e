"""The compiled arithmetic of tasks. The first measurement loads it."""

from ...compiling.signatures import loader
from . import frames, measuring, poses

kernels = loader(measuring.measure_all, frames.relative_motion, poses.pose_minus, poses.pose_plus)
