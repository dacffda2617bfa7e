"""The words for a task that is not met."""

from __future__ import annotations

from collections.abc import Sequence

#: A task counts as unmet when its error is beyond this, in its own units (metres or radians).
UNMET = 1e-3
#: The reason when no row is in the way, and yet no motion brings the task nearer.
OUT_OF_REACH = "out of reach"


def in_words(reasons: Sequence[str]) -> str:
    """One task's entry of `explain`, as a phrase."""
    if not reasons:
        return "on its way"
    return OUT_OF_REACH if list(reasons) == [OUT_OF_REACH] else f"blocked by {', '.join(reasons)}"
