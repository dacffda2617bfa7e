"""From what the drivers report to a state that a cycle may rely on."""
