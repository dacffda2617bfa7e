"""Misuse of the solver raises one of these. What a solve achieved is a status instead."""


class InvalidProblem(ValueError):
    """A malformed problem. `level`, and `row` within that level, count from 0 and may be None."""

    def __init__(self, cause: str, level: int | None = None, row: int | None = None) -> None:
        place = ", ".join(f"{name} {at}" for name, at in (("level", level), ("row", row)) if at is not None)
        super().__init__(f"{place}: {cause}" if place else cause)
        self.cause, self.level, self.row = cause, level, row


class InvalidSettings(ValueError):
    """A setting outside its range."""
