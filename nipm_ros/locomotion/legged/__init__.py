"""Velocity goal in; contact schedule and references out. Nothing here knows a hierarchy's rows, or ROS."""

from ...config.gait import GaitSettings
from .gait.plan import GaitPlan, Phase

__all__ = ["GaitPlan", "GaitSettings", "Phase"]
