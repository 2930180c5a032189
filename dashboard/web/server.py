"""The web server: uvicorn, with Flask behind it for requests and our own handler for the socket.

A connection costs no thread until its request is whole, so idle ones hold up nobody. uvicorn itself would keep them
for ever, though. `_Connections` therefore notes since when each has kept us waiting, closes those that take too long,
and makes room for a new one by closing the one that has been idle longest.
"""

import asyncio
import contextlib
import socket
import threading
import time
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass
from typing import Any

import uvicorn
from a2wsgi import WSGIMiddleware
from flask import Flask
from uvicorn.protocols.http.h11_impl import H11Protocol

from config.common import limits

Scope = dict[str, Any]
Receive = Callable[[], Awaitable[dict[str, Any]]]
Send = Callable[[dict[str, Any]], Awaitable[None]]
App = Callable[[Scope, Receive, Send], Awaitable[None]]

_PATIENCE = {"idle": 10.0, "http": 30.0, "websocket": 120.0}  # s for a request, for its next part, for a page's "more"
_WORKERS = 24
_BACKLOG = 256  # with the limit on connections, under the 1024 files that a process may usually open


@dataclass
class _Connection:
    transport: asyncio.Transport
    waiting_since: float | None  # None while it waits for us
    doing: str = "idle"


class _Connections:
    def __init__(self) -> None:
        self._open: dict[tuple[str, int], _Connection] = {}

    def add(self, transport: asyncio.Transport) -> None:
        self.close_overdue()
        if len(self._open) >= limits.CONNECTIONS:
            waiting = [
                (c.doing != "idle", c.doing, c.waiting_since, peer) for peer, c in self._open.items() if c.waiting_since
            ]
            if not waiting:
                transport.abort()
                return
            self._open.pop(min(waiting)[-1]).transport.abort()
        if peer := transport.get_extra_info("peername"):
            self._open[peer[0], peer[1]] = _Connection(transport, time.monotonic())

    def close_overdue(self) -> None:
        now = time.monotonic()
        for peer, connection in list(self._open.items()):
            since, transport = connection.waiting_since, connection.transport
            is_overdue = since is not None and now - since > _PATIENCE[connection.doing]
            if is_overdue or (transport.is_closing() and not transport.get_write_buffer_size()):
                if is_overdue:
                    transport.abort()
                del self._open[peer]

    async def serve(self, app: App, scope: Scope, receive: Receive, send: Send) -> None:
        """One request or socket, with the clock running whenever it is the client's turn."""
        if not (connection := self._open.get(tuple(scope["client"] or ()))):
            return

        @contextlib.contextmanager
        def clients_turn() -> Iterator[None]:
            connection.waiting_since = time.monotonic()
            yield
            connection.waiting_since = None

        async def timed_receive() -> dict[str, Any]:
            with clients_turn():
                return await receive()

        async def timed_send(message: dict[str, Any]) -> None:
            with clients_turn():
                await send(message)

        connection.doing, connection.waiting_since = scope["type"], None
        try:
            await app(scope, timed_receive, timed_send)
        finally:
            # The end of a download may still be on its way over a slow link.
            connection.doing = "websocket" if connection.transport.get_write_buffer_size() else "idle"
            connection.waiting_since = time.monotonic()


class WebServer:
    def __init__(self, pages: Flask, stream: App, host: str, port: int) -> None:
        """It is listening when this returns."""
        connections = _Connections()

        class Protocol(H11Protocol):
            def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
                super().connection_made(transport)
                connections.add(transport)

        def with_any_body(environ: Any, start_response: Any) -> Any:
            return pages(environ | {"wsgi.input_terminated": True}, start_response)  # so that chunks are read too

        requests: Any = WSGIMiddleware(with_any_body, workers=_WORKERS)

        async def app(scope: Scope, receive: Receive, send: Send) -> None:
            await connections.serve(stream if scope["type"] == "websocket" else requests, scope, receive, send)

        config = uvicorn.Config(
            app,
            http=Protocol,
            ws="wsproto",
            ws_max_size=100,
            ws_ping_interval=None,
            interface="asgi3",
            lifespan="off",
            backlog=_BACKLOG,
            proxy_headers=False,
            server_header=False,
            log_config=None,
            access_log=False,  # an address may hold the token
        )
        self._server, self._connections = uvicorn.Server(config), connections
        self._loop = asyncio.new_event_loop()
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=_BACKLOG)
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._thread = threading.Thread(
            target=self._loop.run_until_complete, args=(self._serve(listener),), name="http", daemon=True
        )
        self._thread.start()

    async def _serve(self, listener: socket.socket) -> None:
        serving = asyncio.create_task(self._server.serve([listener]))
        while not (await asyncio.wait([serving], timeout=1.0))[0]:
            self._connections.close_overdue()
        await serving

    def is_alive(self) -> bool:
        return self._thread.is_alive()

    def call(self, job: Callable[[], None]) -> None:
        """On the server's own thread, if that still works."""
        self._loop.call_soon_threadsafe(job)
