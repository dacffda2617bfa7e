"""Velocity goal in; contact schedule and references out. Nothing here knows a hierarchy's rows, or ROS."""

from .plan import GaitPlan, Phase
from .settings import GaitSettings

__all__ = ["GaitPlan", "GaitSettings", "Phase"]
