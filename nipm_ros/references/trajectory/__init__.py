"""Trajectories: the path is the promise, and the timing gives way. Start reading at `follower.py`."""
