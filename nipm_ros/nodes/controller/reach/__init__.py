"""The `reach` action."""
