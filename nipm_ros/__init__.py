"""Hierarchical whole-body control on the nullspace interior-point method."""
