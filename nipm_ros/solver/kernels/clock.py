"""The time limit."""

import math

from ...compiling.clock import now
from ...compiling.jit import kernel
from .workspace import Workspace


@kernel
def out_of_time(ws: Workspace) -> bool:
    """Whether the deadline has passed. Once true it stays true, so that every caller gives up too."""
    if ws.deadline < math.inf and not ws.expired and now() >= ws.deadline:
        ws.expired = 1
    return ws.expired != 0
