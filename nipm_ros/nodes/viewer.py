"""The viewer node: an ordinary client of the controller, which serves a web page."""

from __future__ import annotations

import math
import struct
import time
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped, PoseStamped
from nav_msgs.msg import Odometry
from rclpy.publisher import Publisher
from rclpy.serialization import deserialize_message
from rclpy.task import Future
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger

from nipm_ros.control import Config, RobotModel
from nipm_ros.msg import ControllerState, CycleReport
from nipm_ros.viewer import panel
from nipm_ros.viewer.handles import read_looks
from nipm_ros.viewer.page import DISABLE, ENABLE, PUSH, SAVE, Page
from nipm_ros.viewer.server import start_server, stop_server, url
from nipm_ros.viewer.settings import ViewerSettings
from nipm_ros.viewer.snapshot import ContactView, Snapshot, TaskView

from . import cdr
from .base import LATCHED, Inbox, LoopNode, best_effort
from .convert import set_pose, set_xyz, xyz, xyzw
from .process import Termination
from .twist import TwistOutput, TwistTopic

_SCENE_INTERVAL = 0.05
_PANEL_INTERVAL = 0.25
# Seconds without a message after which its sender counts as gone.
_SILENCE = 2.0
_ANSWER_TIMEOUT = 3.0
_GOAL_TYPES = {"pose": PoseStamped, "point": PointStamped}
_TIMING = struct.Struct("<8xI4x8xdd")  # of a CycleReport after its header: skipped, budget and total_time


class ViewerNode(LoopNode):
    """It subscribes only while a browser is connected, so that unwatched it costs the controller nothing."""

    def __init__(self, config: Config) -> None:
        super().__init__("nipm_viewer")
        self._config = config
        defaults = ViewerSettings.read(config.root)
        self._host = self.setting("host", defaults.host, "The address to serve the page on")
        self._port = self.setting("port", defaults.port, "The port; 0 takes any free one")
        self._streams: dict[str, Inbox] = {}
        self._goal_publishers: dict[tuple[str, str], Publisher] = {}
        self._twists = TwistOutput(self, TwistTopic.of(self), _SCENE_INTERVAL) if config.gait else None
        self._snapshot: Snapshot | None = None
        self._world = ""  # the frame of the snapshot, and so of the goals
        self._report = b""  # the newest CycleReport, serialised
        self._state_heard = self._joints_heard = self._panel_due = -math.inf

    def run(self, termination: Termination) -> None:
        server = start_server(self._host, self._port)
        try:
            self._page = Page(server, read_looks(self._config.root), walks=self._twists is not None)
            self._buttons = Buttons(self, self._page)
            self._description: Inbox | None = None
            if self._config.needs_description:
                self._description = self.open_inbox(String, "robot_description", LATCHED)
            else:
                self._add_robot(None)
            self.inform("address", f"open {url(server)}")
            while not termination.signal_name:
                due = time.monotonic() + _SCENE_INTERVAL
                self._refresh()
                self.serve(0.0)
                while (left := due - time.monotonic()) > 0:
                    self.serve(left)
        finally:
            stop_server(server)

    def _add_robot(self, urdf: str | None) -> None:
        self._page.add_robot(RobotModel(self._config.robot, urdf))
        if self._page.body is not None and (problems := self._page.body.problems):
            self.warn("meshes", f"{len(problems)} shapes cannot be shown, such as that of {problems[0]}")

    def _refresh(self) -> None:
        page, now = self._page, time.monotonic()
        if self._description is not None and (description := self._description.latest()) is not None:
            self.close_inbox(self._description)
            self._description = None
            self._add_robot(description.data)
        self._buttons.step(now)
        for name, kind, pose in page.drags():
            self._send_goal(name, kind, pose)
        active = self._snapshot is not None and self._snapshot.active
        if self._twists and page.joystick and (twist := page.joystick.take(active)) is not None:
            self._twists.publish(twist)
        watched = page.watched
        if watched != bool(self._streams):
            self._subscribe(watched, now)
        if watched:
            self._take(now)
        page.show_scene(self._snapshot)
        if now >= self._panel_due:
            self._panel_due = now + _PANEL_INTERVAL
            report = self._snapshot and self._report and deserialize_message(self._report, CycleReport)
            residuals = [(level.name, level.residual) for level in report.levels] if report else []
            page.show_panel(self._snapshot, self._status(now), residuals, time.time())

    def _subscribe(self, wanted: bool, now: float) -> None:
        while self._streams:
            self.close_inbox(self._streams.popitem()[1])
        self._snapshot, self._report, self._joints_heard = None, b"", now
        if wanted:
            topics = {
                "state": (ControllerState, self.controller_topic("state"), 1),
                "cycle": (CycleReport, self.controller_topic("cycle"), 200),
                "joints": (JointState, "joint_states", 64),
                "odometry": (Odometry, self._odometry_topic(), 1),
            }
            for key, (message_type, topic, depth) in topics.items():
                self._streams[key] = self.open_inbox(message_type, topic, best_effort(depth))

    def _take(self, now: float) -> None:
        body = self._page.body
        for report, receipt in self._streams["cycle"].drain(raw=True):
            self._report = report
            self._page.cycle_times.add(receipt, *timing(report))
        if (state := self._streams["state"].latest()) is not None:
            self._snapshot, self._state_heard = snapshot_of(state), now
            self._world = state.header.frame_id
            self._match_goal_topics(self._snapshot)
        elif now - self._state_heard > _SILENCE:
            self._snapshot = None
        if body is None:
            return
        for joints, _ in self._streams["joints"].drain():
            body.take_joints(joints.name, joints.position)
            self._joints_heard = now
        if not body.robot.floating:
            return
        inbox = self._streams["odometry"]
        has_no_topic = self._config.base_state != "odometry" and not inbox.subscription.get_publisher_count()
        if (odometry := inbox.latest()) is not None:
            body.take_base(_pose(odometry.pose.pose), odometry.child_frame_id)
        elif has_no_topic and state is not None and state.state == "active":
            body.take_base(_pose(state.base))

    def _odometry_topic(self) -> str:
        """The controller's estimate is as fresh as the joints, and goes on through a stop or a fall."""
        return "odom" if self._config.base_state == "odometry" else self.controller_topic("odom")

    def _status(self, now: float) -> str:
        warnings = []
        if self._page.body is None:
            warnings.append(f"waiting for the robot on {self.resolve_topic_name('robot_description')}")
        elif self._streams and now - self._joints_heard > _SILENCE:
            warnings.append(f"nothing on {self.resolve_topic_name('joint_states')}: the picture is not live")
        silence = f"nothing on {self.resolve_topic_name(self.controller_topic('state'))}"
        return panel.status(self._snapshot, silence, warnings)

    def _match_goal_topics(self, snapshot: Snapshot) -> None:
        """A publisher must have found the controller before the first drag."""
        wanted = {(task.name, task.goal_kind) for task in snapshot.tasks if task.goal_kind in _GOAL_TYPES}
        for key in self._goal_publishers.keys() - wanted:
            self.destroy_publisher(self._goal_publishers.pop(key))
        for name, kind in wanted - self._goal_publishers.keys():
            topic = self.controller_topic(f"goals/{name}")
            self._goal_publishers[name, kind] = self.create_publisher(_GOAL_TYPES[kind], topic, 1)

    def _send_goal(self, name: str, kind: str, pose: np.ndarray) -> None:
        goal = _GOAL_TYPES[kind]()
        goal.header.stamp, goal.header.frame_id = self.get_clock().now().to_msg(), self._world
        if kind == "pose":
            set_pose(goal.pose, pose[:3], pose[3:])
        else:
            set_xyz(goal.point, pose[:3])
        self._goal_publishers[name, kind].publish(goal)


