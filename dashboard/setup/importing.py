"""Importing a log by pointing at its columns."""

import contextlib
import functools
import re
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from dash import dcc, html

from config.common.errors import CavwatchError, InputError
from config.rig import RigSource
from config.rig_file.load import read_source
from config.rig_file.toml import Changes, KeyPath
from config.schema.asking import Question, questions_of
from config.schema.fields import validate
from config.schema.settings import General, Import
from dashboard.pages import parts
from dashboard.setup import mappings, pump_form
from dashboard.setup.columns import Columns
from dashboard.setup.desk import Desk, button, buttons, differences, mistake, muted
from dashboard.setup.draft import Draft, save_rig_file
from dashboard.setup.form import grid
from dashboard.web.jobs import FirstValues, LogTable
from dashboard.web.services import Services

_FILE = Question("Keep these choices as", "logger.toml", "It is offered for the next log with this header.", "text")
_TICKS = {"points": "Each row is a steady point", "again": "Import it even if it is here already"}


def _for_the_page(text: str) -> str:
    """A message of `import`, with this page's labels in place of its flags and keys."""
    text = text.partition("\n\n")[0]  # the rest shows the file's rows, as the page does
    labels = {key: question.label for key, question in questions_of(Import).items()} | {"time": "Time"}
    text = re.sub(r"\[import\] (\w+)( in the rig file)?", lambda key: f"“{labels.get(key[1], key[1])}”", text)
    text = re.sub(r"(?<=”) says otherwise", " changes that", text)
    return re.sub(r"([Aa])dd --(points|again)", lambda flag: f"{'tT'[flag[1] == 'A']}ick “{_TICKS[flag[2]]}”", text)


