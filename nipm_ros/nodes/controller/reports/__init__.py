"""What the controller tells the world apart from its commands."""
