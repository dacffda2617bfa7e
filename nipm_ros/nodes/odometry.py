"""A floating base's state as a serialised Odometry."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from nav_msgs.msg import Odometry

from .convert import set_pose, set_xyz
from .template import Template, blank


class OdometryWriter:
    """For the link `child` in the world."""

    def __init__(self, child: str) -> None:
        message = Odometry(child_frame_id=child)
        message.header.frame_id = "world"
        set_pose(message.pose.pose, blank(3), blank(4))
        set_xyz(message.twist.twist.linear, blank(3))
        set_xyz(message.twist.twist.angular, blank(3))
        self._template = Template(message)

    def write(self, state: Sequence[np.ndarray], stamp: int) -> bytes:
        """From position, quaternion (xyzw), linear and angular velocity, and a stamp in nanoseconds."""
        return self._template.fill((np.concatenate(state[:2]), np.concatenate(state[2:])), stamp)
