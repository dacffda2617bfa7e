"""Two pads in the panel that give a walking robot its velocity goal.

viser has no such control. So a pad writes its deflection into a hidden text field, which viser sends on.
It does so ten times a second while it is held, so that a page that is closed, frozen or cut off lets go.
"""

from __future__ import annotations

import html
import math
import time

from viser import GuiApi, GuiEvent

_FIELD = "Joystick"  # the hidden field's label
# Seconds without a word from the page, after which the pad counts as let go.
_SILENCE = 0.5
# A pad that is deflected by less than this share asks for nothing along that axis.
_DEAD_ZONE = 0.12
# For each m/s of the slider: m/s sideways, and rad/s.
_SIDEWAYS, _TURN = 0.4, 1.2

_ON_PRESS = """
if (event.button !== 0 || this.held) return;
const pad = this, knob = pad.firstElementChild;
const label = [...document.querySelectorAll("label")].find((one) => one.textContent === pad.dataset.field);
const field = label.closest("div:has(input)").querySelector("input");
const write = Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set;
let up = 0, left = 0;
const send = () => {
  const across = pad.dataset.across === "turn" ? [0, left] : [left, 0];
  write.call(field, [up, ...across, Date.now()].join(" "));
  field.dispatchEvent(new Event("input", {bubbles: true}));
};
const place = (newUp, newLeft) => {
  const excess = Math.max(Math.hypot(newUp, newLeft), 1);
  [up, left] = [newUp / excess, newLeft / excess];
  knob.style.transform = `translate(${-100 * left}%, ${-100 * up}%)`;
};
pad.onpointermove = (move) => {
  const box = pad.getBoundingClientRect(), travel = knob.offsetWidth;
  place((box.y + box.height / 2 - move.clientY) / travel, (box.x + box.width / 2 - move.clientX) / travel);
};
const release = () => {
  if (!pad.held) return;
  clearInterval(pad.held);
  window.removeEventListener("blur", release);
  pad.held = pad.onpointermove = null;
  place(0, 0);
  send();
};
pad.setPointerCapture(event.pointerId);
pad.held = setInterval(() => (pad.isConnected ? send() : release()), 100);
pad.onpointerup = pad.onpointercancel = pad.onlostpointercapture = pad.oncontextmenu = release;
window.addEventListener("blur", release);
pad.onpointermove(event);
send();
"""

_STYLE = """<style>
div:has(+ div > #nipm-joystick) { display: none; }
#nipm-joystick { display: flex; justify-content: space-evenly; text-align: center; user-select: none; }
#nipm-joystick .pad { width: 96px; height: 96px; margin: auto; border-radius: 50%; background: #e9ecef;
                      display: grid; place-items: center; touch-action: none; cursor: pointer; }
#nipm-joystick .pad div { width: 32px; height: 32px; border-radius: 50%; background: #495057; }
</style>"""


class Joystick:
    """`order` is its place in the panel."""

    def __init__(self, gui: GuiApi, order: float) -> None:
        self._deflection, self._heard, self._was_held = (0.0, 0.0, 0.0), -math.inf, False
        gui.add_text(_FIELD, "", order=order).on_update(self._on_update)
        gui.add_html(_pads(), order=order + 0.01)
        self._speed = gui.add_slider("Speed, m/s", 0.1, 1.0, 0.05, 0.4, order=order + 0.02)

    def take(self, active: bool) -> tuple[float, float, float] | None:
        """Forward, left and turn while a pad is held; zeros once after that; and then None."""
        forward, left, turn = deflection = self._deflection
        is_held = active and any(deflection) and time.monotonic() - self._heard < _SILENCE
        was_held, self._was_held = self._was_held, is_held
        if not is_held:
            return (0.0, 0.0, 0.0) if was_held else None
        speed = self._speed.value
        return speed * forward, speed * _SIDEWAYS * left, speed * _TURN * turn

    async def _on_update(self, event: GuiEvent) -> None:
        """Runs in viser's thread. As a coroutine it sees the events in order."""
        try:
            forward, left, turn, _ = (_beyond_dead_zone(float(word)) for word in event.target.value.split())
        except ValueError:
            forward = left = turn = 0.0
        self._deflection, self._heard = (forward, left, turn), time.monotonic()


def _beyond_dead_zone(share: float) -> float:
    if not abs(share) > _DEAD_ZONE:
        return 0.0
    return math.copysign((min(abs(share), 1.0) - _DEAD_ZONE) / (1 - _DEAD_ZONE), share)


def _pads() -> str:
    pads = "".join(
        f'<div><div class="pad" data-field="{_FIELD}" data-across="{across}" '
        f'onpointerdown="{html.escape(_ON_PRESS)}"><div></div></div><span class="dim">{label}</span></div>'
        for across, label in (("turn", "walk and turn"), ("left", "walk and sidestep"))
    )
    return f'{_STYLE}<div class="nipm" id="nipm-joystick">{pads}</div>'
