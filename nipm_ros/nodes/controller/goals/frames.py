"""Takes goals from the frames of ROS into one that the controller knows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from nipm_ros.control import Controller, GoalError
from nipm_ros.nodes.base import LoopNode
from nipm_ros.schema.messages import shown, unknown

from .frame_names import WORLD, FrameNames
from .trajectory_wire import TrajectoryTable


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
    """The odometry's frame and the robot's own come first. Any other is looked up in TF, the world too."""

    def __init__(self, node: LoopNode, controller: Controller, names: FrameNames) -> None:
        self._node, self._robot, self._names = node, controller.robot, names
        self._own = {"", *controller.robot.frame_names}
        self._warned = False

    def locate(self, name: str, stamp: float = 0.0) -> FrameTransform:
        """At the stamp's time, or without one as it was last seen. Raises GoalError."""
        name, names = name.removeprefix("/"), self._names
        if name and name == names.odometry:
            return FrameTransform(WORLD)
        if name == WORLD:
            return self._world(stamp)
        if name in self._own:
            return FrameTransform(name)
        if (link := name.removeprefix(names.prefix)) and link in self._own:
            return FrameTransform(link)
        if found := self._look_up(name, stamp):
            return found
        reason = "other frames need tf2_ros, which is not installed"
        if names.transforms:
            reason = f"nor does TF connect it to {self._anchors_in_words()}"
        if "/" in name and name.rpartition("/")[2] in self._own:
            reason += "; if it is a link of this robot, set the parameter frame_prefix"
        raise GoalError(f"{unknown('frame', name, self._robot.frame_names)} ({reason})")

    def _world(self, stamp: float) -> FrameTransform:
        """TF's, if it has one with the robot in it, and otherwise the controller's."""
        if self._names.world == WORLD and not self._names.rivals():
            return FrameTransform(WORLD)
        if found := self._look_up(WORLD, stamp):
            return found
        transforms = self._names.transforms
        if transforms and WORLD in transforms.frames and not self._warned:
            self._warned = True
            cause = f"TF does not connect 'world' to {self._anchors_in_words()}"
            self._node.warn("world", f"{cause}, so goals in it count from {shown(self._names.world)}")
        return FrameTransform(WORLD)

    def _look_up(self, name: str, stamp: float) -> FrameTransform | None:
        if (transforms := self._names.transforms) is None:
            return None
        rivals = self._names.rivals()
        for in_tf, in_controller in self._anchors():
            if transforms.connects(in_tf, name) and (not rivals or in_tf == self._names.odometry):
                return FrameTransform(in_controller, *transforms.look_up(in_tf, name, stamp))
        if any(transforms.connects(root, name) for root in rivals):
            both = " and ".join(map(shown, rivals[:2]))
            raise GoalError(f"TF has {both}; set the parameter frame_prefix to say which is this robot")
        return None

    def _anchors(self) -> list[tuple[str, str]]:
        """Frames that both know, by TF's name and by the controller's.

        The base moves on after a transform was sent, so the odometry's frame is the better anchor.
        """
        odometry = self._names.odometry
        return [(odometry, WORLD)] * bool(odometry) + [(self._names.root, self._robot.base_frame)]

    def _anchors_in_words(self) -> str:
        return " or ".join(shown(in_tf) for in_tf, _ in self._anchors())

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
