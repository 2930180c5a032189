"""What the editing pages share: one draft on the server, and two callbacks that serve them all.

These pages are served to this PC alone, so a page's state lives in its `Desk` and outlasts a reload.

- `edit` takes all the form's changed fields, then the button that was pressed, and gives back the mistakes. As each
  request carries the whole form, a click cannot overtake the typing before it.
- `look` runs on a timer, and fills the parts that show live values.

A button names a method `do_…`. `version` counts the layouts: a page that has an older one gets the new one, whichever
request made it. The page's script, `static/layouts.js`, puts it in place, unless that would disturb the user. Then the
page still has the older one, and so asks again.
"""

import json
import threading
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html, no_update

from config.common.errors import CavwatchError
from dashboard.setup.draft import Draft
from dashboard.setup.form import Form
from dashboard.web.access import demand_this_pc
from dashboard.web.services import Services

_LOOK_EVERY = 500  # ms


class Confirmation(NamedTuple):
    text: str
    label: str
    act: Callable[[], None]


def button(label: Any, *deed: object, **keys: Any) -> html.Button:
    """`deed`: the rest of a method's name after `do_`, and its arguments."""
    marks: dict[str, Any] = {"data-deed": json.dumps(deed), **keys}
    return html.Button(label, **marks)


def buttons(*children: Any) -> html.Div:
    return html.Div(list(children), className="buttons")


def muted(text: str) -> html.P:
    return html.P(text, className="muted")


def mistake(text: str) -> html.P:
    return html.P(f"◆ {text}", className="is-alarm lines")


def doubt(text: str) -> html.P:
    return html.P(f"▲ {text}", className="is-warning")


def differences(draft: Draft) -> html.Pre:
    tones = {"+": "added", "-": "removed"}
    lines = [html.Div("⋯" if line == "@" else line, className=tones.get(line[:1], "")) for line in draft.differences]
    return html.Pre(lines, className="differences")


class Desk(ABC):
    draft: Draft

    def __init__(self, services: Services) -> None:
        self.services = services
        self.lock = threading.RLock()
        self.version = 0
        self._laid_out_version = 0
        self.last_edit = (0, "")  # its number, and the tab that made it
        self.choices: dict[str, Any] = {}
        self.strict_in: str | None = None  # the table, or "" for all, in which an empty field is a mistake by now
        self.notice: tuple[str, bool] | None = None  # its text, and whether it is a refusal
        self.confirmation: Confirmation | None = None
        self.goes_to = ""  # an address that the page is to show next
        self.form: Form
        self._live_parts: dict[str, Callable[[], Any]] = {}

    @abstractmethod
    def body(self) -> list[Any]: ...

    def enter(self, query: Mapping[str, str]) -> None:
        """The page has been opened."""
        self.notice = self.confirmation = None

    def follow(self) -> None:
        """Takes up what has happened meanwhile, such as the end of a job."""
        return

    def handlers(self) -> list[object]:
        return [self]

    def changed(self) -> None:
        self.version += 1

    def say(self, text: str, is_refusal: bool = False) -> None:
        if self.notice != (text, is_refusal):
            self.notice = (text, is_refusal)
            self.changed()

    def live(self, name: str, fill: Callable[[], Any], **keys: Any) -> html.Div:
        self._live_parts[name] = fill
        return html.Div(self.filled(name), id={"live": name}, **{"className": "stack", **keys})

    def refilled(self, name: str) -> Any:
        """What fills a live part may rest on things that have changed since it was laid out."""
        is_present = name in self._live_parts and self._laid_out_version == self.version
        return self.filled(name) if is_present else no_update

    def filled(self, name: str) -> Any:
        try:
            return self._live_parts[name]()
        except CavwatchError as error:
            return mistake(str(error))

    def do_confirm(self) -> None:
        if pending := self.confirmation:
            self.confirmation = None
            pending.act()

    def do_cancel(self) -> None:
        self.confirmation = None

    def do(self, verb: str, *arguments: Any) -> None:
        self.changed()
        self.notice = None
        if verb not in ("confirm", "cancel"):
            self.confirmation = None
        for handler in self.handlers():
            if method := getattr(handler, f"do_{verb}", None):
                method(*arguments)
                return

    def mistakes(self) -> dict[str, list[html.P]]:
        messages = self.form.messages(self.draft.checked.problems, self.strict_in)
        return {name: [html.P(f"◆ {text}") for text in texts] for name, texts in messages.items()}

    def laid_out(self) -> list[Any]:
        self.form, self._live_parts = Form(self.draft, self.choices), {}
        children = self.body()
        for name, texts in self.mistakes().items():
            self.form.slots[name].children = texts
        if pending := self.confirmation:
            choice = buttons(button(pending.label, "confirm", className="primary"), button("Cancel", "cancel"))
            children.append(html.Div([html.P(pending.text), choice], className="asking", role="alertdialog"))
        elif self.notice:
            text, is_refusal = self.notice
            said = mistake(text) if is_refusal else html.P(text, className="lines")
            children.append(html.Div([said, button("OK", "nothing")], className="asking notice", role="status"))
        self._laid_out_version = self.version
        return children

    def shown(self, tab: str, values: dict[str, Any] | None = None) -> dict[str, Any]:
        """What a browser's tab has; by default the form as it was laid out."""
        values = {name: field.shown for name, field in self.form.fields.items()} if values is None else values
        return {"tab": tab, "version": self.version, "edit": self.last_edit[0], "values": values}

    def is_ahead_of(self, shown: dict[str, Any]) -> bool:
        number, tab = self.last_edit
        return bool(shown["version"] != self.version or (shown["edit"] != number and shown["tab"] != tab))


