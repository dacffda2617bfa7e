"""The install routes agree with each other. `.ci/run` follows them to the end."""

import ast
import platform
import runpy
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from packaging.requirements import Requirement
from packaging.version import Version

ROOT = Path(__file__).parents[1]
ROSDEP_KEYS = {"pin": "pinocchio", "pyyaml": "python3-yaml", "xacro": "xacro"}


def rosdep_minimums():
    elements = ElementTree.parse(ROOT / "package.xml").getroot()
    return {each.text: each.get("version_gte") for each in elements if each.tag in ("depend", "exec_depend")}


def colcon_requirements():
    lines = (ROOT / "requirements-colcon.txt").read_text().splitlines()
    return [Requirement(line) for line in lines if line and not line.startswith("#")]


def pip_requirements():
    project = pytest.importorskip("tomllib").loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    lines = project["dependencies"] + extras["control"] + extras["demo"]
    return [Requirement(line) for line in lines if not line.startswith("nipm_ros")]


def test_a_workspace_gets_all_that_pip_installs_and_no_older():
    rosdep = rosdep_minimums()
    for wanted in pip_requirements():
        if wanted not in colcon_requirements():
            found = rosdep[ROSDEP_KEYS.get(wanted.name, f"python3-{wanted.name}")]
            least = next(each.version for each in wanted.specifier if each.operator == ">=")
            assert Version(found or "0") >= Version(least), wanted.name


def test_package_xml_names_the_ros_packages_that_are_imported():
    generated = {"action", "msg", "srv"}
    files = [file for file in ROOT.glob("nipm_ros/**/*.py") if file.parent.name not in generated]
    imported = set()
    for file in [*files, *ROOT.glob("launch/*.py")]:
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    others = {"coal", "launch", "launch_ros", "pinocchio", "rclpy", "xacro"}
    from_ros = {
        name for name in imported if name in others or name.endswith(("_msgs", "_srvs", "_interfaces"))
    }
    optional = {"control_msgs", "controller_manager_msgs"}  # ros2_control and MoveIt bring what they use
    assert from_ros - optional <= set(rosdep_minimums())


@pytest.mark.parametrize(
    ("version", "machine", "words"),
    [
        ((3, 10), "x86_64", "Python 3.11 to 3.13"),
        ((3, 14), "x86_64", "Python 3.11 to 3.13"),
        ((3, 12), "aarch64", "Linux on x86-64"),
    ],
)
def test_a_python_that_cannot_hold_the_demo_is_told_why(version, machine, words, monkeypatch):
    obstacle = runpy.run_path(str(ROOT / ".ci/check_python.py"))["obstacle"]
    with monkeypatch.context() as patch:
        patch.setattr(sys, "version_info", version)
        patch.setattr(platform, "machine", lambda: machine)
        reason = obstacle()
    assert words in reason


def test_make_checks_the_python_before_it_installs(tmp_path):
    command = ["make", "--dry-run", "--no-print-directory", "demo", f"VENV={tmp_path}/venv"]
    assert "check_python.py" in subprocess.check_output(command, cwd=ROOT, text=True).splitlines()[0]
