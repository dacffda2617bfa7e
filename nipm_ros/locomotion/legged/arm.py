"""How far an arm reaches, and where it is at ease."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from ...model import Kinematics, RobotModel, Site
from ..plane import flat, turn
from .gait.legs import Legs

# In arm lengths: an arm reaches this far with ease, and at any height this far from under its shoulder.
_EASY, _LEAST = 0.9, 0.3
# The robot stops with the goal ahead of the shoulder, at this share of the reach.
_COMFORTABLE = 0.65


class Arm:
    """The joints that move a site and no other limb. Raises ValueError if there are not two of them.

    Attributes:
        shoulder: x + iy from the centre of mass along the heading, in `robot.posture`.
        length: from there to the site when it is straight, in metres.
    """

    def __init__(self, robot: RobotModel, legs: Legs, site: Site) -> None:
        parents, chain = list(robot.model.parents), list(robot.model.supports[site.joint])[2:]
        forks = [index for index, joint in enumerate(chain) if parents.count(parents[joint]) > 1]
        if not forks or len(chain) - forks[-1] < 2 or robot.model.idx_vs[chain[-1]] in legs.dofs:
            raise ValueError(f"{site.name} is not on an arm")
        kin = Kinematics(robot, 1.0, dynamic=False)
        poses = [*(kin.joint_placements[joint] for joint in chain[forks[-1] :]), kin.placement(site)]
        points = [legs.level.act(pose.translation) for pose in poses]
        shoulder = points[0] - legs.level.act(kin.center_of_mass()[0])
        self.shoulder, self._rise, self._crouch = flat(shoulder), float(shoulder[2]), legs.max_crouch
        self.length = sum(math.dist(*link) for link in pairwise(points))

    def reach(self, above: float) -> float:
        """Along the floor from the shoulder, for a goal so far `above` the centre of mass."""
        rise = above - self._rise
        rise = rise if rise > 0 else min(rise + self._crouch, 0.0)
        return math.sqrt(max((_EASY * self.length) ** 2 - rise**2, (_LEAST * self.length) ** 2))

    def home(self, above: float) -> complex:
        """Where such a goal is best had, from the centre of mass along the heading."""
        return self.shoulder + _COMFORTABLE * self.reach(above)

    def shortfall(self, away: np.ndarray, heading: float) -> float:
        """By how many arm lengths a goal is out of reach that is so far `away` from the centre of mass."""
        return (abs(flat(away) - self.shoulder * turn(heading)) - self.reach(away[2])) / self.length
