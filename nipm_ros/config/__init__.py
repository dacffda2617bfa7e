"""Configuration files: YAML in, typed values out, and errors that name the file, line and key."""

from ..errors import ConfigError
from ..schema.messages import unknown
from ..schema.reader import load, parse
from ..schema.section import Section

__all__ = ["ConfigError", "Section", "load", "parse", "unknown"]
