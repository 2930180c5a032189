"""A log's first rows, in which the user clicks what each column is."""

from typing import TYPE_CHECKING, Any

from dash import html

from analysis.series import label_of
from config.common.errors import InputError
from config.rig_file.toml import KeyPath
from config.schema.asking import Question
from config.schema.channel import Channel
from config.schema.settings import Import
from config.units.parsing import find_unit
from config.units.quantities import ROLES
from dashboard.pages import parts
from dashboard.setup.desk import button, buttons, mistake, muted
from dashboard.setup.form import grid, lay_out_anew
from dashboard.setup.pump_form import kind_of
from dashboard.setup.steps.reading import meaning_fields, reference_fields
from dashboard.web.jobs import LogTable

if TYPE_CHECKING:
    from dashboard.setup.importing import Importer

# What a click can mean, beside a channel's name. No channel's name has a colon.
_TIME, _TAGS, _VALUES, _OTHER = "import:time", "import:name_column", "import:value_column", "other:"
_WORDS = {_TIME: "Time", _TAGS: "Tags", _VALUES: "Values", _OTHER: "Something else"}
_IS_LONG = Question("The log has one row for each value", "", shape="tick")
_LAYOUT = ("header_row", "rows", "encoding", "decimal")
_TIMING = ("time_format", "time_unit", "timezone", "start", "step")


def _label(what: str) -> str:
    return _WORDS.get(what) or label_of(what)


