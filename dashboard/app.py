"""The panel's web server: Dash for the pages, and Flask under it for the API."""

import mimetypes
from pathlib import Path
from typing import Any

import dash
from flask import Flask, request
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from config.common import limits, log
from config.common.errors import CavwatchError, InputError
from config.common.words import Text
from daq.store.runs import NoSuchRunError
from dashboard import router
from dashboard.web import live_api, runs_api
from dashboard.web.access import Guard
from dashboard.web.compression import compress
from dashboard.web.server import WebServer
from dashboard.web.services import Services
from dashboard.web.stream import Stream

_HERE = Path(__file__).parent
_STATUSES = {NoSuchRunError: 404, InputError: 400, CavwatchError: 503}


def _add_messages(server: Flask) -> None:
    @server.errorhandler(HTTPException)
    def refused(error: HTTPException) -> tuple[dict[str, Any], int]:
        if isinstance(error, RequestEntityTooLarge):
            most = request.max_content_length
            return {"error": Text("The request is over the limit of {most:,} bytes.", most=most)}, 413
        return {"error": error.description}, error.code or 400

    @server.errorhandler(CavwatchError)
    def failed(error: CavwatchError) -> tuple[dict[str, Any], int]:
        return {"error": str(error)}, next(status for kind, status in _STATUSES.items() if isinstance(error, kind))

    @server.errorhandler(Exception)
    def broke(error: Exception) -> tuple[dict[str, Any], int]:
        return {"error": log.fault(Text("The panel failed at {route}", route=request.endpoint), error)}, 500


def _index() -> str:
    recovery = (_HERE / "static" / "recovery.js").read_text(encoding="utf-8")
    return (_HERE / "pages" / "index.html").read_text(encoding="utf-8").replace("{%recovery%}", recovery)


def create_app(services: Services, host: str, port: int, token: str) -> Flask:
    mimetypes.add_type("text/javascript", ".js")  # Windows's registry often says text/plain
    server = Flask(__name__, static_folder=_HERE / "static")
    server.config["MAX_CONTENT_LENGTH"] = limits.REQUEST_BYTES
    server.json.sort_keys = False  # type: ignore[attr-defined]
    Guard(host, port, token).install(server)
    server.after_request(compress)
    _add_messages(server)
    live_api.add_routes(server, services)
    runs_api.add_routes(server, services)
    app = dash.Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        index_string=_index(),
        title="cavwatch",
        update_title="",
        include_assets_files=False,
        suppress_callback_exceptions=True,
        add_log_handler=False,
    )
    router.install(app, services, router.all_pages())
    return server


def start_server(services: Services, host: str, port: int, token: str) -> WebServer:
    stream = Stream(services.feed, Guard(host, port, token))
    return WebServer(create_app(services, host, port, token), stream, host, port)
