"""The compiled iteration of inverse kinematics: kinematics, rows, steps, their acceptance, and restarts."""
