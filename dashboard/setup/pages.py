"""The editing pages: the upload of a log, and the three requests that serve them all.

- `open_editor` gives a tab the editor that it remembers, or a new one.
- `edit` takes all the form's fields, then the button that was pressed, and gives back the mistakes. As each request
  carries the whole form, a click cannot overtake the typing before it.
- `look` runs on a timer, and fills the parts that show live values.
"""

import functools
import uuid
from collections.abc import Callable, Mapping
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html, no_update
from flask import request

from config.common import limits
from config.common.errors import CavwatchError
from config.common.words import Text, sentences, text_of
from dashboard.pages import parts
from dashboard.setup.correcting import Corrector
from dashboard.setup.editor import Editor, Tab
from dashboard.setup.importing import Importer
from dashboard.setup.open_editors import MOST_EDITORS, OpenEditors
from dashboard.setup.rig_form import FORM
from dashboard.setup.widgets import buttons, mistake
from dashboard.setup.wizard import Wizard
from dashboard.web.access import demand_this_pc
from dashboard.web.runs_api import saved_upload
from dashboard.web.services import Services

_LOOK_EVERY = 500  # ms
_GONE = Text(
    "What you had not saved on this page is gone. Either cavwatch was restarted, or {count} newer drafts were opened.",
    count=MOST_EDITORS,
)
_NO_VERSION = -1  # of a tab that has been told so


def frame(kind: str, services: Services, query: Mapping[str, str]) -> html.Div:
    """An empty page, since only the tab knows which editor is its own. It has one for each `name`."""
    page = {"kind": kind, "query": query, "name": f"{kind} {query.get('run', '')}"}
    stores = [dcc.Store(id="editor-page", data=page), dcc.Store(id="editor-remembered")]
    return html.Div([*stores, html.Div(id="editor")], key=uuid.uuid4().hex)


def _opened(editor: Editor, query: Mapping[str, str], has_lost_work: bool) -> html.Div:
    with editor.lock:
        editor.enter(query)
        if has_lost_work:
            editor.say(sentences(_GONE, editor.notice.text) if editor.notice else _GONE, is_refusal=True)
        editor.changed()
        body = html.Div(editor.laid_out(), id="editor-body", className="stack")
        tab = editor.tab(uuid.uuid4().hex)
    stores = [dcc.Store(id=name) for name in ("editor-click", "editor-version", "editor-layout")]
    timer = dcc.Interval(interval=_LOOK_EVERY, id="editor-timer")
    return html.Div(
        [dcc.Store(id="editor-tab", data=dict(tab)), *stores, timer, body], className="page editor", key=tab["id"]
    )


def add_callbacks(app: Dash, services: Services) -> None:
    wizard = Wizard(services)  # there is one rig file, and a port has one owner
    editors = OpenEditors(shared=wizard)
    makers: dict[str, Callable[[], Editor]] = {
        "setup": lambda: wizard,
        "import": lambda: Importer(services),
        "reprocess": lambda: Corrector(services),
    }

    @app.server.post("/import/log")  # type: ignore[untyped-decorator]
    def upload() -> dict[str, str]:
        """Each log gets a new editor, since a duplicate of the tab may still show the one before."""
        demand_this_pc()
        request.max_content_length = limits.UPLOAD_BYTES
        importer = Importer(services)
        importer.receive(functools.partial(saved_upload, "log"))
        editors.keep(importer)
        return {"editor": importer.id}

    def in_browser(function: str, *dependencies: Input | Output | State) -> None:
        app.clientside_callback(ClientsideFunction("editor", function), *dependencies)  # type: ignore[no-untyped-call]

    in_browser("recall", Output("editor-remembered", "data"), Input("editor-page", "data"))
    in_browser("remember", Input("editor-tab", "data"), State("editor-page", "data"))
    in_browser("offer", Input("editor-layout", "data"))

    @app.callback(Output("editor", "children"), Input("editor-remembered", "data"), State("editor-page", "data"))
    def open_editor(remembered: dict[str, Any], page: dict[str, Any]) -> Any:
        demand_this_pc()
        kept = editors.find(remembered["editor"])
        editor = kept or makers[page["kind"]]()
        try:
            opened = _opened(editor, page["query"], has_lost_work=remembered["has_unsaved_work"] and not kept)
        except CavwatchError as error:
            return parts.problem(text_of(error))
        editors.keep(editor)
        return opened

    @app.callback(
        Output("editor-layout", "data"),
        Output("editor-tab", "data"),
        Output({"problem": ALL}, "children"),
        Output("address", "href"),
        Input(FORM.every_field, "value"),
        Input("editor-click", "data"),
        Input("editor-version", "data"),
        State("editor-tab", "data"),
        running=[(Output("editor-body", "aria-busy"), "true", "false")],  # meanwhile no button is obeyed twice
    )
    def edit(_: object, click: dict[str, Any] | None, __: object, tab: Tab) -> Any:
        demand_this_pc()
        entered, slots = FORM.entered(), [slot["id"]["problem"] for slot in ctx.outputs_list[2]]

        def new_layout(body: list[Any], new_tab: Tab, address: Any = no_update) -> Any:
            layout = {"body": body, "tab": new_tab, "replaces": tab, "entered": entered}
            return layout, no_update, [no_update] * len(slots), address

        if (editor := editors.find(tab["editor"])) is None:
            again = buttons(html.A("Begin again", href="", className="button primary"))
            return new_layout([parts.card("", mistake(_GONE), again)], tab | {"version": _NO_VERSION, "values": {}})
        with editor.lock:
            editor.take(
                tab, entered, click["ticket"] if click and "editor-click.data" in ctx.triggered_prop_ids else None
            )
            address, editor.goes_to = editor.goes_to or no_update, ""
            if editor.is_ahead_of(tab):
                return new_layout(editor.laid_out(), editor.tab(tab["id"]), address)
            mistakes = editor.mistakes()
            return no_update, editor.tab(tab["id"], entered), [mistakes.get(slot, []) for slot in slots], address

    @app.callback(
        Output({"live": ALL}, "children"),
        Output("editor-version", "data"),
        Input("editor-timer", "n_intervals"),
        State("editor-tab", "data"),
    )
    def look(count: int | None, tab: Tab) -> Any:
        demand_this_pc()
        names = [part["id"]["live"] for part in ctx.outputs_list[0]]
        if (editor := editors.find(tab["editor"])) is None:
            return [no_update] * len(names), no_update if tab["version"] == _NO_VERSION else count
        if not editor.lock.acquire(blocking=False):  # an import may be under way
            return [no_update] * len(names), no_update
        try:
            editor.follow()
            return [editor.refilled(name) for name in names], count if editor.is_ahead_of(tab) else no_update
        finally:
            editor.lock.release()
