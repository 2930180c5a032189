"""The editing pages, and the upload of a log."""

import functools
from collections.abc import Callable

from dash import Dash, html
from flask import request

from config.common import limits
from dashboard.setup import callbacks
from dashboard.setup.correcting import Corrector
from dashboard.setup.editor import Editor
from dashboard.setup.importing import Importer
from dashboard.setup.open_editors import OpenEditors
from dashboard.setup.wizard import Wizard
from dashboard.web.access import demand_this_pc
from dashboard.web.runs_api import saved_upload
from dashboard.web.services import Services


def setup_page(services: Services, query: dict[str, str]) -> html.Div:
    return callbacks.frame("setup", query)


def import_page(services: Services, query: dict[str, str]) -> html.Div:
    return callbacks.frame("import", query)


def reprocess_page(services: Services, query: dict[str, str]) -> html.Div:
    return callbacks.frame("reprocess", query)


def add_callbacks(app: Dash, services: Services) -> None:
    wizard = Wizard(services)  # there is one rig file, and a port has one owner
    editors = OpenEditors(shared=wizard)
    makers: dict[str, Callable[[], Editor]] = {
        "setup": lambda: wizard,
        "import": lambda: Importer(services),
        "reprocess": lambda: Corrector(services),
    }
    callbacks.add_callbacks(app, editors, makers)

    @app.server.post("/import/log")  # type: ignore[untyped-decorator]
    def upload() -> dict[str, str]:
        """Each log gets a new editor, since a duplicate of the tab may still show the one before."""
        demand_this_pc()
        request.max_content_length = limits.UPLOAD_BYTES
        importer = Importer(services)
        importer.receive(functools.partial(saved_upload, "log"))
        editors.keep(importer)
        return {"editor": importer.id}
