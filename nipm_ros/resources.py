"""Where the files that ship with the package are."""

from pathlib import Path

_PACKAGE = Path(__file__).absolute().parent


def source_tree() -> Path | None:
    """The checkout that this package runs from, or None when it runs from an installation."""
    return _PACKAGE.parent if (_PACKAGE.parent / "package.xml").is_file() else None


def config_directory() -> Path:
    """The folder of the shipped configs, in a checkout, a pip installation or a colcon workspace."""
    checkout = source_tree()
    if checkout is not None:
        return checkout / "config"
    for prefix in _PACKAGE.parents:
        if (installed := prefix / "share" / "nipm_ros" / "config").is_dir():
            return installed
    raise FileNotFoundError(f"there is no share/nipm_ros/config above {_PACKAGE}; reinstall nipm_ros")
