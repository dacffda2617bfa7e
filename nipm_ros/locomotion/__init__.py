"""Behaviours that move the base: on legs, or on wheels."""
