"""What the controller raises when it refuses a request. It then runs on as before."""


class GoalError(ValueError):
    """A goal was refused; the old goal stands."""


class ChangeError(ValueError):
    """A change at run time was refused; nothing has changed."""
