"""When the controller may command the robot, and when it must stop it. docs/states.md has the table."""

from .supervisor import State, Supervisor

__all__ = ["State", "Supervisor"]
