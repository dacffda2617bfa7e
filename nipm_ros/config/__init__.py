"""Configuration files: YAML in, typed values out, and errors that name the file, line and key."""

from ..errors import ConfigError
from ..schema import Section, unknown
from ..schema.parser import load, parse

__all__ = ["ConfigError", "Section", "load", "parse", "unknown"]
