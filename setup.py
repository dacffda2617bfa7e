"""Adds the ROS interfaces to a pip build, by running the CMakeLists.txt that colcon runs.

They are left out where the ROS wheels or a C++ compiler are missing, or when NIPM_ROS_INTERFACES=0. The
solver and the controller then work as plain Python.
"""

import importlib.util
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent
PYTHON_DIRECTORY = "python"


def ros_prefix():
    """The prefix that holds the ROS wheels of the build environment, or None."""
    spec = importlib.util.find_spec("ament_package")
    folders = Path(spec.origin).parents if spec and spec.origin else []
    return next((folder for folder in folders if (folder / "share/rosidl_default_generators").is_dir()), None)


def can_generate_interfaces():
    return (
        os.environ.get("NIPM_ROS_INTERFACES") != "0"
        and ros_prefix() is not None
        and (bool(os.environ.get("CXX")) or shutil.which("c++") is not None)
        and Path(sysconfig.get_path("include"), "Python.h").exists()
    )


def run_cmake(build, stage):
    prefix = ros_prefix()
    environment = {
        **os.environ,
        "AMENT_PREFIX_PATH": str(prefix),
        "CMAKE_PREFIX_PATH": str(prefix),
    }
    options = {
        "BUILD_TESTING": "OFF",
        "CMAKE_INSTALL_PREFIX": stage,
        "NIPM_ROS_REMEMBER_VENV": "OFF",  # a wheel may be installed anywhere
        "PYTHON_INSTALL_DIR": PYTHON_DIRECTORY,
        "Python3_EXECUTABLE": sys.executable,
    }
    definitions = [f"-D{name}={value}" for name, value in options.items()]
    for arguments in (["-S", ROOT, "-B", build, "-G", "Ninja", *definitions], ["--build", build]):
        subprocess.run(["cmake", *arguments], env=environment, check=True)
    subprocess.run(["cmake", "--install", build, "--strip"], env=environment, check=True)


def data_files(root, folders, destination=Path()):
    """Every file under `folders` of `root`, in the form that setuptools wants."""
    files = (file for folder in folders for file in sorted((root / folder).rglob("*")))
    return [
        (str(destination / file.parent.relative_to(root)), [os.path.relpath(file, ROOT)])
        for file in files
        if file.is_file() and "__pycache__" not in file.parts
    ]


class BuildInterfaces(build_ext):
    """Puts the generated Python beside the sources, and the libraries and ament files in the wheel's data."""

    def run(self):
        # pip's build environment moves with every run, so nothing that CMake cached can be used again.
        work = Path(self.build_temp).resolve() / "interfaces"
        shutil.rmtree(work, ignore_errors=True)
        stage = work / "stage"
        run_cmake(work / "build", stage)

        generated = stage / PYTHON_DIRECTORY / "nipm_ros"
        package = (ROOT if self.editable_mode or self.inplace else Path(self.build_lib)) / "nipm_ros"
        for name in ("action", "msg", "srv"):
            shutil.rmtree(package / name, ignore_errors=True)
            shutil.copytree(generated / name, package / name, ignore=shutil.ignore_patterns("*.c", "*.pyc"))
        for library in generated.glob("*.so"):
            (package / library.name).unlink(missing_ok=True)  # a running node may have it mapped
            shutil.copy(library, package)
        self.distribution.data_files[:] = data_files(stage, ["include", "lib", "share"])
        if self.editable_mode:  # setuptools leaves the data out of an editable wheel
            self.run_command("install_data")


class BinaryDistribution(Distribution):
    def has_ext_modules(self):
        return True


interfaces = {"cmdclass": {"build_ext": BuildInterfaces}, "distclass": BinaryDistribution}
setup(
    data_files=data_files(ROOT, ["config"], Path("share/nipm_ros")),
    **(interfaces if can_generate_interfaces() else {}),
)
