"""The formulation in accelerations and contact forces."""

from __future__ import annotations

import math

import numpy as np

from ...errors import HierarchyError
from ...locomotion.behaviour import ContactSchedule
from ...model import GRAVITY, Kinematics
from ...tasks import SettingError, Task
from ...tasks.released import shaping_of
from ...tasks.settings import given
from ...tasks.shaping import Law
from ..kernels import table as t
from .block import ProblemLevel
from .dynamics import Dynamics
from .forces import ContactForces
from .formulation import Formulation
from .regularisation import SmallForces, SteadyForces

# Per second: the least default damping of a contact, which may have no gain at all.
_CONTACT_DAMPING = 20.0
# In m/s^2: the most that a scheduled contact bears is twice the robot's weight.
_FULL_LOAD = 2 * GRAVITY


class AccelerationFormulation(Formulation):
    """x is the acceleration a and then the contact forces. A task's rows are

        J a + drift = goal acceleration + damping (rate - J v).

    Above the tasks come the equation of motion, the torque limits and the contacts' cones. Below them,
    motion that no task asks for dies away, and the forces are as small as can be.
    """

    dynamic = True
    gain_share = 1 / 8

    def gains(self, task: Task, gain: float | None) -> tuple[float, float]:
        gain, damping = super().gains(task, gain)
        if task in self.stack.contacts and given(task, "damping") is None:
            damping = max(damping, _CONTACT_DAMPING)
        if damping > self.config.rate:
            cause = f"a damping of {damping:g} per second (4 times the gain unless set) is unstable"
            key = "damping" if given(task, "damping") else "gain"
            raise SettingError(task, key, f"{cause} at a rate of {self.config.rate:g} Hz")
        return gain, damping

    def switch(self, task: Task) -> None:
        super().switch(task)
        for force in self.forces:
            if force.contact is task:
                force.write_bounds()
                self.table.free(force.level)
                self.table.enter(force)
                self.dynamics.share_load()
                if self._steady_forces is not None:
                    self.table.enter(self._steady_forces)

    def follow(self, schedule: ContactSchedule) -> None:
        super().follow(schedule)
        for force in self.forces:
            if force.scheduled != (most := schedule.loads.get(force.name, math.inf) * _FULL_LOAD):
                force.scheduled = most
                force.write_bounds()
                self.dynamics.share_load()

    def restart(self, x: np.ndarray | None) -> None:
        super().restart(x)
        self._from_standing, self._written = x is None, False

    def carry_on(self, old: Formulation) -> None:
        assert isinstance(old, AccelerationFormulation)
        super().carry_on(old)
        self._from_standing = old._from_standing
        earlier = {force.name: old.x[force.columns] for force in old.forces}
        for force in self.forces:
            if len(earlier.get(force.name, ())) == len(force.cost):
                self.x[force.columns] = earlier[force.name]

    def write(self, kin: Kinematics) -> None:
        drives = self.drives
        self.dynamics.update(kin, drives.disturbance)
        for force in self.forces:
            if force.contact.enabled:
                force.write_columns(force.contact.pose_matrix, force.contact.jacobian, self.dynamics.matrix)
            else:
                block = self.table.block(force)
                force.locate(
                    kin, self.dynamics.matrix, bears=block[t.CHANGE] == t.ENTERING or block[t.HANDOVER] > 0
                )
        self.dynamics.write(drives, kin.dt)
        for task, by_contact in self._on_wrenches:
            rows = self.table.problem.A[task.rows]
            rows[:] = 0.0
            for force in self.forces:
                if force.bears and force.name in by_contact:
                    rows[:, force.columns] = by_contact[force.name] @ force.to_world()
        if drives.yielding is not None:
            self.table.give_way(drives.yielding)
        if self._from_standing:
            self.x = self.dynamics.motion(kin, np.zeros(self.robot.nv), drives.disturbance)
            self._from_standing = False
        if self._steady_forces is not None:
            self._steady_forces.write()
        super().write(kin)
        self._written = True

    def contact_wrenches(self) -> dict[str, tuple[np.ndarray, np.ndarray, np.ndarray]]:
        wrenches = {}
        for force in self.forces if self._written else ():
            if force.bears and force.contact.grounded:
                wrench = force.wrench(self.x)
                wrenches[force.name] = force.contact.current_in_world()[0], wrench[:3], wrench[3:]
        return wrenches

    def velocity(self, kin: Kinematics) -> np.ndarray:
        return kin.v

    def _add_levels(self) -> int:
        robot, levels, contacts = self.robot, self.levels, self.stack.contacts
        robot.require_effort_limits()
        if not robot.mass > 0:
            raise HierarchyError(
                "mode", f"{self.config.mode} mode needs the links' masses, and the URDF has none"
            )
        if robot.floating and not contacts:
            raise HierarchyError(
                "levels", f"in {self.config.mode} mode a floating base needs at least one contact task"
            )
        self.forces: list[ContactForces] = []
        variables = robot.nv
        for contact in contacts:
            self.forces.append(ContactForces(contact, variables, robot.mass))
            variables = self.forces[-1].columns.stop
        self.dynamics = Dynamics(robot, self.forces)
        self._from_standing, self._written, self._steady_forces = True, False, None
        shapings = {task: shaping_of(task) for task in self.stack.tasks}
        self._on_wrenches = [
            (task, one.wrench_rows) for task, one in shapings.items() if one.law is Law.WRENCHES
        ]
        if robot.floating and all(shapings[task].is_posture for task in levels[-2].tasks):
            self._steady_forces = SteadyForces(self.dynamics)
            levels[-2].blocks.append(self._steady_forces)
        levels.insert(0, ProblemLevel("dynamics", (), [self.dynamics, *self.forces]))
        if self.forces:
            levels.append(ProblemLevel("force_regularisation", (), [SmallForces(self.forces)]))
        return variables

    def _usual_gain(self, task: Task) -> float:
        """The ground holds a contact. A foot that has rolled or slipped cannot be drawn back: trying only
        keeps the legs moving.
        """
        if self.stack.planned and shaping_of(task).law is Law.JOINT_LIMITS:
            return self.stack.planned.limits_gain
        return 0.0 if any(task is one and one.grounded for one in self.stack.contacts) else task.default_gain
