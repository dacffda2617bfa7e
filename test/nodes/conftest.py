import pytest


def pytest_pycollect_makemodule():
    pytest.importorskip("rclpy", reason="these tests need ROS 2")
