"""A small wheeled robot built like a Stretch: its arm only lifts, and slides out to the right."""

import numpy as np

from test.closed_loop import ClosedLoop
from test.robots import joint, link

RADIUS, TRACK = 0.05, 0.32
WHEELS = {"type": "differential", "joints": ["left", "right"], "velocity": 0.8, "acceleration": 1.5}
WHEELS |= {"angular_velocity": 2.0, "angular_acceleration": 4.0}
POSTURE = {"lift": 0.6, "extend": 0.25, "wrist": 0.0}
TOOL = {"type": "frame", "name": "tool", "frame": "tip", "axes": ["x", "y", "z", "rz"], "max_speed": 0.3}
STEERING = {"type": "steering", "serves": "tool"}
HOME = np.array([0.0, -0.7, 0.6])


def cart(axle=0.0, extra=""):
    """The wheels are `axle` metres ahead of the root. The right one's joint turns the other way round."""
    tyre = f"""<collision><geometry><sphere radius="{RADIUS}"/></geometry></collision><inertial>
      <mass value="0.3"/><inertia ixx="3e-4" iyy="3e-4" izz="3e-4"/></inertial>"""
    motor = '<limit velocity="30" effort="5"/>'

    def slide(upper):
        return f'<limit lower="0" upper="{upper}" velocity="0.3" effort="100"/>'

    return f"""<robot name="cart">
      <link name="base"><inertial><mass value="15"/><inertia ixx="0.2" iyy="0.2" izz="0.3"/></inertial></link>
      <link name="left_wheel">{tyre}</link><link name="right_wheel">{tyre}</link>
      {link("carriage")}{link("boom")}{link("hand")}<link name="tip"/>
      {joint("left", "base", "left_wheel", "continuous", motor, "0 1 0", f"{axle} {TRACK / 2} {RADIUS}")}
      {joint("right", "base", "right_wheel", "continuous", motor, "0 -1 0", f"{axle} {-TRACK / 2} {RADIUS}")}
      {joint("lift", "base", "carriage", "prismatic", slide(1.1), xyz="0 0 0")}
      {joint("extend", "carriage", "boom", "prismatic", slide(0.52), "0 -1 0", "0 -0.25 0")}
      {joint("wrist", "boom", "hand", xyz="0 0 0")}
      {joint("flange", "hand", "tip", "fixed", "", xyz="0 -0.2 0")}{extra}</robot>"""


def cart_config(*tasks, wheels=None, **settings):
    """The tasks share one level, between the limits and a posture."""
    levels = [{"type": "joint_limits"}], list(tasks or (TOOL, STEERING)), [{"type": "posture"}]
    robot = {"wheels": WHEELS | (wheels or {}), "posture": POSTURE}
    config = {"robot": robot, "rate": 50, "levels": [{"tasks": level} for level in levels]}
    return config | {"simulator": {"timestep": 0.005}} | settings


def cart_loop(*tasks, sense=None, **settings):
    loop = ClosedLoop(cart_config(*tasks, **settings), urdf=cart(), sense=sense)
    loop.run(0.02)
    return loop


def yawed(angle):
    return [0.0, 0.0, np.sin(angle / 2), np.cos(angle / 2)]


def twist(loop):
    return loop.cycle.twist


def base_pose(sim):
    position, quaternion, *_ = sim.base_state()
    return np.array([*position[:2], 2 * np.arctan2(*quaternion[2:])])