class Buttons:
    """Turns presses into service calls, and shows their answers. It never waits for one."""

    def __init__(self, node: LoopNode, page: Page) -> None:
        self._node, self._page = node, page
        enable = node.create_client(SetBool, node.controller_topic("enable"))
        self._calls = {
            ENABLE: (enable, SetBool.Request(data=True)),
            DISABLE: (enable, SetBool.Request(data=False)),
            PUSH: (node.create_client(Trigger, "nipm_simulator/push"), Trigger.Request()),
            SAVE: (node.create_client(Trigger, node.controller_topic("save_recording")), Trigger.Request()),
        }
        self._waiting: list[tuple[str, Future, float]] = []

    def step(self, now: float) -> None:
        self._waiting = [call for call in self._waiting if not self._finish(*call, now)]
        for button in self._page.presses():
            client, request = self._calls[button]
            if client.service_is_ready():
                self._waiting.append((button, client.call_async(request), now + _ANSWER_TIMEOUT))
            else:
                service = self._node.resolve_service_name(client.srv_name)
                self._page.show_answer(f"{button}: nobody serves {service}", False)

    def _finish(self, button: str, future: Future, deadline: float, now: float) -> bool:
        if future.done():
            self._page.show_answer(f"{button}: {future.result().message}", future.result().success)
        elif now > deadline:
            self._calls[button][0].remove_pending_request(future)
            self._page.show_answer(f"{button}: no answer in {_ANSWER_TIMEOUT:g} s", False)
        return bool(future.done()) or now > deadline


def timing(report: bytes) -> tuple[int, float, float]:
    """The `_TIMING` of a serialised CycleReport, at a fraction of the cost of building the message."""
    report = cdr.little_endian(report, CycleReport)
    return _TIMING.unpack_from(report, cdr.aligned(cdr.after_string(report, cdr.AFTER_STAMP), 8))


def _vector(field: Any) -> np.ndarray:
    return np.nan_to_num(xyz(field), posinf=0.0, neginf=0.0)


def _pose(pose: Any) -> np.ndarray:
    return np.array([*xyz(pose.position), *xyzw(pose.orientation)])


def snapshot_of(state: ControllerState) -> Snapshot:
    tasks = [
        TaskView(
            task.name,
            task.type,
            task.enabled,
            task.error,
            tuple(task.blocked_by),
            task.goal_kind,
            goal=_pose(task.goal) if task.in_world else None,
            current=_vector(task.current.position),
        )
        for task in state.tasks
    ]
    contacts = [
        ContactView(
            np.array([_vector(corner) for corner in contact.corners]),
            _vector(contact.point),
            _vector(contact.wrench.force),
            _vector(contact.wrench.torque),
            contact.name,
        )
        for contact in state.contacts
    ]
    return Snapshot(state.state, state.detail, state.mode, _vector(state.center_of_mass), tasks, contacts)
