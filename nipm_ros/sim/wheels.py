"""The driver of a wheeled base: a twist in, torques on the wheels out, or forces on a base that has none."""

from __future__ import annotations

import math
from collections import deque

import mujoco
import numpy as np

from ..description import Description
from ..description.shapes import collision_shapes
from ..description.wheels import Wheel
from .options import Options

#: The joints between the floor and the base: along the world's x and y, and about its z.
CHASSIS = ("chassis:x", "chassis:y", "chassis:yaw")

# Seconds in which the drives' velocity loops take up a new speed, on smooth and on rough hardware.
_RESPONSE, _ROUGH_RESPONSE = 0.02, 0.08
# On rough hardware, a wheel or a planar drive covers up to this share more or less than its driver thinks.
_TYRE_ERROR = 0.02


def driven_wheels(description: Description) -> list[tuple[Wheel, float]]:
    """The wheels that roll in the simulation, each with its radius. Raises ValueError."""
    if description.wheels is None or description.wheels.type != "differential":
        return []
    return [(wheel, _radius(description, wheel)) for wheel in description.wheel_mounts]


def _radius(description: Description, wheel: Wheel) -> float:
    """That of a round collision shape, or else the height of the axle above the base's frame."""
    shapes = collision_shapes(description.links[wheel.joint.child])
    round_ones = [shape.size[0] for shape in shapes if shape.kind in ("cylinder", "sphere")]
    radius = max(round_ones, default=float(wheel.center[2]))
    if not radius > 0:
        raise ValueError(
            f"the size of {wheel.joint.child!r} is not known: give it a cylinder as its collision shape, "
            "or leave robot.wheels.joints out and lock the wheels"
        )
    return radius


class BaseDriver:
    """Each drive is a velocity loop. A wheel at y to the left is told (forward - y turn) / radius.

    The loop's integral acts on the gap to the speed that it should have by now. So it holds against a
    steady load, such as a wheel's own imbalance, and adds no overshoot.

    As with the joints, the last twist holds for ever. Real drivers time out, but nothing should rely on it.
    """

    def __init__(
        self, model: mujoco.MjModel, data: mujoco.MjData, description: Description, options: Options
    ) -> None:
        assert description.wheels is not None
        self._data, rough, wheels = data, options.rough, driven_wheels(description)
        delay = options.settings.delay + (rough.settings.latency if rough else 0.0)
        self._delay = round(delay / options.timestep)
        self._yaw = data.joint(CHASSIS[2]).qpos
        self._chassis = chassis = [model.joint(name).dofadr[0] for name in CHASSIS]
        self._on_wheels = bool(wheels)
        if wheels:
            self._dofs = [model.joint(wheel.joint.name).dofadr[0] for wheel, _ in wheels]
            rolling = [np.array([1, 0, -w.center[1]]) * w.axis[1] / radius for w, radius in wheels]
            self._gearing, self._limit = np.array(rolling), np.array([w.joint.effort for w, _ in wheels])
            inertia = model.dof_M0[chassis[0]] * np.square([radius for _, radius in wheels]) / len(wheels)
        else:
            self._dofs, self._limit, inertia = chassis, np.full(3, np.inf), model.dof_M0[chassis]
            self._gearing = np.diag([1.0, description.wheels.type != "differential", 1.0])
        if rough is not None:
            self._gearing *= 1 + rough.random("tyres").uniform(-_TYRE_ERROR, _TYRE_ERROR, (len(inertia), 1))
        self._timestep = options.timestep
        self._response = _ROUGH_RESPONSE if rough else _RESPONSE
        self._gain = inertia / self._response
        model.dof_armature[self._dofs] += options.timestep * self._gain  # which makes the loops implicit
        self.hold()

    def hold(self) -> None:
        self._speeds, self._expected, self._held = np.zeros((3, len(self._dofs)))
        self._pending: deque[tuple[int, np.ndarray]] = deque()

    def put(self, twist: np.ndarray, step: int) -> bool:
        """False if the twist is not finite. Raises ValueError if it has the wrong form."""
        if twist.shape != (3,):
            raise ValueError(f"expected 3 values in a twist (forward, left, turn), found {twist.size}")
        if not np.isfinite(twist).all():
            return False
        self._pending.append((step + self._delay, self._gearing @ twist))
        return True

    def state(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Exact odometry, in the form of `Simulator.base_state`."""
        (x, y, yaw), (vx, vy, turn) = self._data.qpos[self._chassis], self._data.qvel[self._chassis]
        cos, sin = math.cos(yaw), math.sin(yaw)
        quaternion = np.array([0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)])
        linear = np.array([cos * vx + sin * vy, cos * vy - sin * vx, 0.0])
        return np.array([x, y, 0.0]), quaternion, linear, np.array([0.0, 0.0, turn])

    def actuate(self, step: int) -> None:
        """Set the forces for the next step."""
        while self._pending and self._pending[0][0] <= step:
            self._speeds = self._pending.popleft()[1]
        wanted, present = self._speeds, self._data.qvel[self._dofs]
        if not self._on_wheels:
            (forward, left, turn), cos, sin = wanted, math.cos(self._yaw[0]), math.sin(self._yaw[0])
            wanted = np.array([cos * forward - sin * left, sin * forward + cos * left, turn])
            # The loops lag along the base's own axes, so its present velocity turns with it.
            wanted[:2] += self._response * present[2] * np.array([-present[1], present[0]])
        efforts = self._gain * (wanted - present) + self._held
        share = self._timestep / self._response
        self._held += share / 4 * self._gain * (self._expected - present)  # a quarter damps it critically
        self._expected += share * (wanted - self._expected)
        self._expected = np.where(np.abs(efforts) < self._limit, self._expected, present)
        self._data.qfrc_applied[self._dofs] = np.minimum(np.maximum(efforts, -self._limit), self._limit)
