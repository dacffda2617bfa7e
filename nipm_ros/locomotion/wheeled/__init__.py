"""A wheeled base: what its wheels allow, and where it goes for the sake of a tool."""
