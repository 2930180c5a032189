"""A log's first rows, in which the user clicks what each column is."""

from collections.abc import Callable
from typing import Any, NamedTuple

from dash import html

from analysis.series import label_of
from config.common.errors import InputError
from config.common.words import Text, channel_name, text_of
from config.rig_file.toml import KeyPath
from config.schema.asking import Question, questions_of
from config.schema.channel import Channel
from config.schema.settings import Import
from config.units.parsing import find_unit
from config.units.quantities import ROLES
from dashboard.forms import folded, grid
from dashboard.pages import parts
from dashboard.setup.channel_form import meaning_fields, reference_fields
from dashboard.setup.editor import Editor, Part
from dashboard.setup.pump_form import kind_of
from dashboard.setup.rig_form import lay_out_anew
from dashboard.setup.widgets import buttons, mistake, muted
from dashboard.web.jobs import LogTable
from dashboard.wording import on_page

# What a click can mean, beside a channel's name. No channel's name has a colon.
_TIME, _TAGS, _VALUES, _OTHER = "import:time", "import:name_column", "import:value_column", "other:"
_WORDS = {_TIME: "Time", _TAGS: "Tags", _VALUES: "Values", _OTHER: "Something else"}
_IS_LONG = Question("The log has one row for each value", "", shape="tick")
_LAYOUT = ("header_row", "units_row", "rows", "encoding", "separator", "decimal")
_TIMING = ("date_order", "time_format", "time_unit", "time_origin", "timezone", "start", "step")


def _label(what: str) -> str:
    return _WORDS.get(what) or label_of(what)


def _as_guessed(key: str, value: Any) -> dict[str, Any]:
    """The parts of a key's question that show what holds while its field is empty."""
    if value is False:
        example = "none"
    elif isinstance(value, list):
        example = ", ".join(map(str, value))
    else:
        example = questions_of(Import)[key].choices.get(value, str(value))
    return {"example": example, "has_default": True, "hint": "This is a guess."}


class _Cell(NamedTuple):
    """What a click has pointed at."""

    column: str | int | None  # as the rig file calls it, or the tag. None for a header's cell where a tag is wanted
    place: int
    unit: str
    sheet: str | None  # if the log has several


