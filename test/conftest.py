"""A setting that must precede NumPy, the choice of extended tests, and the fixture for real processes."""

import os

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.hookimpl(wrapper=True)
def pytest_pycollect_makeitem():
    """Marks as extended the cases that `quick` does not name, and the tests on ROS that lack `quick`."""
    made = yield
    cases = [case for case in made if isinstance(case, pytest.Function)] if isinstance(made, list) else []
    ids = [case.callspec.id if hasattr(case, "callspec") else None for case in cases]
    for case, case_id in zip(cases, ids, strict=True):
        quick = case.get_closest_marker("quick")
        if quick and (unknown := sorted(set(quick.args) - set(ids))):
            pytest.fail(f"{case.originalname} has no cases {unknown}, only {ids}", pytrace=False)
        if (quick.args and case_id not in quick.args) if quick else "ros" in case.fixturenames:
            case.add_marker("extended")
    return made


@pytest.fixture
def ros(tmp_path):
    """A ROS domain of this test's own. See `test.nodes.harness.Domain`."""
    pytest.importorskip("rclpy")
    from test.nodes.harness import Domain

    with Domain(tmp_path) as domain:
        yield domain
