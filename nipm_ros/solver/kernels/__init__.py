"""The compiled core of the solver. Private: start reading at `hierarchy.py`."""
