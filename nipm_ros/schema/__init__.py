"""YAML in, checked values out, and mistakes that name their file, line and key."""

# ruff: noqa: F401 (what the other packages use)
from .arguments import argument, checks_arguments, numbers
from .messages import listed, near_matches, shown, unknown
from .origin import Origin
from .section import REQUIRED, Section
from .settings import CheckedSettings, Reader, by_name, default_of, fields_of, nested, reader, setting
from .text import decode, expand_home, read_bytes
