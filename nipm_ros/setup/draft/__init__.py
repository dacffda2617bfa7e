"""Drafts a configuration from a robot's description. `plan.py` has the steps, in their order."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from .levels import draft_levels
from .plan import Plan
from .yaml_text import comment, flow, wrapped

__all__ = ["Plan", "config_text"]

_RATES = {"fixed": 100, "floating": 200}  # Hz: those of the shipped configs


def config_text(plan: Plan, files: Mapping[str, Any]) -> str:
    """`files` are the keys of `robot:` that name files, as seen from where the text will be saved."""
    name = plan.skeleton.description.name or "this robot"
    lines = comment(f"Written by `nipm init` for {name}. After an edit, run `nipm check` on this file.")
    lines += [line for warning in plan.warnings for line in comment(f"CHECK: {warning}")]
    lines += [*_robot(plan, files), "", *_settings(plan), "", *_levels(plan), *_simulator(plan)]
    return "\n".join(lines) + "\n"


def _robot(plan: Plan, files: Mapping[str, Any]) -> Iterator[str]:
    yield "robot:"
    yield from (f"  {key}: {flow(value)}" for key, value in files.items())
    yield f"  floating_base: {flow(bool(plan.feet))}"
    if plan.imu:
        yield f"  imu: {flow(plan.imu)}"
    if plan.locked:
        locked = plan.skeleton.description.locked
        yield from comment(f"These take no command, and count as fixed here: {'; '.join(plan.locked)}.", 2)
        names = [name for group in plan.locked.values() for name in group]
        yield from wrapped("  locked: {", [f"{flow(n)}: {flow(locked[n])}" for n in names], "}", 11)
    if posture := {name: round(q, 3) for name, q in plan.skeleton.posture.items() if round(q, 3)}:
        yield "  # The simulator starts here. The controller starts from wherever it finds the robot."
        yield from wrapped("  posture: {", [f"{flow(n)}: {flow(q)}" for n, q in posture.items()], "}", 12)


def _settings(plan: Plan) -> Iterator[str]:
    yield "# What the driver takes: position or velocity; or torque or impedance, which need robot.armature."
    yield "mode: position"
    yield f"rate: {_RATES['floating' if plan.feet else 'fixed']}"
    if not plan.feet:
        return
    if plan.imu or len(plan.feet) > 2 or plan.feet[0].size is not None:
        yield "# Where the base's pose comes from. With `odometry`, it is read from the topic odom."
        yield f"base_state: {'imu' if plan.imu else 'contacts'}"
    yield "# Under positions or velocities, feeding back the sway of springy legs would topple the robot."
    yield "stance: commanded"


def _levels(plan: Plan) -> Iterator[str]:
    yield "# Each level gets only the freedom that those above it leave."
    yield "levels:"
    for level in draft_levels(plan):
        yield f"  - name: {level.name}"
        yield "    tasks:"
        yield from comment(level.comment, 6)
        for task in level.tasks:
            yield from wrapped("      - {", [f"{key}: {flow(value)}" for key, value in task.items()], "}", 9)


def _simulator(plan: Plan) -> Iterator[str]:
    soles = {foot.frame: (0, 0) if foot.size is None else foot.size for foot in plan.feet if foot.guessed}
    if soles:
        yield from ("", "simulator:", "  # These stand in for the feet's collision shapes.")
        yield f"  soles: {flow(soles)}"
