"""A wheeled base in the hierarchy: what its wheels allow, where it is, and how it gets to a far goal."""
