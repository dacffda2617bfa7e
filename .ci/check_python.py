"""Tells the user of `make`, before anything is downloaded, why this Python cannot hold the demo."""

import importlib.util
import os
import platform
import shutil
import sys
import sysconfig
from pathlib import Path

# MuJoCo has no release for an older Python, and ROS has no wheels for a newer one.
OLDEST, NEWEST = (3, 11), (3, 13)


def obstacle():
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        return f"The ROS 2 wheels need Linux on x86-64, and this is {sys.platform} on {platform.machine()}."
    if not OLDEST <= sys.version_info[:2] <= NEWEST:
        wanted = " to ".join(f"{major}.{minor}" for major, minor in (OLDEST, NEWEST))
        return (
            f"This needs Python {wanted}, but {sys.executable} is {platform.python_version()}.\n"
            "Name another one, as in: make clean && make demo PYTHON=python3.12"
        )
    present = {
        "g++": os.environ.get("CXX") or shutil.which("c++"),
        "python3-dev": Path(sysconfig.get_path("include"), "Python.h").exists(),
        "python3-venv": importlib.util.find_spec("ensurepip"),
    }
    missing = " ".join(package for package, found in present.items() if not found)
    return missing and f"Some build tools are missing. On Debian or Ubuntu, run: sudo apt install {missing}"


if __name__ == "__main__":
    reason = obstacle()
    sys.exit(f"{reason}\ndocs/install.md describes the other ways to install." if reason else 0)