class Columns:
    def __init__(self, desk: "Importer") -> None:
        self._desk = desk
        self.wanted = _TIME  # what the next click means; empty for nothing
        desk.choices["is_long"] = bool(desk.draft.value("import", "name_column"))

    def _usual(self) -> list[str]:
        kind = kind_of(self._desk.draft)
        return [_TIME, *(_TAGS, _VALUES) * bool(self._desk.choices.get("is_long")), *(kind.usual_roles if kind else ())]

    def _columns_of(self, what: str) -> list[Any]:
        table, _, key = what.partition(":")
        found = (
            self._desk.draft.value(table, key)
            if table == "import"
            else self._desk.draft.value("channels", what, "column")
        )
        return [] if found is None else found if isinstance(found, list) else [found]

    def _is_set(self, what: str) -> bool:
        return bool(self._columns_of(what) or self._desk.draft.value("channels", what, "value"))

    def _meanings(self) -> list[str]:
        kind = kind_of(self._desk.draft)
        return list(
            dict.fromkeys(
                [*self._usual(), *(kind.other_roles if kind else ()), *self._desk.draft.table("channels"), _OTHER]
            )
        )

    def _grid(self, table: LogTable) -> html.Div:
        is_long = self._desk.choices.get("is_long")
        means = [
            [
                what
                for what in self._meanings()
                if (":" in what or not is_long) and {key, place + 1} & {*self._columns_of(what)}
            ]
            for place, key in enumerate(table.keys)
        ]
        heads = [
            html.Th(
                button(
                    ", ".join(map(_label, whats)) or f"Column {place + 1}",
                    "point",
                    place,
                    0,
                    className="small" + " primary" * bool(whats),
                )
            )
            for place, whats in enumerate(means)
        ]
        rows = []
        for line, cells in table.rows.items():
            padded = [*cells, *[""] * len(heads)][: len(heads)]
            tds = [
                html.Td(
                    button(cell, "point", place, line, tabIndex="-1" if not is_long else "0"),
                    className="chosen" * bool(means[place]),
                )
                for place, cell in enumerate(padded)
            ]
            rows.append(html.Tr([html.Th(line), *tds], className="muted" * (line < table.first_line)))
        return html.Div(
            html.Table([html.Thead(html.Tr([html.Th("Line"), *heads])), html.Tbody(rows)]), className="scroll log-rows"
        )

    def _prompt(self) -> html.P:
        if not self.wanted:
            return muted("To change one, press its button, and then click a column.")
        is_tag = self._desk.choices.get("is_long") and ":" not in self.wanted
        what = _label(self.wanted).lower()
        more = " If the date has a column of its own, it is found." * (self.wanted == _TIME)
        return html.P(
            [
                f"Click the {'tag' if is_tag else 'column'} with ",
                html.B(what if self.wanted == _OTHER else f"the {what}"),
                f".{more} ",
                button("It is not there", "skip", className="small"),
            ]
        )

    def _channel(self, name: str, table: LogTable | None) -> html.Div:
        draft, form, path = self._desk.draft, self._desk.form, ("channels", name)
        column = draft.value(*path, "column")
        if column is None:
            example = ROLES[name].dimension.example if name in ROLES else ""
            fields = [form.key(path, Channel, "value", label="Or a constant", example=example)]
            fields += reference_fields(form, draft, name)
        else:
            unit = table.units[table.keys.index(column)] if table and column in table.keys else ""
            fields = meaning_fields(
                form,
                draft,
                name,
                **({"example": unit, "has_default": True, "hint": "The header gives it."} if unit else {}),
            )
        remove = button("Remove", "remove", name, className="small", hidden=not draft.table(*path))
        return html.Div([html.B(label_of(name)), *fields, remove, form.problems_of(*path)], className="row pair")

    def _change_layout(self) -> None:
        self._desk.draft.change(
            {("channels",): None, ("import", "name_column"): None, ("import", "value_column"): None}
        )
        self._go_on()

    def cards(self) -> list[html.Section]:
        desk, form, table = self._desk, self._desk.form, None
        try:
            table = desk.table
            rows: Any = self._grid(table)
        except InputError as error:
            rows = mistake(str(error))
        chips = [
            button(
                "✓ " * self._is_set(what) + _label(what),
                "want",
                what,
                className="small",
                **{"aria-pressed": str(what == self.wanted).lower()},
            )
            for what in self._meanings()
        ]
        sheets = (
            [
                form.key(
                    ("import",),
                    Import,
                    "sheet",
                    lay_out_anew,
                    choices={name: name for name in table.sheets},
                    example=table.sheets[0],
                )
            ]
            if table and len(table.sheets) > 1
            else []
        )
        layout = [form.key(("import",), Import, key, lay_out_anew) for key in _LAYOUT]
        is_open = any(desk.draft.value("import", key) for key in (*_LAYOUT, *_TIMING))
        more = form.folded(
            "If the rows or the times are read wrongly",
            *layout,
            *form.keys(("import",), Import, _TIMING),
            is_open=is_open,
        )
        pointing = parts.card(
            "The columns",
            grid(*sheets, form.choice("is_long", _IS_LONG, self._change_layout)),
            buttons(*chips),
            self._prompt(),
            rows,
            more,
            form.problems_of("import"),
        )
        names = dict.fromkeys([*desk.draft.table("channels"), *["temperature"] * bool(kind_of(desk.draft))])
        return [
            pointing,
            parts.card("Their units", *(self._channel(name, table) for name in names), form.problems_of("channels")),
        ]

    def _go_on(self, after: str = "") -> None:
        usual = self._usual()
        later = usual[usual.index(after) + 1 :] if after in usual else usual * (not after)
        self.wanted = next(
            (what for what in later if not self._is_set(what)), "" if kind_of(self._desk.draft) else _OTHER
        )

    def do_want(self, what: str) -> None:
        self.wanted = what if what in self._meanings() else ""

    def do_skip(self) -> None:
        if self.wanted == _TIME:
            self._desk.draft.change({("import", "time"): None})
        self._go_on(self.wanted)

    def do_remove(self, name: str) -> None:
        self._desk.draft.change({("channels", str(name)): None})

    def _own_name(self, title: str, place: int) -> str:
        name = "_".join("".join(c if c.isalnum() else " " for c in title).split())[:50] or f"column_{place + 1}"
        is_taken = name in self._meanings() or name in ("run", "time", "u", "margin", "head", "efficiency", "sigma")
        return f"{name}_{place + 1}" if is_taken else name

    def do_point(self, place: int, line: int) -> None:
        draft, table, what = self._desk.draft, self._desk.table, self.wanted
        if not what:
            raise InputError("First press the button of what this column is, above the table.")
        column = table.keys[place]
        if len(table.sheets) > 1:
            draft.change({("import", "sheet"): table.sheets[0]})
        if what.startswith("import:"):
            draft.change({("import", what.partition(":")[2]): column})
        else:
            if self._desk.choices.get("is_long"):
                if line < table.first_line:
                    raise InputError("Click the tag itself, in one of the rows.")
                column = table.rows[line][place]
            name = self._own_name(column if isinstance(column, str) else "", place) if what == _OTHER else what
            before: dict[KeyPath, object] = {
                ("channels", other): None
                for other in draft.table("channels")
                if self._columns_of(other) == [column] and other != name
            }
            unit = find_unit(table.units[place])
            before[("channels", name, "reference")] = unit.reference if unit and name != "barometer" else None
            draft.change({**before, ("channels", name, "column"): column, ("channels", name, "value"): None})
        self._go_on(what)
