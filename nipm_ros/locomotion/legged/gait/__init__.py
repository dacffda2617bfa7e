"""The planner: a velocity goal in, a contact schedule and references out. It knows no tasks' rows."""