class Columns(Part):
    def __init__(self, editor: Editor, table: Callable[[], LogTable]) -> None:
        super().__init__(editor)
        self._table = table
        self.wanted = _TIME  # what the next click means; empty for nothing
        self.choices["is_long"] = bool(self.draft.value("import", "name_column"))

    def _usual(self) -> list[str]:
        kind = kind_of(self.draft)
        own = [_TIME, _TAGS, _VALUES] if self.choices.get("is_long") else [_TIME]
        return [*own, *(kind.usual_roles if kind else ())]

    def _is_tag(self, what: str) -> bool:
        """Whether it is known by its tag, in a log with one row for each value, and not by a column."""
        return bool(self.choices.get("is_long")) and not what.startswith("import:")

    def _columns_of(self, what: str) -> list[Any]:
        table, _, key = what.partition(":")
        found = self.draft.value(table, key) if table == "import" else self.draft.value("channels", what, "column")
        return [] if found is None else found if isinstance(found, list) else [found]

    def _is_set(self, what: str) -> bool:
        return bool(self._columns_of(what) or self.draft.value("channels", what, "value"))

    def _meanings(self) -> list[str]:
        kind = kind_of(self.draft)
        others = kind.other_roles if kind else ()
        return list(dict.fromkeys([*self._usual(), *others, *self.draft.table("channels"), _OTHER]))

    def _cell(self, table: LogTable, label: str, place: int, tag: str | None, **keys: Any) -> html.Button:
        column = tag if self._is_tag(self.wanted) else table.keys[place]
        cell = _Cell(column, place, table.units[place], table.sheets[0] if len(table.sheets) > 1 else None)
        return self.button(label, self._point, self.wanted, cell, **keys)

    def _grid(self, table: LogTable) -> html.Div:
        in_columns = {what: self._columns_of(what) for what in self._meanings() if not self._is_tag(what)}
        heads, styles = [], []
        for place, key in enumerate(table.keys):
            meanings = [_label(what) for what, columns in in_columns.items() if key in columns or place + 1 in columns]
            label = Text("{labels}", labels=meanings) or Text("Column {number}", number=place + 1)
            head_style = "small primary" if meanings else "small"
            heads.append(html.Th(self._cell(table, label, place, None, className=head_style)))
            styles.append("chosen" if meanings else "")
        rows, tab_index = [], "0" if self.choices.get("is_long") else "-1"
        for line, cells in table.rows.items():
            row: list[Any] = [html.Th(line)]
            is_data = line >= table.first_line
            for place, style in enumerate(styles):
                text = cells[place] if place < len(cells) else ""
                cell = self._cell(table, text, place, text if is_data else None, tabIndex=tab_index)
                row.append(html.Td(cell, className=style))
            rows.append(html.Tr(row, className="" if is_data else "muted"))
        head = html.Thead(html.Tr([html.Th("Line"), *heads]))
        return html.Div(html.Table([head, html.Tbody(rows)]), className="scroll log-rows")

    def _request(self) -> Text:
        wanted = self.wanted
        if wanted == _TIME:
            return Text("Click the column with the time. If the date has a column of its own, it is found.")
        if wanted == _TAGS:
            return Text("Click the column with the tags.")
        if wanted == _VALUES:
            return Text("Click the column with the values.")
        if wanted == _OTHER and self._is_tag(wanted):
            return Text("Click the tag with something else.")
        if wanted == _OTHER:
            return Text("Click the column with something else.")
        if self._is_tag(wanted):
            return Text("Click the tag with the {channel}.", channel=channel_name(wanted))
        return Text("Click the column with the {channel}.", channel=channel_name(wanted))

    def _prompt(self) -> html.P | html.Div:
        if not self.wanted:
            return muted(Text("To change one, press its button, and then click a column."))
        skip = self.button("It is not there", self._skip, self.wanted, className="small")
        return buttons(html.B(on_page(self._request())), skip)

    def _chip(self, what: str) -> html.Button:
        marks: dict[str, Any] = {"aria-pressed": "true" if what == self.wanted else "false"}
        label = f"✓ {_label(what)}" if self._is_set(what) else _label(what)
        return self.button(label, self._want, what, className="small", **marks)

    def _channel(self, name: str, table: LogTable | None) -> html.Div:
        path = ("channels", name)
        column = self.draft.value(*path, "column")
        if column is None:
            example = ROLES[name].dimension.example if name in ROLES else ""
            fields = [self.form.key(path, Channel, "value", label="Or a constant", example=example)]
            fields += reference_fields(self.form, name)
        else:
            unit = table.units[table.keys.index(column)] if table and column in table.keys else ""
            from_header = {"example": unit, "has_default": True, "hint": "The header gives it."} if unit else {}
            fields = meaning_fields(self.form, name, **from_header)
        is_new = not self.draft.table(*path)
        remove = self.button("Remove", self.draft.remove, ("channels",), name, className="small", hidden=is_new)
        return html.Div([html.B(label_of(name)), *fields, remove, self.form.problems_of(*path)], className="row pair")

    def _change_layout(self) -> None:
        self.draft.change({("channels",): None, ("import", "name_column"): None, ("import", "value_column"): None})
        self._go_on()

    def _description(self, table: LogTable | None) -> html.Details:
        given, guessed = self.draft.table("import"), table.guessed if table else {}
        guessed_times = guessed.get("time")
        if not all(isinstance(guessed_times, list) and column in guessed_times for column in self._columns_of(_TIME)):
            guessed = {key: guessed[key] for key in _LAYOUT if key in guessed}  # the rest is about another column
        fields = []
        for key in (*_LAYOUT, *_TIMING):
            own = _as_guessed(key, guessed[key]) if key in guessed and key not in given else {}
            fields.append(self.form.key(("import",), Import, key, lay_out_anew, **own))
        is_open = any(key in given for key in (*_LAYOUT, *_TIMING))
        return folded("If the rows or the times are read wrongly", *fields, is_open=is_open)

    def cards(self) -> list[html.Section]:
        table = None
        try:
            table = self._table()
            rows: Any = self._grid(table)
        except InputError as error:
            rows = mistake(text_of(error))
        sheet = None
        if table and len(table.sheets) > 1:
            sheets = {name: name for name in table.sheets}
            sheet = self.form.key(("import",), Import, "sheet", lay_out_anew, choices=sheets, example=table.sheets[0])
        pointing = parts.card(
            "The columns",
            grid(sheet, self.form.choice("is_long", _IS_LONG, self._change_layout)),
            buttons(*map(self._chip, self._meanings())),
            self._prompt(),
            rows,
            self._description(table),
            self.form.problems_of("import"),
        )
        names = list(self.draft.table("channels"))
        if kind_of(self.draft) and "temperature" not in names:
            names.append("temperature")
        channels = [self._channel(name, table) for name in names]
        return [pointing, parts.card("Their units", *channels, self.form.problems_of("channels"))]

    def _go_on(self, after: str = "") -> None:
        """To the next of the usual ones that is not set."""
        later = self._usual()
        if after:
            later = later[later.index(after) + 1 :] if after in later else []
        otherwise = "" if kind_of(self.draft) else _OTHER
        self.wanted = next((what for what in later if not self._is_set(what)), otherwise)

    def _want(self, what: str) -> None:
        self.wanted = what

    def _skip(self, what: str) -> None:
        if what == _TIME:
            self.draft.change({("import", "time"): None})
        self._go_on(what)

    def _own_name(self, title: str, place: int) -> str:
        name = "_".join("".join(c if c.isalnum() else " " for c in title).split())[:50] or f"column_{place + 1}"
        is_taken = name in self._meanings() or name in ("run", "time", "u", "margin", "head", "efficiency", "sigma")
        return f"{name}_{place + 1}" if is_taken else name

    def _point(self, what: str, cell: _Cell) -> None:
        column = cell.column
        if not what:
            raise InputError(Text("First press the button of what this column is, above the table."))
        if column is None:
            raise InputError(Text("Click the tag itself, in one of the rows."))
        if cell.sheet:
            self.draft.change({("import", "sheet"): cell.sheet})
        if what.startswith("import:"):
            self.draft.change({("import", what.partition(":")[2]): column})
        else:
            name = self._own_name(column if isinstance(column, str) else "", cell.place) if what == _OTHER else what
            changes: dict[KeyPath, object] = {
                ("channels", other): None
                for other in self.draft.table("channels")
                if self._columns_of(other) == [column] and other != name
            }
            unit = find_unit(cell.unit)
            changes["channels", name, "reference"] = unit.reference if unit and name != "barometer" else None
            self.draft.change({**changes, ("channels", name, "column"): column, ("channels", name, "value"): None})
        self._go_on(what)
