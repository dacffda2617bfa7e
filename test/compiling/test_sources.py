"""The cache follows a kernel's imports."""

import ast
import importlib.util
import shutil
from pathlib import Path

import pytest

import nipm_ros
from nipm_ros.compiling.sources import with_imports
from test.solver.test_compilation import python

PACKAGE = Path(nipm_ros.__file__).parent
FILES = {
    "low/constants.py": "FACTOR = 2.0\n",
    "low/unused.py": "",
    "middle/scaling.py": """
from ..compiling.jit import kernel
from ..low import (  # a remark
    constants as c,
)
scale = kernel(lambda x: c.FACTOR * x)
""",
    "high/entry.py": """
from nipm_ros.middle.scaling import scale
def run(x: "float") -> "float":
    return scale(x)
""",
}
RUN = """
from nipm_ros.compiling.signatures import compiled_as_annotated
from nipm_ros.high.entry import run
print(compiled_as_annotated(run)(1.0))
"""


def test_only_an_edit_to_what_a_kernel_imports_compiles_it_again(tmp_path):
    package = tmp_path / "nipm_ros"
    shutil.copytree(PACKAGE / "compiling", package / "compiling")
    (package / "__init__.py").touch()
    for name, text in FILES.items():
        (package / name).parent.mkdir(exist_ok=True)
        (package / name).with_name("__init__.py").touch()
        (package / name).write_text(text)

    def run():
        done = python("-B", "-c", RUN, cwd=tmp_path, NIPM_CACHE_DIR=str(tmp_path / "cache"))
        return float(done.stdout), "compiling" in done.stderr

    assert run() == (2.0, True)
    for name in ("low/unused.py", "high/__init__.py"):
        (package / name).write_text("# edited\n")
    assert run() == (2.0, False)
    (package / "low/constants.py").write_text("FACTOR = 3.0\n")
    assert run() == (3.0, True)


def parsed_imports(source):
    """The files that define what a file imports from the package, by Python's own parser."""
    package = ".".join(source.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(source.read_text())):
        for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
            name = alias.name
            if isinstance(node, ast.ImportFrom):
                name = (
                    f"{importlib.util.resolve_name('.' * node.level + (node.module or ''), package)}.{name}"
                )
            path = PACKAGE.parent.joinpath(*name.split("."))
            files = (file for one in (path, path.parent) for file in (one / "__init__.py", Path(f"{one}.py")))
            if name.startswith("nipm_ros."):
                yield next(file for file in files if file.is_file())


@pytest.mark.parametrize("folder", sorted(PACKAGE.glob("*/kernels")), ids=lambda folder: folder.parent.name)
def test_no_import_of_a_kernel_is_missed(folder):
    found = with_imports(*folder.glob("*.py"))
    assert {file for source in found for file in parsed_imports(source)} <= found
