"""The node itself: its parameter, its queues, and what becomes of a bad request."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from rclpy.qos import QoSProfile

from nipm_ros.errors import ConfigError
from nipm_ros.nodes.base import LoopNode
from nipm_ros.nodes.process import give_way
from nipm_ros.srv import SolveHLSP, SolveIK

from .hlsp import answer_hlsp
from .ik import answer_ik

if TYPE_CHECKING:
    from nipm_ros.ik import InverseKinematics

# Requests beyond this many waiting ones push out the oldest, which bounds the memory that they hold.
_QUEUE = 32
_LONGEST_MESSAGE = 500


class ServiceNode(LoopNode):
    """Answers one request at a time, each from a cold start, so that no caller affects another's answer."""

    def __init__(self, ik: InverseKinematics | None = None) -> None:
        super().__init__("nipm_service")
        longest = self.setting("time_limit", 10.0, "The most seconds that one solve may take")
        if not 0 < longest < math.inf:
            raise ConfigError(f"expected seconds, found {longest}", key="parameter time_limit")
        names = [
            self._offer(SolveHLSP, "solve_hlsp", functools.partial(answer_hlsp, longest)),
            self._offer(SolveIK, "solve_ik", functools.partial(answer_ik, ik, longest)),
        ]
        give_way()
        self.inform("ready", f"serving {names[0] if ik is None else ' and '.join(names)}")

    def _offer(self, kind: Any, name: str, answer: Callable[[Any, Any], None]) -> str:
        def guarded(request: Any, response: Any) -> Any:
            try:
                answer(request, response)
            except Exception as error:  # no request may end the service
                response.status = kind.Response.INVALID
                response.message = str(error)[:_LONGEST_MESSAGE] or type(error).__name__
            return response

        return str(
            self.create_service(kind, name, guarded, qos_profile=QoSProfile(depth=_QUEUE)).service_name
        )
