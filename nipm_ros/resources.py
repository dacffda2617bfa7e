"""Where the files that ship with the package are."""

import contextlib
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


def find_config(name: str | Path) -> Path:
    """The file of that name, or else the shipped config of that name, with or without its `.yaml`."""
    with contextlib.suppress(OSError):  # whoever opens the file says what is wrong with it
        if not Path(name).is_file():
            shipped = {file.stem: file for file in config_directory().glob("*.yaml")}
            return shipped.get(str(name).removesuffix(".yaml"), Path(name))
    return Path(name)
