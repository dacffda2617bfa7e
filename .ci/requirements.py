"""Prints what stands in for a binary installation of ROS. The argument is `kilted` or `jazzy`.

These are the wheels of pyproject.toml, and what rosdep would install. requirements-colcon.txt has the rest.
"""

import re
import sys
from pathlib import Path

import tomllib

settings = tomllib.loads(Path(__file__).parents[1].joinpath("pyproject.toml").read_text())
extras = settings["project"]["optional-dependencies"]
wanted = settings["build-system"]["requires"] + settings["project"]["dependencies"]
wanted += extras["control"] + extras["ros"]
wanted += ["colcon-bash", "colcon-output", "colcon-ros", "colcon-recursive-crawl"]
if sys.argv[1] == "jazzy":
    wanted = [
        re.sub(r"^ros-(.*)==[\d.]+", r"ros-jazzy-\1", line) for line in wanted if "ros-core" not in line
    ]
    # Jazzy has these in place of ament_cmake_ros_core.
    wanted += [f"ros-jazzy-ament-cmake-{name}" for name in ("ros", "gmock", "gtest")]
    wanted += ["ros-jazzy-python-cmake-module"]
for line in wanted:
    if not line.startswith(("nipm_ros", "numba", "loky")):
        print(line)
