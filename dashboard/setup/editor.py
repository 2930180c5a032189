"""What the editing pages share: a draft on the server, the form that shows it, and the buttons that act on it.

`version` counts the layouts: a tab that has an older one gets the new one, whichever request made it. The page's
script, `static/layouts.js`, puts it in place, unless that would disturb the user. Then the tab still has the older one,
and so asks again.
"""

import threading
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypedDict, TypeVarTuple

from dash import html, no_update

from config.common.errors import CavwatchError, InputError, shown
from config.common.words import Text, lines, text_of
from dashboard.setup.actions import Action, Actions
from dashboard.setup.draft import Draft
from dashboard.setup.rig_form import RigForm
from dashboard.setup.widgets import buttons, mistake
from dashboard.web.services import Services
from dashboard.wording import as_phrase, on_page

Arguments = TypeVarTuple("Arguments")


class Confirmation(NamedTuple):
    text: Text
    label: str
    act: Callable[[], object]


class Notice(NamedTuple):
    text: Text
    is_refusal: bool


class Tab(TypedDict):
    """What a browser's tab has. It sends this with each request."""

    id: str
    editor: str
    has_unsaved_work: bool
    version: int
    edit: int  # the number of the last one that it knows of
    values: dict[str, Any]  # of its fields, as far as the server has been told


