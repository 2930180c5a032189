"""The socket that feeds a page. The page asks for each message, so a stalled one gathers no backlog."""

import asyncio
import contextlib
import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from werkzeug.datastructures import Headers
from werkzeug.exceptions import HTTPException, NotFound
from werkzeug.sansio.request import Request

from config.common import limits, log
from config.common.messages import with_texts
from config.common.words import Text
from dashboard.web.access import Guard
from dashboard.web.feed import Cursor, Feed
from dashboard.web.server import Receive, Scope, Send
from dashboard.wording import as_phrase, on_page

_TOO_MANY = Text(
    "{most} pages are open already, which is the limit. Close one, and this one will connect.", most=limits.VIEWERS
)
# These stand inside a line or a cell of the page, and so keep their first letter.
_PHRASES = (
    "missing",
    "devices",
    "outputs",
    "responses",
    "sizes",
    "limit_source",
    "columns",
    "channels",
    "typed",
    "view",
)


def _safely(word: Callable[[Text], str], text: Text) -> str:
    """A fault in the wording must not take an alarm off the page."""
    try:
        return word(text)
    except Exception as error:
        log.fault(Text("Wording a text for the page failed"), error)
        return text


def for_page(news: dict[str, Any]) -> dict[str, Any]:
    """The one place where the recorder's texts become a viewer's words."""
    worded = {}
    for key, value in news.items():
        if key in ("state", "details", "layout") and isinstance(value, dict):
            worded[key] = for_page(value)
        else:
            worded[key] = with_texts(value, partial(_safely, as_phrase if key in _PHRASES else on_page))
    return worded


class Stream:
    def __init__(self, feed: Feed, guard: Guard) -> None:
        self._feed, self._guard = feed, guard
        self._waiters = ThreadPoolExecutor(limits.VIEWERS, "viewer")

    def _check(self, scope: Scope) -> None:
        headers = Headers([(name.decode("latin-1"), value.decode("latin-1")) for name, value in scope["headers"]])
        self._guard.check(Request("GET", "ws", None, "", scope["path"], scope["query_string"], headers, None))
        if scope["path"] != "/stream":
            raise NotFound(Text("There is no such socket."))

    def _next_for(self, cursor: Cursor) -> dict[str, Any]:
        return for_page(self._feed.next_for(cursor))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def tell(message: Any) -> None:
            await send({"type": "websocket.send", "text": json.dumps(message, separators=(",", ":"))})

        await receive()
        try:
            self._check(scope)
        except HTTPException as error:
            await send({"type": "websocket.http.response.start", "status": error.code, "headers": []})
            await send(
                {"type": "websocket.http.response.body", "body": json.dumps({"error": error.description}).encode()}
            )
            return
        with contextlib.suppress(OSError), self._feed.viewer() as cursor:  # OSError: the page has gone
            await send({"type": "websocket.accept"})
            if cursor is None:
                await tell({"refused": _TOO_MANY})
                await send({"type": "websocket.close", "code": 1013, "reason": _TOO_MANY})
                return
            loop = asyncio.get_running_loop()
            while (await receive())["type"] == "websocket.receive":
                await tell(await loop.run_in_executor(self._waiters, self._next_for, cursor))
                self._feed.was_sent(cursor)
