"""Drafts a configuration."""
