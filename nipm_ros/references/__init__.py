"""Where each task's goal is, and how it moves: a value, a rate and an acceleration in every cycle."""
