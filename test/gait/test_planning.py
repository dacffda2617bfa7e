"""The gait's parts, against the pendulum that they are derived from."""

import functools
import math

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from nipm_ros.control import Controller
from nipm_ros.locomotion.legged.gait import balance
from nipm_ros.locomotion.legged.gait.placement import Situation, StepPlacer
from nipm_ros.locomotion.legged.gait.plan import Footprint, Velocity
from nipm_ros.locomotion.legged.gait.stride import Stride
from nipm_ros.locomotion.legged.gait.swing import Swing
from nipm_ros.locomotion.plane import Polygon, turn

robots = pytest.mark.parametrize("robot", ["talos", "go2"])


@functools.cache
def legs_of(robot):
    return Controller.from_file(f"{robot}_walk").hierarchy.behaviour.legs


def strides(legs, count=30):
    for forward, left, rate in np.random.default_rng(0).uniform(-1, 1, (count, 3)):
        stride = Stride(legs)
        stride.take_up(Velocity(complex(forward, left), rate), 100.0)
        yield stride


def test_a_polygon_gives_the_nearest_point_of_the_hull():
    random = np.random.default_rng(0)
    for _ in range(50):
        points, point = random.normal(size=(8, 2)), complex(*2 * random.normal(size=2))
        polygon, faces = Polygon(points @ [1, 1j]), ConvexHull(points).equations
        nearest = polygon.nearest(point)
        assert polygon.contains(point) == (faces @ [point.real, point.imag, 1] <= 0).all()
        assert (faces @ [nearest.real, nearest.imag, 1]).max() < 1e-12
        assert ((points @ [1, 1j] - nearest) * np.conj(point - nearest)).real.max() < 1e-12
    assert Polygon([0j, 2 + 2j]).nearest(2 + 0j) == pytest.approx(1 + 1j)
    assert Polygon([1j]).nearest(5 + 0j) == 1j


@robots
def test_the_lead_of_one_step_grows_into_that_of_the_next(robot):
    legs = legs_of(robot)
    for stride in strides(legs):
        for step, following in (stride.steps, stride.steps[::-1]):
            grown = step.lead / turn(step.twist) * math.exp(legs.omega * legs.step_time)
            assert grown == pytest.approx(following.place + following.lead)


@robots
def test_two_steps_make_the_velocity_that_was_taken_up(robot):
    legs = legs_of(robot)
    for stride in strides(legs):
        (first, second), (linear, rate) = stride.steps, stride.velocity
        twist, middle = rate * legs.step_time, legs.middles[1]
        moved = middle + first.place + (second.place - middle * turn(twist)) * turn(twist)
        arc = linear * legs.step_time * (turn(twist / 2) + turn(3 * twist / 2))
        assert abs(moved - arc) < 0.03 * legs.length
        assert abs(linear) <= legs.max_speed + 1e-9


@robots
def test_no_push_makes_a_step_cross_or_touch_the_other_feet(robot):
    legs, random = legs_of(robot), np.random.default_rng(1)
    placer, feet = StepPlacer(legs), [Footprint(place, 0.0, 0.0) for place in legs.stance]
    for stride in strides(legs, 100):
        side, capture_point = random.integers(2), complex(*random.normal(0, 0.3, 2))
        now = Situation(side, stride.steps[side], legs.place_of(1 - side, feet), feet, capture_point)
        placement = placer.begin(now, legs.middles[side])
        assert 0.5 - 1e-9 < placement.left / legs.swing_time < 1.4 + 1e-9
        target = Footprint(now.in_world(placement.place), 0.0, now.step.twist)
        for moving in legs.sides[side]:
            landed = legs.footprint(moving, side, target)
            corners = landed.point + turn(landed.yaw) * np.array(legs.outlines[moving])
            for standing in legs.sides[1 - side]:
                assert abs(landed.point - feet[standing].point) > legs.clearance - 1e-9
                if robot == "talos":
                    gaps = np.subtract.outer(
                        corners, feet[standing].point + np.array(legs.outlines[standing])
                    )
                    assert (gaps.imag * np.sign(legs.stance[moving].imag)).min() > 0.03


def test_the_reference_of_a_transfer_obeys_the_pendulum():
    legs, dt = legs_of("talos"), 1e-6
    for left in (0.3, 0.1, 0.01):
        now, soon = (
            balance.transferring(legs, 0j, 0.3 + 0.1j, 0.05j, 0.3, time) for time in (left, left - dt)
        )
        rate = (soon.capture_point - now.capture_point) / dt
        assert rate == pytest.approx(legs.omega * (now.capture_point - now.pressure), rel=1e-4)


@pytest.mark.parametrize("floor", [0.04, 0.0, -0.05])
def test_a_touchdown_is_told_soon_after_it_happens_and_not_before(floor):
    legs, dt = legs_of("talos"), 0.005
    swing = Swing(legs, Footprint(0j, 0.0, 0.0), legs.swing_time)
    height, left, cycles_down = 0.0, legs.swing_time, 0
    while not swing.landed:
        swing.advance(Footprint(0.4 + 0j, 0.0, 0.2), left, height, dt)
        down = swing.progress > 0.5 and swing.motion.place.height <= floor
        height, left, cycles_down = (
            floor if down else swing.motion.place.height,
            left - dt,
            cycles_down + down,
        )
    assert 1 <= cycles_down <= 4
    assert floor > 0 or swing.motion.place.point == pytest.approx(0.4, abs=1e-3)
