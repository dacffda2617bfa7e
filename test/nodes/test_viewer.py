"""The viewer as a process, used through headless Chromium."""

import io
import os
import re
import shutil
import signal
import socket

import numpy as np
import pytest
from geometry_msgs.msg import PointStamped, PoseStamped
from rclpy.serialization import serialize_message
from scipy.ndimage import distance_transform_edt
from std_msgs.msg import String

from nipm_ros.msg import CycleReport, LevelResult
from nipm_ros.nodes.base import LATCHED
from nipm_ros.srv import LoadHierarchy
from test.nodes.arm import LIMITS, REST, TOOL, Arm, pose, write_config
from test.nodes.harness import PATIENCE
from test.robots import arm

pytest.importorskip("viser")

MARKUP = "<img src=x id=injected>"
# Of the handle's square that moves it in the horizontal plane.
HANDLE_BLUE = (32, 128, 255)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]


class Tab:
    """A browser tab that keeps the address of all it asks for, and its scripts' errors."""

    def __init__(self, page):
        self.page, self.requests, self.errors = page, [], []
        page.set_default_timeout(3e3 * PATIENCE)  # the processor draws the scene
        page.context.on("request", lambda request: self.requests.append(request.url))
        page.on("websocket", lambda link: self.requests.append(link.url))
        page.on("pageerror", lambda error: self.errors.append(error))

    def open(self, ros, viewer):
        self.address = ros.until(lambda: re.search(r"http://(\S+)", viewer.output), "the viewer's address")[1]
        self.page.goto(f"http://{self.address}")

    def sees(self, section, text):
        self.page.locator(f"#nipm-{section}", has_text=text).wait_for()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def pixels(self):
        from PIL import Image

        width = round(self.page.locator("#nipm-status").bounding_box()["x"]) - 10
        return np.array(Image.open(io.BytesIO(self.page.screenshot())).convert("RGB"), dtype=int)[:, :width]

    def find(self, colour):
        """The middle of the largest patch of a colour in the scene, if there is one."""
        depth = distance_transform_edt(np.abs(self.pixels() - colour).max(axis=2) < 40)
        return np.unravel_index(depth.argmax(), depth.shape)[::-1] if depth.max() > 1.5 else None

    def drag(self, ros, pixels):
        def at_rest():  # the camera turns to the robot soon after the page opens
            before = self.find(HANDLE_BLUE)
            self.page.wait_for_timeout(1500)
            return before if before == self.find(HANDLE_BLUE) else None

        x, y = map(int, ros.until(at_rest, "the handle", 3 * PATIENCE))
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        self.page.mouse.move(x + pixels, y, steps=4)
        self.page.mouse.up()

    def assert_clean(self):
        own = re.compile(rf"data:|(blob:)?(http|ws)://{re.escape(self.address)}(/|$)")
        assert [address for address in self.requests if not own.match(address)] == []
        assert self.errors == []


@pytest.fixture
def tab():
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if chromium is None:
        pytest.skip("these tests need chromium on PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=chromium, args=[*QUIET, "--enable-unsafe-swiftshader"]
        )
        yield Tab(browser.new_page(viewport={"width": 1000, "height": 640}))
        browser.close()


