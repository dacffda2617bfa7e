import pytest


def pytest_pycollect_makemodule():
    pytest.importorskip("viser", reason="these tests need viser")