class Editor(ABC):
    draft: Draft
    form: RigForm

    def __init__(self, services: Services) -> None:
        self.id = uuid.uuid4().hex
        self.services = services
        self.lock = threading.RLock()
        self.choices: dict[str, Any] = {}
        self.strict_in: str | None = None  # the table, or "" for all, in which an empty field is a mistake by now
        self.notice: Notice | None = None
        self.confirmation: Confirmation | None = None
        self.goes_to = ""  # an address that the page is to show next
        self._version = self._laid_out_version = self._drafts_first_version = 0
        self._last_edit = (0, "")  # its number, and the tab that made it
        self._actions = Actions()
        self._live_parts: dict[str, Callable[[], Any]] = {}
        self._labels: dict[str, str] = {}  # of every field that there has been
        self._taken: dict[str, Any] = {}  # the last entry in each field

    @abstractmethod
    def body(self) -> list[Any]: ...

    def enter(self, query: Mapping[str, str]) -> None:
        """The page has been opened."""
        self.notice = self.confirmation = None

    def follow(self) -> None:
        """Takes up what has happened meanwhile, such as the end of a job."""
        return

    def close(self) -> None:
        """No tab will show it again."""
        return

    @property
    def has_unsaved_work(self) -> bool:
        return self.draft.is_changed

    def begin(self, draft: Draft) -> None:
        """No click or text that was meant for the draft before reaches this one."""
        self.changed()
        self.draft, self._actions, self._drafts_first_version = draft, Actions(), self._version

    def changed(self) -> None:
        self._version += 1

    def say(self, text: Text, is_refusal: bool = False) -> None:
        if self.notice != (text, is_refusal):
            self.notice = Notice(text, is_refusal)
            self.changed()

    def button(
        self,
        label: Any,
        act: Callable[[*Arguments], object],
        *arguments: *Arguments,
        is_slow: bool = False,
        **keys: Any,
    ) -> html.Button:
        """Give `act`, as its arguments, whatever the user saw and may have changed by the time of the click."""
        keys["data-ticket"] = self._actions.offer(Action(act, arguments))
        if is_slow:
            keys["data-slow"] = "true"
        return html.Button(as_phrase(label) if isinstance(label, Text) else label, **keys)

    def live(self, name: str, fill: Callable[[], Any], style: str = "stack") -> html.Div:
        """A part that is filled again twice a second."""
        self._live_parts[name] = fill
        return html.Div(self._filled(name), id={"live": name}, className=style)

    def refilled(self, name: str) -> Any:
        """What fills a live part may rest on things that have changed since it was laid out."""
        is_present = name in self._live_parts and self._laid_out_version == self._version
        return self._filled(name) if is_present else no_update

    def _filled(self, name: str) -> Any:
        try:
            return self._live_parts[name]()
        except CavwatchError as error:
            return mistake(text_of(error))

    def mistakes(self) -> dict[str, list[html.P]]:
        messages = self.form.messages(self.draft.loaded.problems, self.strict_in)
        return {name: [mistake(text) for text in texts] for name, texts in messages.items()}

    def laid_out(self) -> list[Any]:
        self.form, self._live_parts = RigForm(self.draft, self.choices), {}
        self._actions.begin_layout()
        children = [part for part in self.body() if part is not None]
        for name, texts in self.mistakes().items():
            self.form.slots[name].children = texts
        if pending := self.confirmation:
            yes, no = self.button(pending.label, pending.act, className="primary"), self.button("Cancel", self.changed)
            question = [html.P(on_page(pending.text)), buttons(yes, no)]
            children.append(html.Div(question, className="asking", role="alertdialog"))
        elif notice := self.notice:
            said = mistake(notice.text) if notice.is_refusal else html.P(on_page(notice.text), className="lines")
            children.append(html.Div([said, self.button("OK", self.changed)], className="asking notice", role="status"))
        self._labels |= {name: field.question.label for name, field in self.form.fields.items()}
        self._laid_out_version = self._version
        return children

    def tab(self, tab_id: str, values: dict[str, Any] | None = None) -> Tab:
        """One that is up to date. By default its fields hold what was laid out."""
        if values is None:
            values = {name: field.shown for name, field in self.form.fields.items()}
        return Tab(
            id=tab_id,
            editor=self.id,
            has_unsaved_work=self.has_unsaved_work,
            version=self._version,
            edit=self._last_edit[0],
            values=values,
        )

    def is_ahead_of(self, tab: Tab) -> bool:
        number, author = self._last_edit
        return tab["version"] != self._version or (tab["edit"] != number and tab["id"] != author)

    def take(self, tab: Tab, entered: Mapping[str, Any], ticket: str | None = None) -> None:
        """What all of a tab's fields hold, and then the button that was pressed, if any."""
        try:
            news = {name: value for name, value in entered.items() if value != tab["values"].get(name, value)}
            self._take_entries(tab, news)
            if ticket or self.is_ahead_of(tab):  # a new layout has no place for a text that was refused
                self.form.refuse_if_wrong()
            if ticket:
                self._press(ticket)
        except CavwatchError as error:
            self.say(text_of(error), is_refusal=True)

    def _take_entries(self, tab: Tab, entries: Mapping[str, Any]) -> None:
        too_late = []
        for name, value in entries.items():
            if self.is_ahead_of(tab):  # it must not seem up to date just because it made the last edit
                self.changed()
            self._last_edit, self.notice = (self._last_edit[0] + 1, tab["id"]), None
            if name in self.form.fields and tab["version"] >= self._drafts_first_version:
                self._taken[name] = value
                if self.form.enter(name, value):
                    self.changed()
            elif name in self._labels and (name, value) not in self._taken.items():  # a click repeats the last text
                too_late.append(_not_taken(self._labels[name], value))
        if too_late:
            raise InputError(lines(*too_late))

    def _press(self, ticket: str) -> None:
        self.changed()
        if (action := self._actions.find(ticket)) is None:
            raise InputError(Text("The page had just changed, so that click did nothing."))
        self.notice = self.confirmation = None
        action.act(*action.arguments)


class Part:
    """Some of an editor's page, with what it works on. It is made anew for each draft."""

    def __init__(self, editor: Editor) -> None:
        self.editor, self.services, self.button = editor, editor.services, editor.button
        self.draft, self.choices = editor.draft, editor.choices

    @property
    def form(self) -> RigForm:
        """Each layout has its own."""
        return self.editor.form


def _not_taken(label: str, value: object) -> Text:
    if value and isinstance(value, str):
        return Text(
            "The page had just changed, so {given} was not taken for “{label}”.", given=shown(value), label=label
        )
    return Text("The page had just changed, so your change of “{label}” was not taken.", label=label)
