"""Configuration files: YAML in, typed values out, and errors that name the file, line and key."""

from .errors import ConfigError, unknown
from .reader import load, parse
from .section import Section

__all__ = ["ConfigError", "Section", "load", "parse", "unknown"]
