"""Tasks: plain objects that turn a robot's state into an error, its Jacobian and its drift.

Their keyword arguments are named as the keys of a configuration.
"""

from ..errors import ChangeError, SettingError
from .collision import ObstacleTask, SelfCollisionTask
from .com import ComTask
from .contact import ContactTask
from .frame import FrameTask
from .half_space import HalfSpaceTask
from .holding_torque import HoldingTorqueTask
from .joint_limits import JointLimitsTask
from .look_at import LookAtTask
from .posture import PostureTask
from .shaping import Shaping
from .steering import SteeringTask
from .task import Task
from .trust_region import TrustRegionTask

__all__ = [
    "ChangeError",
    "ComTask",
    "ContactTask",
    "FrameTask",
    "HalfSpaceTask",
    "HoldingTorqueTask",
    "JointLimitsTask",
    "LookAtTask",
    "ObstacleTask",
    "PostureTask",
    "SelfCollisionTask",
    "SettingError",
    "Shaping",
    "SteeringTask",
    "Task",
    "TrustRegionTask",
]
