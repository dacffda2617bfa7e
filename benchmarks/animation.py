"""Draws docs/walk.gif: Talos walks in the simulator, and Chromium photographs the viewer frame by frame.

python -m benchmarks.animation [FILE]
"""

from __future__ import annotations

import argparse
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from PIL import Image
from playwright.sync_api import sync_playwright

from nipm_ros.config.source import read_root
from nipm_ros.control import Controller
from nipm_ros.nodes.controller.reports.overview import Overview
from nipm_ros.nodes.viewer import snapshot_of
from nipm_ros.sim import Simulator
from nipm_ros.viewer.handles import read_looks
from nipm_ros.viewer.page import Page
from nipm_ros.viewer.server import start_server, stop_server, url

# Seconds, and forward, left and turn.
_WALK = ((0.2, (0.0, 0.0, 0.0)), (2.2, (0.5, 0.0, 0.0)), (1.4, (0.4, 0.0, -0.5)), (1.4, (0.0, 0.0, 0.0)))
_FRAME_TIME = 0.1
_WIDTH, _HEIGHT = 420, 340
_COLOURS = 48
_BACKGROUND = (232, 237, 244)
# From the robot's right and a little ahead, looking 17 degrees down.
_CAMERA = {"position": (1.3, -2.5, 1.6), "wxyz": (0.578, -0.781, -0.188, 0.139), "fov": 0.7}


def walk(controller: Controller, simulator: Simulator) -> Iterator[None]:
    """Pauses for each frame."""
    for seconds, velocity in _WALK:
        for _ in range(round(seconds / _FRAME_TIME)):
            for _ in range(round(_FRAME_TIME / simulator.period)):
                controller.update_joints(simulator.joint_names, *simulator.joint_state()[:2], simulator.time)
                controller.update_imu(*simulator.imu(), simulator.time)
                controller.set_walk_goal(*velocity, simulator.time)
                simulator.command(controller.step(simulator.time, time_limit=10.0).command)
                simulator.step(simulator.period)
            yield


def photograph(server: Any, tab: Any) -> Iterator[Image.Image]:
    root = read_root("talos_walk")
    controller, simulator = Controller.from_file(root), Simulator(root)
    overview, page = Overview(controller), Page(server, read_looks(root), walks=True)
    page.add_robot(controller.robot)
    assert page.body is not None
    server.scene.set_background_image(None)  # it is fixed to the tab's camera
    tab.goto(url(server))
    tab.locator("#nipm-joystick").wait_for(state="attached")
    tab.wait_for_timeout(5000)  # for the meshes
    (client,) = server.get_clients().values()
    for _ in walk(controller, simulator):
        page.body.take_joints(simulator.joint_names, simulator.joint_state()[0].tolist())
        page.body.take_base(controller.kinematics.q[:7])
        page.show_scene(snapshot_of(overview.message({})))
        view = client.get_render(_HEIGHT, _WIDTH, **_CAMERA, transport_format="png")
        frame = Image.new("RGBA", (_WIDTH, _HEIGHT), _BACKGROUND)
        yield Image.alpha_composite(frame, Image.fromarray(view)).convert("RGB")


def save(frames: list[Image.Image], file: Path) -> None:
    """All frames share one palette, so that what stays the same is stored once."""
    samples = frames[:: len(frames) // 6]
    strip = Image.new("RGB", (_WIDTH, _HEIGHT * len(samples)))
    for index, frame in enumerate(samples):
        strip.paste(frame, (0, _HEIGHT * index))
    palette = strip.quantize(_COLOURS, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(file, save_all=True, append_images=rest, duration=1000 * _FRAME_TIME, loop=0, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, default=Path(__file__).parents[1] / "docs" / "walk.gif")
    file = parser.parse_args().file
    if (chromium := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        parser.error("this needs chromium on PATH")
    server = start_server("127.0.0.1", 0)
    try:
        with sync_playwright() as driver:
            browser = driver.chromium.launch(executable_path=chromium, args=["--enable-unsafe-swiftshader"])
            # The tab's own picture only costs time, but its height sets the size of the labels.
            tab = browser.new_page(viewport={"width": 60, "height": _HEIGHT + 100})
            tab.set_default_timeout(300e3)
            save(list(photograph(server, tab)), file)
    finally:
        stop_server(server)
    print(f"{file}: {file.stat().st_size / 1e3:.0f} kB")


if __name__ == "__main__":
    main()
