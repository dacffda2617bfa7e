import http.client
import socket

import pytest
import viser
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from nipm_ros.config import ConfigError, Section
from nipm_ros.viewer.server import start_server, stop_server, url
from nipm_ros.viewer.settings import ViewerSettings


@pytest.fixture(scope="module")
def server():
    started = start_server("127.0.0.1", 0)
    yield started
    stop_server(started)


def test_the_default_is_loopback_and_a_misspelt_key_is_refused():
    assert ViewerSettings.read(Section.from_mapping({})) == ViewerSettings("127.0.0.1", 8080)
    with pytest.raises(ConfigError, match="did you mean 'port'"):
        ViewerSettings.read(Section.from_mapping({"viewer": {"prot": 1}}))


def test_a_taken_or_impossible_port_is_refused_and_not_replaced():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(ConfigError, match=f"port {port} on 127.0.0.1 is in use.*port:=8081"):
            start_server("127.0.0.1", port)
    with pytest.raises(ConfigError, match="from 0 to 65535"):
        start_server("127.0.0.1", 70_000)


def test_only_the_viewers_own_page_may_open_the_websocket(server):
    def open_from(origin):
        address, protocol = url(server).replace("http", "ws"), f"viser-v{viser.__version__}"
        with connect(address, origin=origin, subprotocols=[protocol], proxy=None, max_size=None) as link:
            return link.recv(60)

    assert open_from(url(server))
    for origin in ("http://other.invalid", "http://127.0.0.1", "null"):
        with pytest.raises(InvalidStatus, match="403"):
            open_from(origin)


@pytest.mark.parametrize(("name", "status"), [("localhost", 200), ("127.0.0.1", 200), ("other.invalid", 403)])
def test_on_loopback_only_a_loopback_name_gets_the_page(server, name, status):
    connection = http.client.HTTPConnection("127.0.0.1", server.get_port(), timeout=60)
    connection.request("GET", "/", headers={"Host": f"{name}:{server.get_port()}"})
    response = connection.getresponse()
    assert (response.status, bool(response.read())) == (status, True)
    connection.close()
