"""YAML in, checked values out, and mistakes that name their file, line and key."""