def page(desk: Desk, name: str, query: Mapping[str, str]) -> html.Div:
    demand_this_pc()
    with desk.lock:
        desk.enter(query)
        desk.changed()
        body = html.Div(desk.laid_out(), id="desk-body", className="stack")
        stores = [dcc.Store(id="desk", data=name), dcc.Store(id="desk-shown", data=desk.shown(uuid.uuid4().hex))]
    signals = [dcc.Store(id=signal) for signal in ("deed", "desk-version", "desk-layout")]
    timer = dcc.Interval(interval=_LOOK_EVERY, id="desk-timer")
    return html.Div([*stores, *signals, timer, body], className="page desk", key=name)


def _edit(desk: Desk, shown: dict[str, Any], entered: dict[str, Any], deed: list[Any] | None) -> None:
    try:
        for name, value in entered.items():
            if value != shown["values"].get(name, value):
                desk.version += desk.is_ahead_of(shown)
                desk.last_edit, desk.notice = (desk.last_edit[0] + 1, shown["tab"]), None
                desk.version += desk.form.enter(name, value)
        if deed or desk.is_ahead_of(shown):  # a new layout has no place for a text that was refused
            desk.form.refuse_if_wrong()
        if deed:
            desk.do(*deed)
    except CavwatchError as error:
        desk.say(str(error), is_refusal=True)


def add_callbacks(app: Dash, desks: Mapping[str, Desk]) -> None:
    app.clientside_callback(  # type: ignore[no-untyped-call]
        ClientsideFunction("desk", "offer"), Input("desk-layout", "data"), prevent_initial_call=True
    )

    @app.callback(
        Output("desk-layout", "data"),
        Output("desk-shown", "data"),
        Output({"problem": ALL}, "children"),
        Output("address", "href"),
        Input({"field": ALL}, "value"),
        Input("deed", "data"),
        Input("desk-version", "data"),
        State("desk-shown", "data"),
        State("desk", "data"),
        running=[(Output("desk-body", "aria-busy"), "true", "false")],  # meanwhile no button is obeyed twice
    )
    def edit(_: object, deed: dict[str, Any] | None, __: object, shown: dict[str, Any], name: str) -> Any:
        demand_this_pc()
        desk, slots = desks[name], [slot["id"]["problem"] for slot in ctx.outputs_list[2]]
        entered = {field["id"]["field"]: field.get("value") for field in ctx.inputs_list[0]}
        with desk.lock:
            _edit(desk, shown, entered, deed["deed"] if deed and "deed.data" in ctx.triggered_prop_ids else None)
            address, desk.goes_to = desk.goes_to or no_update, ""
            if desk.is_ahead_of(shown):
                body = desk.laid_out()
                layout = {"body": body, "shown": desk.shown(shown["tab"]), "replaces": shown, "entered": entered}
                return layout, no_update, [no_update] * len(slots), address
            mistakes, shown = desk.mistakes(), desk.shown(shown["tab"], entered)
        said = [mistakes.get(slot, []) for slot in slots]
        return no_update, shown, said, address

    @app.callback(
        Output({"live": ALL}, "children"),
        Output("desk-version", "data"),
        Input("desk-timer", "n_intervals"),
        State("desk-shown", "data"),
        State("desk", "data"),
    )
    def look(count: int | None, shown: dict[str, Any], name: str) -> Any:
        demand_this_pc()
        desk, parts = desks[name], [part["id"]["live"] for part in ctx.outputs_list[0]]
        if not desk.lock.acquire(blocking=False):  # an import may be under way
            return [no_update] * len(parts), no_update
        try:
            desk.follow()
            return [desk.refilled(part) for part in parts], count if desk.is_ahead_of(shown) else no_update
        finally:
            desk.lock.release()
