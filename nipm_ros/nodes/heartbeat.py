"""What the controller tells its watchdog: how to stop the robot, and on which topics."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nipm_ros.drives import MODES, Setpoint, StopPlan
from nipm_ros.msg import Heartbeat, ImpedanceCommand

from .output import command_topics
from .template import Template, blank
from .twist import TwistTopic

# In seconds: the ends of a config's `rate`.
_SHORTEST_PERIOD, _LONGEST_PERIOD = 1e-4, 1.0


class HeartbeatWriter:
    """Serialises the heartbeats of one controller."""

    def __init__(
        self,
        timeout: float,
        joints: Sequence[str],
        topics: Sequence[str],
        plan: StopPlan,
        twist: TwistTopic | None = None,
    ) -> None:
        count = len(joints)
        if twist is not None:
            topics = [*topics, *(("", twist.name) if twist.stamped else (twist.name, ""))]
        blanks = ImpedanceCommand(**{field: blank(count) for field in Setpoint._fields})
        message = Heartbeat(
            timeout=float(timeout),
            period=float(plan.period),
            mode=plan.mode,
            joints=list(joints),
            stop=blank(count),
            topics=list(topics),
            rest=blanks,
            max_acceleration=blank(count),
            max_jerk=blank(count),
            max_effort_rate=blank(count),
        )
        self._without_last = Template(message)
        message.last = blanks
        self._with_last = Template(message)

    def write(self, plan: StopPlan, last: Setpoint | None) -> bytes:
        stop = last.position if last is not None and plan.mode == "position" else plan.rest.command(plan.mode)
        template = self._without_last if last is None else self._with_last
        return template.fill(
            (stop, *plan.rest, *(last or ()), plan.acceleration, plan.jerk, plan.effort_rate)
        )


def read_heartbeat(beat: Heartbeat) -> tuple[StopPlan, Setpoint | None]:
    """The plan, and the command to start it from. Raises ValueError."""
    count = len(beat.joints)
    if beat.mode not in MODES:
        raise ValueError(f"its mode {beat.mode!r} is none of {', '.join(MODES)}")
    if not (0 < beat.timeout < np.inf and _SHORTEST_PERIOD <= beat.period <= _LONGEST_PERIOD):
        raise ValueError(f"its timeout and period are {beat.timeout:g} and {beat.period:g} s")
    if not count:
        raise ValueError("it names no joints")
    if len(beat.topics) not in (0, usual := len(command_topics(beat.mode)), usual + 2):
        raise ValueError(f"it names {len(beat.topics)} topics for {beat.mode} mode")
    stop = Setpoint.from_command(beat.mode, _finite(beat.stop, count, "stop"))
    limits = (_limits(beat, f"max_{name}", count) for name in ("acceleration", "jerk", "effort_rate"))
    plan = StopPlan(beat.mode, beat.period, _setpoint(beat.rest, count, "rest") or stop, *limits)
    return plan, _setpoint(beat.last, count, "last")


def twist_topic(beat: Heartbeat) -> TwistTopic | None:
    """Where a wheeled base is stopped. The heartbeat must have been read."""
    plain, stamped = beat.topics[len(command_topics(beat.mode)) :] or ("", "")
    return TwistTopic(stamped or plain, bool(stamped)) if stamped or plain else None


def _setpoint(message: ImpedanceCommand, count: int, name: str) -> Setpoint | None:
    fields = {f"{name}.{field}": getattr(message, field) for field in Setpoint._fields}
    if not any(map(len, fields.values())):
        return None
    return Setpoint(*(_finite(values, count, what) for what, values in fields.items()))


def _finite(values: Sequence[float], count: int, what: str) -> np.ndarray:
    numbers = np.asarray(values)
    if len(numbers) != count or not np.isfinite(numbers).all():
        raise ValueError(f"its {what} is not {count} finite numbers")
    return numbers


def _limits(beat: Heartbeat, name: str, count: int) -> np.ndarray:
    limits = np.asarray(getattr(beat, name) or [np.inf] * count)
    if len(limits) != count or not (limits > 0).all():
        raise ValueError(f"its {name} is not {count} numbers above 0")
    return limits
