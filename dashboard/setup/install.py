"""The editing pages' addresses, and the upload of a log."""

import functools
from collections.abc import Callable
from typing import Any

from dash import Dash
from flask import request

from config.common import limits
from dashboard.setup import desk
from dashboard.setup.correcting import Corrector
from dashboard.setup.importing import Importer
from dashboard.setup.wizard import Wizard
from dashboard.web.access import demand_this_pc
from dashboard.web.runs_api import saved_upload
from dashboard.web.services import Services

PATHS = ("/setup", "/import", "/reprocess")


def install(app: Dash, services: Services) -> dict[str, Callable[[Services, dict[str, str]], Any]]:
    """Gives each address its page."""
    importer = Importer(services)
    desks = dict(zip(PATHS, (Wizard(services), importer, Corrector(services)), strict=True))
    desk.add_callbacks(app, desks)

    @app.server.post("/import/log")  # type: ignore[untyped-decorator]
    def upload() -> dict[str, str]:
        demand_this_pc()
        request.max_content_length = limits.UPLOAD_BYTES
        importer.receive(functools.partial(saved_upload, "log"))
        return {"message": ""}

    def page(path: str, _: Services, query: dict[str, str]) -> Any:
        return desk.page(desks[path], path, query)

    return {path: functools.partial(page, path) for path in desks}
