"""Hierarchical whole-body control for ROS 2."""

import pkgutil
import sys

from .released import ReleasedPaths

__version__ = "0.1.0"

# The generated `msg` and `srv` packages exist only in an installation. Keep them importable when a source
# tree comes first on sys.path.
__path__ = pkgutil.extend_path(__path__, __name__)
sys.meta_path.append(ReleasedPaths())
