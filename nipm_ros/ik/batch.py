"""Many problems on an executor. Each worker builds the solver once, and keeps it for the next chunk."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, as_completed
from typing import Any

from .answer import Answer

# So many chunks keep as many workers busy and let the progress show. Sending one costs about a millisecond.
_CHUNKS, _LARGEST_CHUNK = 128, 2000

_worker = threading.local()


def solve_on(
    executor: Executor | None,
    identity: str,
    make: Callable[[], Any],
    problems: Sequence[dict[str, Any]],
    progress: bool | None,
) -> list[Answer]:
    """Each problem is the keywords of `solve`. `identity` tells the solver that `make` makes from others."""
    from tqdm import tqdm

    executor = executor or _all_cores()
    size = min(max(math.ceil(len(problems) / _CHUNKS), 1), _LARGEST_CHUNK)
    futures = []
    try:
        for first in range(0, len(problems), size):
            futures.append(executor.submit(_solve_chunk, identity, make, problems[first : first + size]))
        hidden = None if progress is None else not progress
        with tqdm(total=len(problems), unit="goal", disable=hidden) as bar:
            for future in as_completed(futures):
                bar.update(len(future.result()))
    except BaseException:
        for future in futures:
            future.cancel()
        raise
    return [answer for future in futures for answer in future.result()]


def _all_cores() -> Executor:
    """Unlike the standard pool, it neither forks this process nor runs the caller's script again."""
    import loky

    return loky.get_reusable_executor(env={"OPENBLAS_NUM_THREADS": "1"})


def _solve_chunk(identity: str, make: Callable[[], Any], problems: Sequence[dict[str, Any]]) -> list[Answer]:
    if getattr(_worker, "identity", None) != identity:
        _worker.solver, _worker.identity = make(), identity
    return [_worker.solver.solve(**problem) for problem in problems]
