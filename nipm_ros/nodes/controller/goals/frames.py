"""Takes goals from the frames of ROS into one that the controller knows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from nipm_ros.control import Controller, GoalError
from nipm_ros.nodes.base import LoopNode
from nipm_ros.schema.messages import shown

from ..state_topics import StateTopics
from .trajectory_wire import TrajectoryTable
from .transforms import Transforms

_WORLD = "world"


class FrameTransform(NamedTuple):
    """Where a goal's frame is in `frame`. Without a translation and a quaternion (xyzw), it is `frame`.

    Each method takes one row of numbers or several. What is wrong with them is left for the controller to
    find: a quaternion keeps its length, and what is not finite stays so.
    """

    frame: str
    translation: np.ndarray | None = None
    quaternion: np.ndarray | None = None

    def point(self, values: ArrayLike) -> np.ndarray:
        return np.asarray(values) if self.translation is None else self.vectors(values) + self.translation

    def vectors(self, values: ArrayLike) -> np.ndarray:
        """A row may hold several, as a twist does."""
        if self.quaternion is None:
            return np.asarray(values)
        with np.errstate(all="ignore"):
            turned = np.reshape(values, (-1, 3)) @ pin.Quaternion(self.quaternion).matrix().T
        return turned.reshape(np.shape(values))

    def orientation(self, values: ArrayLike) -> np.ndarray:
        if self.quaternion is None:
            return np.asarray(values)
        x, y, z, w = self.quaternion
        product = np.array([[w, -z, y, x], [z, w, -x, y], [-y, x, w, z], [-x, -y, -z, w]])
        with np.errstate(all="ignore"):
            return np.asarray(values) @ product.T


class Frames:
    """The world, the odometry's frame and the robot's own frames come first. Any other is looked up in TF."""

    def __init__(self, node: LoopNode, controller: Controller, states: StateTopics) -> None:
        self._robot, self._states = controller.robot, states
        self._own = {"", _WORLD, *controller.robot.frame_names}
        self.transforms = Transforms.listen(node)

    def locate(self, name: str, stamp: float = 0.0) -> FrameTransform:
        """At the stamp's time, or without one as it was last seen. Raises GoalError."""
        name, odometry = name.removeprefix("/"), self._states.odometry_frame
        if name and name == odometry:
            return FrameTransform(_WORLD)
        if name in self._own:
            return FrameTransform(name)
        reason = "other frames need tf2_ros, which is not installed"
        if self.transforms:
            # The base moves on after a transform was sent, so the odometry's frame is the better anchor.
            anchors = [(odometry, _WORLD)] * bool(odometry) + [(self._robot.base_frame,) * 2]
            for in_tf, in_controller in anchors:
                if self.transforms.connects(in_tf, name):
                    return FrameTransform(in_controller, *self.transforms.look_up(in_tf, name, stamp))
            reason = f"nor does TF connect it to {' or '.join(shown(anchor[0]) for anchor in anchors)}"
        try:
            self._robot.find_frame(name)
        except ValueError as error:
            raise GoalError(f"{error} ({reason})") from None
        return FrameTransform(name)

    def place_trajectory(self, table: TrajectoryTable) -> TrajectoryTable:
        """The frame is taken where it is now, since the stamp is the start. Raises GoalError."""
        if (poses := table.fields.get("transforms")) is None:
            return table
        transform = self.locate(table.frame)
        if transform.translation is None:
            return table._replace(frame=transform.frame)
        fields = {key: transform.vectors(rows) for key, rows in table.fields.items() if rows is not poses}
        parts = transform.point(poses[..., :3]), transform.orientation(poses[..., 3:])
        return table._replace(frame=transform.frame, fields=fields | {"transforms": np.dstack(parts)})
