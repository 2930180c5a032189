"""Importing a log by pointing at its columns."""

import contextlib
import functools
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from dash import dcc, html

from config.common.errors import CavwatchError, InputError
from config.common.names import FIRST_KIND
from config.common.words import Text, text_of
from config.rig import RigSource
from config.rig_file.load import read_source
from config.rig_file.toml import Changes, KeyPath
from config.schema.asking import Question
from config.schema.fields import validate
from config.schema.settings import General, Import
from daq.store.made import MadeRun
from dashboard.forms import grid
from dashboard.pages import parts
from dashboard.setup import mappings, pump_form
from dashboard.setup.columns import Columns
from dashboard.setup.draft import Draft, save_rig_file
from dashboard.setup.editor import Editor
from dashboard.setup.widgets import buttons, differences, muted
from dashboard.web.jobs import FirstValues, LogTable
from dashboard.web.services import Services
from dashboard.wording import on_page

_FILE = Question("Keep these choices as", "logger.toml", "It is offered for the next log with this header.", "text")
_TICKS = {"points": "Each row is a steady point", "again": "Import it even if it is here already"}


class Importer(Editor):
    """Of one log, or of none yet."""

    def __init__(self, services: Services) -> None:
        super().__init__(services)
        self._log: Path | None = None
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._has_mapping = False  # whether a saved one is in use
        self._made: MadeRun | None = None
        self._known: dict[str, tuple[object, Any]] = {}
        self._start_from("")

    def _start_from(self, text: str) -> None:
        self.begin(Draft(RigSource("the mapping", text), self.services.folder))
        self._columns = Columns(self, self._table)

    def _once(self, name: str, key: object, make: Callable[[], Any]) -> Any:
        """A large workbook takes seconds to open, so it is opened again only when the answer may differ."""
        if name not in self._known or self._known[name][0] != key:
            try:
                self._known[name] = (key, make())
            except CavwatchError as error:
                self._known[name] = (key, InputError(text_of(error)))
        if isinstance(found := self._known[name][1], InputError):
            raise InputError(text_of(found))
        return found

    def _table_under(self, keys: Mapping[str, Any]) -> LogTable:
        assert self._log
        log, settings = self._log, validate(Import, keys, "", []) or Import()
        layout = settings.model_copy(update={"time": None})
        table: LogTable = self._once("table", layout.model_dump(), lambda: self.services.jobs.log_table(log, layout))
        return table

    def _table(self) -> LogTable:
        return self._table_under(self.draft.table("import"))

    def receive(self, save: Callable[[Path], Path]) -> None:
        """`save` puts the uploaded log into a folder."""
        self._folder = tempfile.TemporaryDirectory(prefix="cavwatch-")
        try:
            self._log = save(Path(self._folder.name))
        except Exception:
            self.close()
            raise
        self.choices["file"] = mappings.free_name(self.services.folder, self._log)
        self.draft.change(self._first_keys())

    @property
    def has_unsaved_work(self) -> bool:
        return self._log is not None

    def _first_keys(self) -> Changes:
        """A log is likeliest to be of the pump that has been set up."""
        keys: dict[KeyPath, object] = {("rig", "name"): "Imported log", ("pump",): {"type": FIRST_KIND}}
        with contextlib.suppress(CavwatchError):
            if (path := self.services.feed.rig_file) and path.is_file():
                own = Draft(read_source(path), None)
                keys |= {(table,): own.table(table) for table in ("pump", "liquid") if own.table(table)}
        return keys

    def close(self) -> None:
        if self._folder:
            self._folder.cleanup()
        self._folder = self._log = None

    def _offers(self) -> list[str]:
        return mappings.fitting(self.services.folder, self._table_under)

    def _first_values(self) -> Any:
        model, log, points = self.draft.loaded.model, self._log, bool(self.choices.get("points"))
        if model is None or log is None:
            lacking = [on_page(problem.with_place) for problem in self.draft.loaded.problems]
            return [
                muted(Text("They show here once all is chosen. Still wanted:")),
                html.Ul([html.Li(text) for text in lacking[:6]], className="muted"),
            ]
        make = functools.partial(self.services.jobs.first_values, model, log, points)
        first: FirstValues = self._once("values", (self.draft.text, points), make)
        model, pump = first.model, first.model.pump
        names = [*model.rig.measured, *((pump.view.demand, pump.view.limit, "margin") if pump else ())]
        columns = [model.columns[name] for name in names if name in model.columns]
        headers = ["Time", *(f"{column.label}, {column.screen_unit}".rstrip(", ") for column in columns)]
        rows = []
        for time, values in zip(first.times, first.values, strict=True):
            shown_time = time[:23].replace("T", " ").removesuffix(".000")
            rows.append([shown_time, *(column.rounded(values[column.name]) for column in columns)])
        return [
            html.Div(parts.table(headers, rows, numeric=[False, *[True] * len(columns)]), className="unbroken"),
            *map(muted, first.notes),
        ]

    def _drop_card(self) -> html.Section:
        marks: dict[str, Any] = {"data-drop": "log"}
        if self._log:
            tools = [parts.action("Choose another log", "choose-log", className="small")]
            return parts.card(Text("Import {file}", file=self._log.name), tools=tools, **marks)
        words = [html.P("Drop a log here"), muted(Text("CSV, text, XLSX, XLS, ODS, LVM, TDMS or TOA5"))]
        choice = buttons(
            parts.action("Choose a log", "choose-log", className="primary"),
            parts.action("I have a rig file for it", "import"),
        )
        return parts.card("Import a log", html.Div([*words, choice], className="drop"), **marks)

    def _offer_card(self) -> html.Section | None:
        if self._has_mapping or not (names := self._once("offers", "", self._offers)):
            return None
        offers = [
            self.button(Text("Use {file}", file=name), self._take_mapping, name, className="primary") for name in names
        ]
        return parts.card("You have imported a log with this header before", buttons(*offers))

    def body(self) -> list[Any]:
        form = self.form
        if made := self._made:
            link = dcc.Link("Open the run and its report", href=f"/runs/{made.number}", className="button primary")
            return [parts.card("Imported", parts.paragraph(made.text, "lines"), buttons(link)), self._drop_card()]
        if not self._log:
            return [self._drop_card()]
        ticks = [form.choice(name, Question(label, "", shape="tick")) for name, label in _TICKS.items()]
        mapping = html.Details(
            [html.Summary("Show the rig file that is written"), self.live("mapping", lambda: differences(self.draft))]
        )
        last = parts.card(
            "The first values, as they will be read",
            self.live("values", self._first_values),
            grid(form.key(("rig",), General, "name"), form.choice("file", _FILE), *ticks),
            mapping,
            buttons(self.button("Import", self._import, is_slow=True, className="primary large")),
        )
        cards = [*pump_form.pump_cards(self), *self._columns.cards(), pump_form.liquid_card(self)]
        return [self._drop_card(), self._offer_card(), *cards, last]

    def _take_mapping(self, name: str) -> None:
        if name in self._offers():
            self._start_from(read_source(self.services.folder / name).text)
            self._has_mapping, self.choices["file"] = True, name
            self._columns.wanted = ""

    def _import(self) -> None:
        if not self._log:
            return
        self.strict_in = ""
        path = mappings.path_for(self.services.folder, str(self.choices.get("file") or ""), self.draft.base)
        if path == self.services.feed.rig_file:
            raise InputError(Text("{file} is the name of the rig's own file. Give another name.", file=path.name))
        self.draft.valid_model()
        text = mappings.marked(self.draft.text, self._table())
        model = Draft(RigSource(path.name, text), self.services.folder).valid_model()
        points, again = bool(self.choices.get("points")), bool(self.choices.get("again"))
        self._made = self.services.jobs.import_log(model, self._log, points, again)
        self.close()
        if not path.exists() or text.splitlines() != self.draft.base.splitlines():
            save_rig_file(path, text)