class Importer(Desk):
    def __init__(self, services: Services) -> None:
        super().__init__(services)
        self._log: Path | None = None
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._taken = ""  # the saved mapping that is in use
        self._imported = ""
        self._known: dict[str, tuple[object, Any]] = {}
        self._start_from("")

    def _start_from(self, text: str) -> None:
        self.draft = Draft(RigSource("the mapping", text), self.services.folder)
        self.columns = Columns(self)

    def handlers(self) -> list[object]:
        return [self, self.columns]

    def _once(self, name: str, key: object, make: Callable[[], Any]) -> Any:
        """A large workbook takes seconds to open, so it is opened again only when the answer may differ."""
        if self._known.get(name, (None, None))[0] != (self._log, key):
            try:
                self._known[name] = ((self._log, key), make())
            except CavwatchError as error:
                text = str(error).replace(str(self._log), self._log.name if self._log else "")
                self._known[name] = ((self._log, key), InputError(text))
        if isinstance(found := self._known[name][1], InputError):
            raise found
        return found

    def _table_under(self, keys: Mapping[str, Any]) -> LogTable:
        assert self._log
        log, settings = self._log, validate(Import, keys, "", []) or Import()
        layout = settings.model_copy(update={"time": None})
        table: LogTable = self._once("table", layout.model_dump(), lambda: self.services.jobs.log_table(log, layout))
        return table

    @property
    def table(self) -> LogTable:
        return self._table_under(self.draft.table("import"))

    def receive(self, save: Callable[[Path], Path]) -> None:
        """`save` puts the uploaded log into a folder."""
        folder = tempfile.TemporaryDirectory(prefix="cavwatch-")
        log = save(Path(folder.name))
        with self.lock:
            self._forget_log()
            self._folder, self._log = folder, log
            self._taken = self._imported = ""
            self.strict_in = self.notice = None
            self.choices.clear()
            self.choices["file"] = mappings.free_name(self.services.folder, log)
            self._start_from("")
            self.draft.change(self._first_keys())
            self.changed()

    def _first_keys(self) -> Changes:
        """A log is likeliest to be of the pump that has been set up."""
        keys: dict[KeyPath, object] = {("rig", "name"): "Imported log", ("pump",): {"type": "central_jet"}}
        with contextlib.suppress(CavwatchError):
            if (path := self.services.feed.rig_file) and path.is_file():
                own = Draft(read_source(path), None)
                keys |= {(table,): own.table(table) for table in ("pump", "liquid") if own.table(table)}
        return keys

    def _forget_log(self) -> None:
        if self._folder:
            self._folder.cleanup()
        self._folder = self._log = None

    def _offers(self) -> list[str]:
        return mappings.fitting(self.services.folder, self._table_under)

    def _first_values(self) -> Any:
        model, log, points = self.draft.checked.model, self._log, bool(self.choices.get("points"))
        if model is None or log is None:
            lacking = [problem.with_place for problem in self.draft.checked.problems if "`" not in problem.message]
            return [
                muted("They show here once all is chosen. Still wanted:"),
                html.Ul([html.Li(text) for text in lacking[:6]], className="muted"),
            ]
        make = functools.partial(self.services.jobs.first_values, model, log, points)
        try:
            first: FirstValues = self._once("values", (self.draft.text, points), make)
        except InputError as error:
            return mistake(_for_the_page(str(error)))
        model, pump = first.model, first.model.pump
        names = [*model.rig.measured, *((pump.view.demand, pump.view.limit, "margin") if pump else ())]
        columns = [model.columns[name] for name in names if name in model.columns]
        headers = ["Time", *(f"{column.label}, {column.screen_unit}".rstrip(", ") for column in columns)]
        rows = [
            [
                time[:23].replace("T", " ").removesuffix(".000"),
                *(column.rounded(row[column.name]) for column in columns),
            ]
            for time, row in zip(first.times, first.values, strict=True)
        ]
        return [
            html.Div(parts.table(headers, rows, numeric=[False, *[True] * len(columns)]), className="unbroken"),
            *(muted(_for_the_page(note)) for note in first.notes),
        ]

    def _drop_card(self) -> html.Section:
        marks: dict[str, Any] = {"data-drop": "log"}
        if self._log:
            tools = [parts.action("Choose another log", "choose-log", className="small")]
            return parts.card(f"Import {self._log.name}", tools=tools, **marks)
        words = [html.P("Drop a log here"), muted("CSV, text, XLSX, XLS, ODS, LVM, TDMS or TOA5")]
        choice = buttons(
            parts.action("Choose a log", "choose-log", className="primary"),
            parts.action("I have a rig file for it", "import"),
        )
        return parts.card("Import a log", html.Div([*words, choice], className="drop"), **marks)

    def body(self) -> list[Any]:
        form = self.form
        if self._imported:
            number = re.match(r"Run (\d+)", self._imported)
            link = dcc.Link(
                "Open the run and its report",
                href=f"/runs/{number[1] if number else 'last'}",
                className="button primary",
            )
            return [
                parts.card("Imported", html.P(_for_the_page(self._imported), className="lines"), buttons(link)),
                self._drop_card(),
            ]
        if not self._log:
            return [self._drop_card()]
        offers = [
            button(f"Use {name}", "take_mapping", name, className="primary")
            for name in self._once("offers", "", self._offers)
            if not self._taken
        ]
        offer = [parts.card("You have imported a log with this header before", buttons(*offers))] * bool(offers)
        ticks = [form.choice(name, Question(label, "", shape="tick")) for name, label in _TICKS.items()]
        mapping = html.Details(
            [html.Summary("Show the rig file that is written"), self.live("mapping", lambda: differences(self.draft))]
        )
        last = parts.card(
            "The first values, as they will be read",
            self.live("values", self._first_values),
            grid(form.key(("rig",), General, "name"), form.choice("file", _FILE), *ticks),
            mapping,
            buttons(button("Import", "import", className="primary large")),
        )
        cards = [
            pump_form.pump_card(self),
            *pump_form.guarantee_cards(self),
            *self.columns.cards(),
            pump_form.liquid_card(self),
        ]
        return [self._drop_card(), *offer, *cards, last]

    def do_take_mapping(self, name: str) -> None:
        if name in self._offers():
            self._start_from(read_source(self.services.folder / name).text)
            self._taken = self.choices["file"] = name
            self.columns.wanted = ""

    def do_import(self) -> None:
        if not self._log:
            return
        self.strict_in = ""
        path = mappings.path_for(self.services.folder, str(self.choices.get("file") or ""), self.draft.base)
        if path == self.services.feed.rig_file:
            raise InputError(f"{path.name} is the name of the rig's own file. Give another name.")
        self.draft.valid_model()
        text = mappings.marked(self.draft.text, self.table)
        model = Draft(RigSource(path.name, text), self.services.folder).valid_model()
        log, ticks = self._log, [bool(self.choices.get(name)) for name in _TICKS]
        try:
            self._imported = self.services.jobs.import_log(model, log, *ticks).text
        except InputError as error:
            raise InputError(_for_the_page(str(error)).replace(str(log), log.name)) from None
        self._forget_log()
        if not path.exists() or text.splitlines() != self.draft.base.splitlines():
            save_rig_file(path, text)
