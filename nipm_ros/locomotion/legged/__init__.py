"""Walking: a gait's planner, and the tasks that follow its plan."""

from ...config.gait import GaitSettings
from .gait.plan import GaitPlan, Phase

__all__ = ["GaitPlan", "GaitSettings", "Phase"]
