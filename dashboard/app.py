"""The panel's web server: Dash for the pages, and Flask under it for the API."""

import logging
import mimetypes
import re
import socket
import threading
from pathlib import Path
from typing import Any

import dash
from flask import Flask, request
from werkzeug.exceptions import HTTPException, NotFound, RequestEntityTooLarge
from werkzeug.serving import WSGIRequestHandler, make_server

from config import limits
from config.errors import CavwatchError, InputError
from daq.store.runs import NoSuchRunError, find_run
from dashboard import pages
from dashboard.web import access, live_api, runs_api
from dashboard.web.services import Services

_HERE = Path(__file__).parent
_STATUSES = {NoSuchRunError: 404, InputError: 400, CavwatchError: 503}


class _Handler(WSGIRequestHandler):
    def setup(self) -> None:
        super().setup()
        self.connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def log(self, *_: Any) -> None:
        """Says nothing: an address may hold the token."""


def _add_messages(server: Flask, services: Services) -> None:
    @server.errorhandler(HTTPException)
    def refused(error: HTTPException) -> tuple[dict[str, Any], int]:
        if isinstance(error, RequestEntityTooLarge):
            return {"error": f"The request is over the limit of {request.max_content_length:,} bytes."}, 413
        return {"error": error.description}, error.code or 400

    @server.errorhandler(CavwatchError)
    def failed(error: CavwatchError) -> tuple[dict[str, Any], int]:
        return {"error": str(error)}, next(status for kind, status in _STATUSES.items() if isinstance(error, kind))

    @server.before_request
    def refuse_unknown_page() -> None:
        """Dash would answer every address with its own page."""
        if request.endpoint == "/<path:path>":
            if match := re.fullmatch(r"/runs/([^/]+)", request.path):
                with services.connection() as connection:
                    find_run(connection, match[1])
            elif request.path not in pages.PATHS:
                raise NotFound("There is no such page or route.")


def create_app(services: Services, host: str, port: int, token: str) -> Flask:
    mimetypes.add_type("text/javascript", ".js")  # Windows's registry often says text/plain
    server = Flask(__name__, static_folder=_HERE / "static")
    server.config["MAX_CONTENT_LENGTH"] = limits.REQUEST_BYTES
    server.json.sort_keys = False  # type: ignore[attr-defined]
    access.guard(server, host, port, token)
    _add_messages(server, services)
    live_api.add_routes(server, services.feed)
    runs_api.add_routes(server, services)
    app = dash.Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        index_string=(_HERE / "pages" / "index.html").read_text(encoding="utf-8"),
        title="cavwatch",
        update_title="",
        include_assets_files=False,
        suppress_callback_exceptions=True,
        add_log_handler=False,
    )
    pages.install(app, services)
    return server


def start_server(services: Services, host: str, port: int, token: str) -> None:
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = make_server(host, port, create_app(services, host, port, token), threaded=True, request_handler=_Handler)
    threading.Thread(target=server.serve_forever, name="http", daemon=True).start()
