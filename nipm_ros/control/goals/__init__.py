"""The ways in which a goal is sent, and the handle that follows one to its end."""
