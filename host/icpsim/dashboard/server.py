"""Serve the page on loopback, and refuse requests that come from other web pages."""

import asyncio
import atexit
import contextlib
import functools
import logging
import socket
import threading
from concurrent.futures import Future
from typing import Any, Self

from bokeh.application import Application
from bokeh.application.handlers.function import FunctionHandler
from bokeh.resources import Resources
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.server.views.static_handler import StaticHandler
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPHeaders, HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.web import ErrorHandler, OutputTransform

from icpsim.board.server import HOST, loopback_listener
from icpsim.dashboard.bench import Bench
from icpsim.dashboard.page import build_page
from icpsim.dashboard.tape import Tape
from icpsim.scenario import Scenario

_HTTP_PORT = 80
_LINGER_S = 2
_MAX_MESSAGE_BYTES = 1 << 20
# Bokeh starts from an inline script, and compiles its callbacks.
_POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval'; img-src 'self' data:; frame-ancestors 'none'"

# A tab that closes between two frames is no cause for a warning.
logging.getLogger("bokeh.server.views.ws").addFilter(lambda record: "connection was closed" not in str(record.msg))


class LivePage:
    """The page at `url`, and the board behind it. `icpsim.live` makes one.

    Args:
        port: The board's port.
        listen: The TCP port on loopback, or 0 for any free one.
        first: The scenario to start, if any.
        tape: Where the page's recordings go.

    Raises:
        BoardError: No board answers on that port.
    """

    def __init__(self, port: str, listen: int, first: Scenario | None, tape: Tape) -> None:
        self._closed = threading.Event()
        with contextlib.ExitStack() as opened:
            listener = opened.enter_context(loopback_listener(listen))
            self._bench = opened.enter_context(contextlib.closing(Bench(port, first, tape)))
            started: Future[tuple[asyncio.AbstractEventLoop, asyncio.Event]] = Future()
            thread = threading.Thread(target=asyncio.run, args=(self._serve(listener, started),), daemon=True)
            thread.start()
            opened.callback(thread.join)
            loop, stop = started.result()
            opened.callback(loop.call_soon_threadsafe, stop.set)
            self.url = f"http://{HOST}:{listener.getsockname()[1]}/"
            self.info = self._bench.state.info
            self._opened = opened.pop_all()
        atexit.register(self.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def wait(self) -> None:
        """Serve until `close`."""
        while not self._closed.wait(0.5):
            pass

    def close(self) -> None:
        """Finish a recording, and return the board to 0 mmHg if the page started its run."""
        atexit.unregister(self.close)
        self._opened.close()
        self._closed.set()

    async def _serve(
        self, listener: socket.socket, started: "Future[tuple[asyncio.AbstractEventLoop, asyncio.Event]]"
    ) -> None:
        try:
            site = _Site(self._bench, listener.getsockname()[1])
            http = HTTPServer(site, max_body_size=_MAX_MESSAGE_BYTES)
            listener.setblocking(False)
            http.add_sockets([listener])
            server = BaseServer(IOLoop.current(), site, http)
            server.start()
        except Exception as error:
            started.set_exception(error)
            return
        stop = asyncio.Event()
        started.set_result((asyncio.get_running_loop(), stop))
        await stop.wait()
        server.stop()
        await http.close_all_connections()
        site.hang_up()
        # A message that is cancelled while it is being handled would print a traceback.
        if unfinished := asyncio.all_tasks() - {asyncio.current_task()}:
            await asyncio.wait(unfinished, timeout=_LINGER_S)


class _Site(BokehTornado):
    """The web application, which refuses a request with a foreign Host or Origin.

    Any web page can make a browser send requests here, even under a host name of its own that it points at 127.0.0.1.
    """

    def __init__(self, bench: Bench, number: int) -> None:
        suffixes = (f":{number}", "") if number == _HTTP_PORT else (f":{number}",)
        self._hosts = [name + suffix for name in (HOST, "localhost") for suffix in suffixes]
        self._sockets: list[Any] = []
        super().__init__(
            {"/": Application(FunctionHandler(functools.partial(build_page, bench)))},
            extra_websocket_origins=self._hosts,
            websocket_max_message_size_bytes=_MAX_MESSAGE_BYTES,
            # Other programs on this computer leave cookies for localhost, and Bokeh would copy them into the page.
            include_cookies=[],
            include_headers=[],
            transforms=[_Policy],
            log_function=lambda handler: None,
        )

    def find_handler(self, request: HTTPServerRequest, **options: Any) -> Any:
        if self._is_own(request.headers):
            return super().find_handler(request, **options)
        return self.get_handler_delegate(request, ErrorHandler, {"status_code": 403})

    def resources(self, absolute_url: str | bool | None = None) -> Resources:
        """Serve Bokeh's scripts from this server, whatever Bokeh's own settings say."""
        return Resources(
            mode="server",
            root_url="/",
            path_versioner=StaticHandler.append_version,
            components=["bokeh", "bokeh-widgets"],
            log_level="warn",
        )

    def new_connection(self, protocol: Any, socket: Any, *rest: Any) -> Any:
        self._sockets = [*(each for each in self._sockets if each.ws_connection), socket]
        return super().new_connection(protocol, socket, *rest)

    def hang_up(self) -> None:
        """Close the WebSockets. Bokeh leaves them open when it stops, so the pages would not learn that it has."""
        for each in self._sockets:
            each.close()

    def _is_own(self, headers: HTTPHeaders) -> bool:
        host = headers.get("Host", "").lower()
        own_origin = f"http://{host}"
        # A link from elsewhere may open the page, which by itself changes nothing.
        is_foreign = headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
        is_embedded = is_foreign and headers.get("Sec-Fetch-Dest") != "document"
        return host in self._hosts and headers.get("Origin", own_origin) == own_origin and not is_embedded


class _Policy(OutputTransform):
    def transform_first_chunk(
        self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
    ) -> tuple[int, HTTPHeaders, bytes]:
        headers["Content-Security-Policy"] = _POLICY
        return status_code, headers, chunk
