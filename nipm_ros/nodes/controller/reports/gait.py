"""Tells the phase of a walking robot's gait, on its own topic and for /diagnostics."""

from __future__ import annotations

from std_msgs.msg import String

from nipm_ros.control import Cause, Controller, Cycle
from nipm_ros.locomotion.legged import GaitPlan, Phase
from nipm_ros.locomotion.legged.walking import Walking
from nipm_ros.nodes import phase
from nipm_ros.nodes.base import LATCHED, LoopNode
from nipm_ros.nodes.status import ERROR, OK, WARN, Finding

from ..goals.velocity import VelocityTopic


class GaitReport:
    """Call `note` after each cycle, and `close` when no other follows."""

    def __init__(self, node: LoopNode, controller: Controller, velocity: VelocityTopic) -> None:
        self._controller, self._velocity = controller, velocity
        self._publisher = node.create_publisher(String, f"~/{phase.TOPIC}", LATCHED)
        self._plan: GaitPlan | None = None
        self._phase, self._steps = "", 0
        self._tell(phase.STOPPED)

    @property
    def stepping(self) -> bool:
        """As of the last `note`."""
        return self._phase in phase.STEPPING

    def note(self, cycle: Cycle) -> bool:
        """Returns whether a walk has begun or ended."""
        was_stepping = self.stepping
        if cycle.gait is not None:
            self._plan = cycle.gait
        elif not self._controller.stepping:
            self._plan = None
        if self._plan is None:
            self._tell(phase.FALLEN if cycle.cause is Cause.FALLEN else phase.STOPPED)
        elif self._plan.phase is Phase.STAND and not self._plan.settled:
            self._tell(phase.SETTLE)
        else:
            self._tell(self._plan.phase.value)
        return self.stepping != was_stepping

    def close(self) -> None:
        self._plan = None
        self._tell(phase.STOPPED)

    def finding(self) -> Finding:
        plan, walking = self._plan, self._controller.hierarchy.behaviour
        assert isinstance(walking, Walking)
        linear, turn = plan.velocity if plan else (0j, 0.0)
        steps = zip(walking.feet, plan.steps, strict=True) if plan else ()
        values = {
            "phase": self._phase,
            "in_the_air": ", ".join(foot.name for foot, step in steps if step is not None),
            "steps": self._steps,
            "forward": f"{linear.real:.3f}",
            "left": f"{linear.imag:.3f}",
            "turn": f"{turn:.3f}",
            **self._velocity.facts(),
        }
        if self._phase == phase.FALLEN:
            return Finding("gait", ERROR, self._controller.detail, values)
        if plan is None and walking.plan is not None and not walking.plan.settled:
            return Finding("gait", WARN, "stopped in mid-step", values)
        message = "walking" if self.stepping else "standing" if plan else "idle"
        return Finding("gait", OK, message, values)

    def _tell(self, name: str) -> None:
        if name != self._phase:
            self._phase = name
            self._steps += name == Phase.SWING.value
            self._publisher.publish(String(data=name))
