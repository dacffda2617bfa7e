"""All that a hierarchy has because its robot walks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...config.settings import Config
from ...errors import HierarchyError
from ...locomotion.legged.gait.legs import Legs
from ...locomotion.legged.gait.plan import GaitPlan
from ...model import Kinematics, RobotModel
from ...model.kinematics import Site
from ...tasks import ComTask, ContactTask, Task, TrustRegionTask
from ...tasks.goal_task import GoalTask
from ...tasks.stack import Level, of_type
from ..formulations import AccelerationFormulation, Formulation
from .hands import Hands
from .level import GaitLevel

# The weight of a leg's joints in a posture. At their own, the upper body would bend to keep the legs still.
_LEG_POSTURE = 0.01
# A foot is trusted to be still from this share of its load on.
_PLANTED = 0.3
# A step takes at least this many cycles.
_FEWEST_CYCLES = 20


class Walking:
    """Adds the gait's rows to the `levels`. Raises HierarchyError.

    Attributes:
        feet: the contacts with the ground.
        plan: the one that is being followed, if any.
    """

    def __init__(self, levels: list[Level], robot: RobotModel, config: Config) -> None:
        assert config.gait is not None
        self._regions = of_type(TrustRegionTask, levels)
        self.feet: list[ContactTask] = [one for one in of_type(ContactTask, levels) if one.grounded]
        if not robot.floating:
            raise HierarchyError("gait", "walking needs robot.floating_base")
        try:
            self.legs = Legs(robot, self.feet, config.gait)
        except ValueError as error:
            raise HierarchyError("gait", str(error)) from None
        if self.legs.step_time * config.rate < _FEWEST_CYCLES:
            needed = f"a rate of at least {_FEWEST_CYCLES / self.legs.step_time:.0f} Hz"
            raise HierarchyError("gait", f"a step of {self.legs.step_time:.3g} s needs {needed}")
        for foot in self.feet:
            if foot.can_pull or not foot.enabled:
                raise HierarchyError("gait", f"{foot.name} is a foot, so it cannot be disabled or bilateral")
        self._level = GaitLevel(robot, self.feet, self.legs, config.rate)
        self._level.join(levels, _feet_level(levels, self.feet))
        self.plan: GaitPlan | None = None

    def attach(self, formulation: Formulation) -> None:
        """Call it before the tasks are attached. The gait's references bound the legs, not a radius."""
        assert isinstance(formulation, AccelerationFormulation)
        self._formulation, self._table = formulation, formulation.table
        self._table.posture_weights[self.legs.dofs] = _LEG_POSTURE
        for region in self._regions:
            region.exempt(self.legs.dofs)
        self._level.attach(formulation)

    def find_hands(self, tasks: Mapping[str, Task], references: Mapping[str, Any]) -> None:
        self.hands = Hands(tasks, references, self.legs, self._table)

    def has_feet_of(self, other: Walking) -> bool:
        mine, theirs = self.legs, other.legs
        return (mine.names, mine.stance, mine.outlines) == (theirs.names, theirs.stance, theirs.outlines)

    def follow(self, plan: GaitPlan) -> list[tuple[Site, bool]]:
        """Take up a contact schedule. Returns the feet that are planted, as a base estimator takes them."""
        self.plan = plan
        self._level.schedule(plan)
        self._formulation.led = None if plan.settled else self.legs.dofs
        loads = zip(self.feet, plan.loads, strict=True)
        return [(foot.site, foot.is_surface) for foot, load in loads if load > _PLANTED]

    def before_tasks(self, kin: Kinematics) -> None:
        assert self.plan is not None
        self.hands.carry(kin, self.plan)

    def after_tasks(self, kin: Kinematics) -> None:
        assert self.plan is not None
        self._level.write(kin, self.plan)
        self.hands.write(kin, self.plan)


def _feet_level(levels: list[Level], feet: list[ContactTask]) -> int:
    """Nothing with a goal may be as high, since it could pull the robot over."""
    for task in of_type(ComTask, levels):
        raise HierarchyError(
            "levels", f"the gait moves the centre of mass itself; leave out task {task.name}"
        )
    lowest = max(index for index, level in enumerate(levels) if any(foot in level.blocks for foot in feet))
    for task in of_type(Task, levels[: lowest + 1]):
        if (isinstance(task, GoalTask) or task.goal_kind) and not isinstance(task, ContactTask):
            cause = "would outrank the balance of a walking robot; put it on a level below the feet"
            raise HierarchyError("levels", f"task {task.name} {cause}")
    return lowest
