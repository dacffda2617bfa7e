"""What /solve_ik makes of a request."""

from __future__ import annotations

import time
from collections import Counter
from typing import TYPE_CHECKING, Any

from geometry_msgs.msg import Pose

from nipm_ros.msg import TaskState
from nipm_ros.nodes.convert import doubles, set_pose, xyz, xyzw
from nipm_ros.schema.messages import shown
from nipm_ros.srv import SolveIK

if TYPE_CHECKING:
    from nipm_ros.ik import InverseKinematics


def answer_ik(ik: InverseKinematics | None, time_limit: float, request: Any, response: Any) -> None:
    """Solve for at most `time_limit` seconds. Raises ValueError for a bad request."""
    if ik is None:
        raise ValueError("the service has no hierarchy; start it with --config FILE")
    goals, tasks, began = _goals(request), ik.tasks, time.perf_counter()
    for name in request.tasks:
        if name in tasks and tasks[name].goal_kind == "joints":
            raise ValueError(f"task {shown(name)}: it takes joint positions, so name it as posture_task")
    answer = ik.solve(
        goals,
        _by_name(request, "start_names", "start_positions"),
        base=next(([*xyz(pose.position), *xyzw(pose.orientation)] for pose in request.start_base), None),
        seed=request.seed,
        time_limit=time_limit,
    )
    response.solve_time = time.perf_counter() - began
    response.status, response.message = response.SOLVED if answer.success else response.UNMET, str(answer)
    response.joint_names, response.positions = ik.joint_names, doubles(answer.positions)
    if answer.base is not None:
        response.base = [Pose()]
        set_pose(response.base[0], answer.base[:3], answer.base[3:])
    response.unmet = [
        TaskState(
            name=name, type=tasks[name].type_name, enabled=True, error=answer.errors[name], blocked_by=why
        )
        for name, why in answer.blocked_by.items()
    ]


def _goals(request: Any) -> dict[str, Any]:
    poses = _by_name(request, "tasks", "poses")
    goals = {name: (xyz(pose.position), xyzw(pose.orientation)) for name, pose in poses.items()}
    joints = _by_name(request, "posture_names", "posture_positions")
    if bool(joints) != bool(request.posture_task):
        raise ValueError("posture_task and posture_names go together, and only one is given")
    return goals | ({request.posture_task: joints} if joints else {})


def _by_name(request: SolveIK.Request, names_field: str, values_field: str) -> dict[str, Any]:
    names, values = getattr(request, names_field), getattr(request, values_field)
    if len(names) != len(values):
        raise ValueError(f"{names_field} has {len(names)} entries, but {values_field} has {len(values)}")
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"{names_field} lists {shown(repeated[0])} twice")
    return dict(zip(names, values, strict=True))
