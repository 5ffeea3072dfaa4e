"""Which requests the page's server answers, and the command live. Each test starts the server that it asks."""

import asyncio
import http.client
import signal
import sys
from urllib.parse import urlsplit

import pytest
from bokeh.util.token import generate_jwt_token, generate_session_id
from tornado.httpclient import HTTPClientError, HTTPRequest
from tornado.websocket import websocket_connect

import icpsim
from icpsim import live
from tests.process import started


@pytest.fixture(scope="module")
def page():
    with live(port="virtual", listen=0) as page:
        yield page


def get(url, path="/", **headers):
    connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=60)
    try:
        connection.request("GET", path, headers={name.replace("_", "-"): value for name, value in headers.items()})
        response = connection.getresponse()
        return response.status, response.headers, response.read().decode(errors="replace")
    finally:
        connection.close()


def socket_status(page, **headers):
    async def connect():
        request = HTTPRequest(page.url.replace("http", "ws") + "ws", headers=headers)
        try:
            socket = await websocket_connect(request, subprotocols=["bokeh", generate_jwt_token(generate_session_id())])
        except HTTPClientError as error:
            return error.code
        greeting = await socket.read_message()
        socket.close()
        while await socket.read_message() is not None:  # Closing is complete only when the server has answered.
            pass
        return 101 if "ACK" in greeting else None

    return asyncio.run(connect())


@pytest.mark.slow
def test_its_own_names_are_served_and_cannot_be_framed(page, monkeypatch):
    monkeypatch.setenv("BOKEH_RESOURCES", "cdn")
    number = urlsplit(page.url).port
    assert page.url == f"http://127.0.0.1:{number}/"
    for host in (f"127.0.0.1:{number}", f"localhost:{number}"):
        status, headers, body = get(page.url, Host=host)
        assert status == 200
        assert "frame-ancestors 'none'" in headers["Content-Security-Policy"]
        assert "https:" not in body
        assert socket_status(page, Host=host, Origin=f"http://{host}") == 101
    assert get(page.url, Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="document")[0] == 200


@pytest.mark.parametrize("path", ["/", "/autoload.js", "/metadata", "/static/js/bokeh.min.js"])
def test_other_hosts_and_origins_are_refused(page, path):
    number = urlsplit(page.url).port
    for host in (f"other.invalid:{number}", f"127.0.0.1.other.invalid:{number}", "127.0.0.1"):
        assert get(page.url, path, Host=host)[0] == 403
    for origin in ("http://other.invalid", "null", f"http://127.0.0.1:{number + 1}"):
        assert get(page.url, path, Origin=origin)[0] == 403
    assert get(page.url, path, Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="script")[0] == 403


def test_their_websockets_are_refused_whatever_bokeh_is_set_to(page, monkeypatch):
    monkeypatch.setenv("BOKEH_ALLOW_WS_ORIGIN", "*")
    other = f"other.invalid:{urlsplit(page.url).port}"
    assert socket_status(page, Origin=f"http://{other}") == 403
    assert socket_status(page, Host=other, Origin=f"http://{other}") == 403


@pytest.mark.realtime
@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's table of sockets")
def test_it_listens_on_loopback_only(page):
    with open("/proc/net/tcp") as table:
        listening = [row[1] for row in map(str.split, table) if row[3] == "0A"]
    ending = f":{urlsplit(page.url).port:04X}"
    assert [address for address in listening if address.endswith(ending)] == [f"0100007F{ending}"]


@pytest.mark.slow
def test_a_port_in_use_and_a_missing_board_are_one_line_errors(page, cli, tmp_path):
    assert "--listen" in cli("live", "--port", "virtual", "--listen", urlsplit(page.url).port, status=2).stderr
    assert "cannot open" in cli("live", "--port", tmp_path / "no-port", "--listen", 0, status=2).stderr


@pytest.mark.realtime
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_the_command_serves_until_it_is_ended_and_leaves_the_board_at_zero(plug, tmp_path, ending):
    with started("live", "tbi", "--port", plug.url, "--listen", 0, cwd=tmp_path) as process:
        assert "icpsim live" in get(process.stdout.readline().strip())[2]
        process.send_signal(ending)
        _, said = process.communicate(timeout=60)
    assert (process.returncode, len(said.splitlines())) == (0, 1), said
    with icpsim.Board(plug.url) as board:
        assert (board.status().state, board.status().scenario) == ("zero", "tbi")
