"""A setting that must precede NumPy, and the fixture for tests on real processes."""

import os

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture
def ros(tmp_path):
    """A ROS domain of this test's own. See `test.nodes.harness.Domain`."""
    pytest.importorskip("rclpy")
    from test.nodes.harness import Domain

    with Domain(tmp_path) as domain:
        yield domain
