"""Describes the running hierarchy in a ControllerState, for displays."""

from __future__ import annotations

import math

import numpy as np
import pinocchio as pin
from geometry_msgs.msg import Point

from nipm_ros.control import Controller, State
from nipm_ros.control.hierarchy import Hierarchy
from nipm_ros.errors import ConfigError
from nipm_ros.locomotion.legged.walking import Walking
from nipm_ros.msg import ContactState, ControllerState, TaskState
from nipm_ros.nodes.convert import set_pose, set_xyz
from nipm_ros.schema.messages import shown

from .health import cause_name


def require_reportable(hierarchy: Hierarchy) -> None:
    """Raise ConfigError for a name that no message can carry. YAML can spell half a surrogate pair."""
    for name in (*hierarchy.level_names, *(task.type_name for task in hierarchy.tasks.values())):
        try:
            str.encode(name)
        except (TypeError, UnicodeError):
            raise ConfigError(f"the name {shown(name)} is not Unicode text", key="levels") from None


class Overview:
    """One message for one hierarchy, refilled in place: making its parts anew would take too long."""

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self.hierarchy = hierarchy = controller.hierarchy
        self._message = ControllerState(mode=controller.config.mode)
        self._message.tasks = [
            TaskState(
                name=name,
                type=task.type_name,
                level=hierarchy.level_names[task.level],
                goal_kind=task.goal_kind or "",
            )
            for name, task in controller.tasks.items()
        ]
        self._contacts = [
            (task, ContactState(name=task.name, corners=[Point() for _ in task.corners]))
            for task in hierarchy.contacts
        ]

    def message(self, unmet: dict[str, list[str]]) -> ControllerState:
        """Outside the active state, poses and errors are those of the last active cycle, or of a landing."""
        controller, message = self._controller, self._message
        message.state = controller.state.name.lower()
        message.cause = cause_name(controller.cause)
        message.detail = controller.detail
        for entry in message.tasks:
            entry.enabled = controller.tasks[entry.name].enabled
            entry.blocked_by = unmet.get(entry.name, [])
        if controller.state is State.ACTIVE:
            self._fill_tasks()
        if controller.state is State.ACTIVE or controller.stepping:
            self._fill_body()
            self._fill_contacts(in_the_air=self._fill_feet())
        return message

    def _fill_tasks(self) -> None:
        for entry in self._message.tasks:
            task = self._controller.tasks[entry.name]
            entry.error = float(task.violation()) if task.enabled else 0.0
            goal, current = task.goal_in_world(), task.current_in_world()
            entry.in_world = goal is not None
            if goal is not None:
                set_pose(entry.goal, *goal)
                set_pose(entry.current, *(current or goal))  # an obstacle is where it is put

    def _fill_body(self) -> None:
        kinematics = self._controller.kinematics
        if self._controller.floating:
            set_pose(self._message.base, kinematics.q[:3], kinematics.q[3:7])
        center = pin.centerOfMass(kinematics.model, kinematics.data, pin.KinematicLevel.POSITION, False)
        set_xyz(self._message.center_of_mass, np.nan_to_num(center))  # a URDF may give no masses

    def _fill_feet(self) -> set[str]:
        """A gait's foot has no place to keep. In the air its goal is its step, and its name is returned."""
        walking, in_the_air = self.hierarchy.behaviour, set[str]()
        if not isinstance(walking, Walking) or walking.plan is None:
            return in_the_air
        entries = {entry.name: entry for entry in self._message.tasks}
        for foot, sole, step in zip(walking.feet, walking.legs.soles, walking.plan.steps, strict=True):
            current = goal = self._controller.kinematics.placement(foot.site)
            if step is not None:
                place = np.array([step.point.real, step.point.imag, step.height])
                goal = pin.SE3(pin.rpy.rpyToMatrix(0.0, 0.0, step.yaw) @ sole, place)
                in_the_air.add(foot.name)
            entry = entries[foot.name]
            entry.error = math.dist(current.translation, goal.translation)
            for field, pose in ((entry.current, current), (entry.goal, goal)):
                set_pose(field, pose.translation, pin.Quaternion(pose.rotation).coeffs())
        return in_the_air

    def _fill_contacts(self, in_the_air: set[str]) -> None:
        controller = self._controller
        wrenches = controller.contact_wrenches()
        self._message.contacts = [
            entry for task, entry in self._contacts if task.enabled and task.name not in in_the_air
        ]
        for task, entry in self._contacts:
            placement = controller.kinematics.placement(controller.robot.find_frame(task.frame_name))
            corners = task.corners @ placement.rotation.T + placement.translation
            for field, corner in zip(entry.corners, corners, strict=True):
                set_xyz(field, corner)
            point, force, moment = wrenches.get(entry.name, (placement.translation, (0, 0, 0), (0, 0, 0)))
            set_xyz(entry.point, point)
            set_xyz(entry.wrench.force, force)
            set_xyz(entry.wrench.torque, moment)
