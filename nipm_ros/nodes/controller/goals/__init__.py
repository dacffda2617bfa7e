"""The ways in which goals come in."""
