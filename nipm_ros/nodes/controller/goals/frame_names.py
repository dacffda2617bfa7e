"""What the rest of ROS calls the controller's world and the robot's links."""

from __future__ import annotations

from nipm_ros.control import Controller
from nipm_ros.nodes.base import LoopNode

from ..state_topics import StateTopics
from .transforms import Transforms

WORLD = "world"


class FrameNames:
    """robot_state_publisher may put a prefix before each link's name. Unless it is given, TF shows it.

    Attributes:
        estimate: the frame in which an estimated base goes out on TF; empty if it does not.
        transforms: None without tf2_ros.
    """

    def __init__(self, node: LoopNode, controller: Controller, states: StateTopics) -> None:
        self._states, self._root, self._floating = states, controller.robot.base_frame, controller.floating
        # The link by which TF shows the prefix. A root named `world` cannot be told from TF's own.
        links = (
            joint.child for joint in controller.robot.description.joints.values() if joint.parent == WORLD
        )
        self._landmark = next(links, WORLD) if self._root == WORLD else self._root
        self._given = node.setting("frame_prefix", "", "What TF has before each link's name").lstrip("/")
        self._namespace = node.get_namespace().strip("/")
        self.estimate = node.setting("odom_frame", "", "The TF frame of an estimated base").lstrip("/")
        if self.estimate and not controller.estimates_base:
            node.warn("odom_frame", "odom_frame is ignored, since the controller does not estimate the base")
            self.estimate = ""
        self.transforms = Transforms.listen(node, self.estimate)
        self._in_tf = self.transforms.frames if self.transforms else set[str]()
        self._counted, self._prefixes = 0, list[str]()

    @property
    def odometry(self) -> str:
        """The frame of a base that moves, which is the controller's world. Empty for a fixed base."""
        return (self.estimate or self._states.odometry_frame or WORLD) if self._floating else ""

    @property
    def world(self) -> str:
        """A name of the controller's world that means the same in TF."""
        if self.estimate or WORLD in self._in_tf:
            return self.odometry or self.root
        return WORLD

    @property
    def root(self) -> str:
        return self.prefix + self._root

    @property
    def prefix(self) -> str:
        if self._given:
            return self._given
        hints = (self._states.odometry_child.rpartition("/")[0], self._namespace)
        likely = [f"{hint}/" for hint in hints if hint]
        for prefix in (*likely, ""):
            if prefix + self._landmark in self._in_tf:
                return prefix
        if likely:  # any other prefix is then another robot's
            return likely[0]
        found = self._prefixes_in_tf()
        return found[0] if len(found) == 1 else ""

    def rivals(self) -> list[str]:
        """The frames of TF that could each be the root, if nothing tells which is."""
        if self.prefix or self._landmark in self._in_tf:
            return []
        return [prefix + self._root for prefix in self._prefixes_in_tf()]

    def _prefixes_in_tf(self) -> list[str]:
        if self._counted != len(self._in_tf):
            self._counted = len(self._in_tf)
            names = (name for name in self._in_tf if name.endswith(f"/{self._landmark}"))
            self._prefixes = sorted(name.removesuffix(self._landmark) for name in names)
        return self._prefixes
