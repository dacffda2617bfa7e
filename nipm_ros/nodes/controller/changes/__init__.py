"""Changes at run time: task parameters, and loading another hierarchy."""
