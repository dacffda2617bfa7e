"""Starts viser on exactly the wanted port, for its own page alone."""

from __future__ import annotations

import contextlib
import errno
import io
import ipaddress
import socket
from collections.abc import Iterator
from http import HTTPStatus
from typing import Any
from urllib.parse import urlsplit

import viser
import websockets.asyncio.server

from ..errors import ConfigError
from .settings import LAST_PORT

_PANEL_WIDTH = 380
_ADVICE = "choose another with `--ros-args -p port:=8081`, or with `viewer: {port: 8081}` in the config"


def start_server(host: str, port: int) -> viser.ViserServer:
    """Port 0 takes any free one. Raises ConfigError where viser would move on to the next port, or hang."""
    address = _free_address(host, port)
    with _own_page_only(ipaddress.ip_address(address).is_loopback), contextlib.redirect_stdout(io.StringIO()):
        server = viser.ViserServer(host=address, port=port, label="nipm_ros", verbose=False)
    if port not in (0, server.get_port()):  # someone took it just now
        stop_server(server)
        raise _taken(host, port)
    # Sharing would hand the robot's controls to the internet.
    server.gui.configure_theme(show_logo=False, show_share_button=False)
    server.gui.main_panel.dock_right()
    server.gui.main_panel.set_width(_PANEL_WIDTH)
    return server


def stop_server(server: viser.ViserServer) -> None:
    with contextlib.redirect_stdout(io.StringIO()):
        server.stop()


def url(server: viser.ViserServer) -> str:
    host = server.get_host()
    return f"http://{f'[{host}]' if ':' in host else host}:{server.get_port()}"


def _free_address(host: str, port: int) -> str:
    if not 0 <= port <= LAST_PORT:
        raise ConfigError(f"the port must be from 0 to {LAST_PORT}, not {port}")
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        with socket.create_server(address[:2], family=family):  # type: ignore[arg-type]
            return str(address[0])
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise _taken(host, port) from None
        raise ConfigError(f"cannot listen on {host!r}, port {port}: {error}") from None


def _taken(host: str, port: int) -> ConfigError:
    return ConfigError(f"port {port} on {host} is in use, perhaps by another viewer; {_ADVICE}")


@contextlib.contextmanager
def _own_page_only(loopback: bool) -> Iterator[None]:
    """A browser lets any site open a websocket to this machine, and ours moves a robot.

    viser has no setting to refuse that, so the check goes in as it starts its websocket server.
    """
    module: Any = websockets.asyncio.server
    serve = module.serve

    def guarded_serve(*arguments: Any, process_request: Any, **options: Any) -> Any:
        def check(connection: Any, request: Any) -> Any:
            if _from_own_page(request.headers.get("Host", ""), request.headers.get("Origin"), loopback):
                return process_request(connection, request)
            return connection.respond(HTTPStatus.FORBIDDEN, "Open the viewer at the address it printed.\n")

        return serve(*arguments, process_request=check, **options)

    module.serve = guarded_serve
    try:
        yield
    finally:
        module.serve = serve


def _from_own_page(host: str, origin: str | None, loopback: bool) -> bool:
    """On loopback the name matters too, since a site can have its own name resolve to this machine."""
    try:
        if origin is not None and urlsplit(origin).netloc != host:
            return False
        name = urlsplit(f"//{host}").hostname or ""
        return not loopback or name == "localhost" or ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False