def test_a_user_watches_drags_and_stops_a_real_arm(ros, tab, tmp_path):
    levels = [LIMITS, {"name": MARKUP, "tasks": [TOOL]}, REST]
    config = write_config(tmp_path, robot={}, levels=levels, safety={"state_timeout": 5.0})
    viewer = ros.start("viewer", "--config", config, port=0)
    tab.open(ros, viewer)
    tab.sees("status", "waiting for the robot on /robot_description")
    tab.sees("status", "no controller")
    ros.node.create_publisher(String, "robot_description", LATCHED).publish(String(data=arm()))
    ros.start("controller", "--config", config)
    robot, goals = Arm(ros), ros.listen(PoseStamped, "/nipm_controller/goals/tool")
    tab.sees("status", "active")
    tab.sees("cycle", "budget 10 ms")
    tab.sees("levels", MARKUP)
    assert tab.page.locator("#injected").count() == 0
    assert goals == []

    start = robot.tip
    tab.drag(ros, -40)

    def arrived():
        goal = np.array([goals[-1].pose.position.x, goals[-1].pose.position.y]) if goals else start
        return np.linalg.norm(goal - start) > 0.05 and np.linalg.norm(goal - robot.tip) < 2e-3

    ros.until(arrived, "the tip at the dragged goal")
    tab.sees("tasks", "blocked by tool")
    dragged = tab.find(HANDLE_BLUE)
    robot.send(pose(0.9, -0.5))
    tab.sees("tasks", "out of reach")
    ros.until(lambda: tab.find(HANDLE_BLUE) != dragged, "the handle to follow another client's goal")

    tab.press("Disable")
    robot.wait_for("stopped", "disabled")
    tab.sees("status", "stopped")
    ros.until(lambda: tab.find(HANDLE_BLUE) is None, "the handle to go")
    tab.press("Enable")
    robot.wait_for("active")
    tab.press("Push")
    tab.sees("answer", "nobody serves /nipm_simulator/push")
    tab.press("Save recording")
    tab.sees("answer", "_request.npz")
    ros.until(lambda: list(tmp_path.rglob("*_request.npz")), "the recording")
    tab.assert_clean()

    viewer.send_signal(signal.SIGINT)
    assert viewer.wait(PATIENCE) == 0
    assert "Traceback" not in viewer.output
    robot.reach()


def test_the_handles_follow_another_hierarchy_and_the_centre_of_mass_needs_a_tick(ros, tab, tmp_path):
    safety = {"state_timeout": 5.0}
    config = write_config(tmp_path, safety=safety)
    ros.start("controller", "--config", config)
    Arm(ros)
    goals = ros.listen(PointStamped, "/nipm_controller/goals/com")
    tab.open(ros, ros.start("viewer", "--config", config, port=0))
    tab.sees("tasks", "tool")
    ros.until(lambda: tab.find(HANDLE_BLUE), "the handle")
    other = write_config(tmp_path, "com.yaml", tool={"type": "com", "axes": ["x", "y"]}, safety=safety)
    assert ros.call(LoadHierarchy, "/nipm_controller/load_hierarchy", path=str(other)).success
    tab.sees("tasks", "com")
    ros.until(lambda: tab.find(HANDLE_BLUE) is None, "the handle to go")
    tab.page.get_by_text("Goals to drag").click()
    tab.page.get_by_label("com", exact=True).check()
    tab.drag(ros, -40)
    assert ros.until(lambda: goals, "a goal")[-1].header.frame_id == "world"
    tab.sees("tasks", "blocked by com")
    tab.assert_clean()


def test_the_demo_shows_the_humanoid_and_goes_on_without_its_viewer(ros, tab):
    demo = ros.start("demo", "--no-script", port=0)
    tab.open(ros, demo)
    tab.sees("tasks", "right_hand")
    tab.sees("legend", "support area")
    ros.until(lambda: (tab.pixels().max(axis=2) < 70).sum() > 3000, "the robot's dark limbs", 4 * PATIENCE)
    tab.press("Push")
    tab.sees("answer", "pushed")
    tab.assert_clean()
    tab.page.close()
    ros.until(lambda: ros.node.count_subscribers("/nipm_controller/cycle") == 0, "the viewer to unsubscribe")
    reports = ros.listen(CycleReport, "/nipm_controller/cycle")
    os.kill(demo.child("viewer"), signal.SIGKILL)
    ros.until(lambda: "the rest goes on" in demo.output, "the demo to notice")
    assert "active" in {report.state for report in ros.more(reports, 200)}


@pytest.mark.quick
def test_a_taken_port_ends_the_viewer_with_one_clear_line(ros, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        viewer = ros.start("viewer", "--config", write_config(tmp_path, viewer={"port": port}))
        assert viewer.wait(PATIENCE) == 1
    (line,) = viewer.output.splitlines()
    assert line.startswith(f"nipm viewer: port {port} on 127.0.0.1 is in use")


@pytest.mark.parametrize("frame", ["", "world"])
def test_the_timing_is_read_from_a_serialized_report(frame):
    from nipm_ros.nodes.viewer import timing  # it needs viser

    report = CycleReport(cycle=9, skipped=3, lateness=0.1, budget=0.2, total_time=0.3, levels=[LevelResult()])
    report.header.frame_id = frame
    assert timing(serialize_message(report)) == (3, 0.2, 0.3)
