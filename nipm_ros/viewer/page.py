"""The whole page: the scene, the panel and the buttons."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from viser import GuiEvent, ViserServer

from ..model.robot import RobotModel
from . import panel
from .balance import BalanceMarkers
from .body import RobotView
from .handles import Handles
from .joystick import Joystick
from .settings import TaskLook
from .snapshot import Snapshot
from .steps import Steps
from .world import World

ENABLE, DISABLE, PUSH, SAVE = ("Enable", "Disable", "Push", "Save recording")

_FIELD_OF_VIEW = 0.7
# A new tab's camera turns to the robot once all topics have had time to say where it is.
_AIM_AT_FRAME = 15
_SKY, _GROUND = (190, 205, 224), (240, 243, 247)
# The controls come before all that changes in height, so that they never move under the pointer.
_SECTIONS = ("style", "controls", "status", "answer", "cycle", "tasks", "levels", "legend")


class Page:
    """Call it from one thread. What the user does waits in `presses`, `drags` and the `joystick`."""

    def __init__(self, server: ViserServer, looks: Mapping[str, TaskLook], walks: bool = False) -> None:
        self._server, self._looks = server, looks
        self.cycle_times = panel.CycleTimes()
        self.body: RobotView | None = None
        self._balance: BalanceMarkers | None = None
        self._handles: Handles | None = None
        self._steps: Steps | None = None
        self._frames_seen: dict[int, int] = {}
        self._pressed: deque[str] = deque(maxlen=8)
        gui = server.gui
        self._sections = {
            name: gui.add_html("", order=order) for order, name in enumerate(_SECTIONS) if name != "controls"
        }
        self._sections["style"].content = panel.STYLE
        order = _SECTIONS.index("controls")
        gui.add_button(DISABLE, color="red", order=order).on_click(self._on_disable)
        gui.add_button_group("", (ENABLE, PUSH, SAVE), order=order + 0.5).on_click(self._on_press)
        self._see_through = gui.add_checkbox("See-through", False, order=order + 0.6)
        self.joystick = Joystick(gui, order + 0.55) if walks else None
        server.scene.set_background_image(np.linspace(_SKY, _GROUND, 64).astype(np.uint8)[:, None], "png")
        server.initial_camera.fov = _FIELD_OF_VIEW
        server.scene.configure_default_lights(cast_shadow=False)
        self._world = World(server.scene)

    @property
    def watched(self) -> bool:
        return bool(self._server.get_clients())

    def add_robot(self, robot: RobotModel) -> None:
        self.body = body = RobotView(self._server.scene, robot)
        body.aim(self._server.initial_camera, self._world.shift)
        self._size = size = float(np.ptp(body.bounds(), axis=0).max())
        self._steps = Steps(self._server.scene, size) if self.joystick else None
        self._balance = BalanceMarkers(self._server.scene, robot.mass, size, robot.floating)
        order = _SECTIONS.index("controls") + 0.7
        self._handles = Handles(self._server, self._looks, max(0.13 * size, 0.13), order)

    def show_scene(self, snapshot: Snapshot | None) -> None:
        if self.body is None or self._balance is None or self._handles is None:
            return
        with self._server.atomic():
            self.body.see_through(self._see_through.value)
            self.body.show()
            self._balance.show(snapshot)
            self._handles.show(snapshot)
            if self._steps is not None:
                self._steps.show(snapshot)
            if not self._handles.is_dragged:  # or the goal would run ahead of a robot that goes to it
                self._world.follow(self.body.travel, self._size)
        if snapshot is not None and snapshot.active:
            clients = self._server.get_clients()
            self._frames_seen = {number: self._frames_seen.get(number, 0) + 1 for number in clients}
            for number, count in self._frames_seen.items():
                if count == _AIM_AT_FRAME:
                    self.body.aim(clients[number].camera, self._world.shift)

    def show_panel(
        self, snapshot: Snapshot | None, status: str, residuals: Sequence[tuple[str, float]], now: float
    ) -> None:
        self._sections["status"].content = status
        self._sections["cycle"].content = self.cycle_times.render(now)
        self._sections["levels"].content = panel.levels(residuals)
        self._sections["tasks"].content = panel.tasks(snapshot)
        self._sections["legend"].content = panel.legend(snapshot, walks=self._steps is not None)

    def show_answer(self, words: str, success: bool) -> None:
        self._sections["answer"].content = panel.answer(words, success)

    def presses(self) -> Iterator[str]:
        while self._pressed:
            yield self._pressed.popleft()

    def drags(self) -> Iterator[tuple[str, str, np.ndarray]]:
        return iter(()) if self._handles is None else self._handles.drags()

    async def _on_press(self, event: GuiEvent) -> None:
        self._pressed.append(event.target.value)

    async def _on_disable(self, _event: GuiEvent) -> None:
        self._pressed.append(DISABLE)
