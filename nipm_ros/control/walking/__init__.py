"""Runs a gait: turns its plan into rows of the ordinary hierarchy."""
