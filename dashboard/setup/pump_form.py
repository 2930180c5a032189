"""The cards about the pump and its liquid, which every editing page has."""

import functools
import json
from collections.abc import Mapping
from typing import Any

from dash import html

from analysis.pumps import KINDS, type_in
from analysis.pumps.base import Pump
from config.common.names import FIRST_KIND
from config.common.words import Text
from config.rig_file.toml import KeyPath
from config.schema.asking import Question, questions_of
from config.schema.guarantee import Guarantee
from config.schema.settings import Liquid
from config.units.quantities import ROLES
from dashboard.forms import folded, grid
from dashboard.pages import parts
from dashboard.setup.draft import Draft
from dashboard.setup.editor import Editor
from dashboard.setup.widgets import muted
from dashboard.wording import on_page

_NO_PUMP = "none"
_KINDS = {name: KINDS[name].title.capitalize() for name in (FIRST_KIND, *KINDS)}
_KIND = Question("What is on the stand?", "", choices=_KINDS | {_NO_PUMP: "No pump: only record"})


def kind_name(draft: Draft) -> str:
    return type_in(draft.table("pump"))


def kind_of(draft: Draft) -> type[Pump] | None:
    return KINDS.get(kind_name(draft))


def picture(kind: type[Pump] | None, labels: Mapping[str, tuple[str, str, str]]) -> Any:
    """The page's script draws it. Each label is a name, a value and a style, under the name of its place."""
    if kind is None:
        return None
    marks: dict[str, Any] = {"data-picture": json.dumps({"drawing": kind.view.drawing, "labels": labels})}
    return html.Div(className="picture", **marks)


def _change_kind(editor: Editor) -> None:
    """The keys that the new kind has not would be mistakes with no field. They are put aside, in case it was a slip."""
    draft, name = editor.draft, editor.choices["kind"]
    kind, aside = KINDS.get(name), editor.choices.setdefault("put aside", {})
    fitting = kind.settings_model.model_fields if kind else {}
    misfits: list[KeyPath] = [("pump", key) for key in draft.table("pump") if key not in fitting]
    misfits += [("cavitation", "factor"), ("cavitation", "model")]
    if not (kind and kind.can_be_guaranteed):
        misfits.append(("guarantee",))
    aside[kind_name(draft) or _NO_PUMP] = {path: draft.value(*path) for path in misfits}
    draft.change({**dict.fromkeys(misfits), **aside.get(name, {}), ("pump", "type"): name if kind else None})


def _as_sized(draft: Draft, kind: type[Pump]) -> list[Any]:
    """The limit is that of this pump on a stand-in rig, since the channels may not be there yet."""
    sizes = {
        key: (question.label, str(draft.value("pump", key) or "?"), "")
        for key, question in questions_of(kind.settings_model).items()
        if question.is_needed
    }
    roles = [role for role in kind.usual_roles if role != "suction_pressure" or not draft.value("pump", "intake")]
    stand_ins = {
        role: {"manual": True, "unit": ROLES[role].display}
        | ({"reference": "absolute"} if ROLES[role].absolute else {})
        for role in roles
    }
    others = [("outputs",), ("sections",), ("devices",), ("buses",), ("guarantee",), ("pump", "motor_efficiency")]
    model = draft.variant({**dict.fromkeys(others), ("channels",): stand_ins}).model
    if model and model.pump:
        return [picture(kind, sizes), html.P(on_page(model.pump.expected_limit()))]
    return [picture(kind, sizes), muted(Text("Its limit shows here once its sizes are right."))]


def _pump_card(editor: Editor) -> html.Section:
    form, draft, kind = editor.form, editor.draft, kind_of(editor.draft)
    editor.choices["kind"] = kind_name(draft) or _NO_PUMP
    choice = grid(form.choice("kind", _KIND, lambda: _change_kind(editor), is_radio=True))
    if kind is None:
        return parts.card("The pump", choice, form.problems_of("pump"))
    as_sized = functools.lru_cache(maxsize=1)(lambda text: _as_sized(draft, kind))
    fields = html.Div(form.table(("pump",), kind.settings_model), className="stack")
    sizes = editor.live("sizes", lambda: as_sized(draft.text))
    return parts.card("The pump", choice, parts.side_by_side(fields, sizes))


def liquid_card(editor: Editor) -> html.Section:
    form = editor.form
    how = muted(Text("Give one value, or a temperature and its value on each line."))
    fields = form.keys(("liquid",), Liquid, questions_of(Liquid))
    other = folded("Another liquid", *fields, how, is_open=bool(editor.draft.table("liquid")))
    return parts.card("The liquid", muted(Text("Water, unless you give another.")), other, form.problems_of("liquid"))


def pump_cards(editor: Editor) -> list[html.Section]:
    """With the guarantee, for a kind that can have one."""
    kind, form, pump = kind_of(editor.draft), editor.form, _pump_card(editor)
    if not (kind and kind.can_be_guaranteed):
        return [pump]
    fields = [form.key(("guarantee",), Guarantee, key, is_needed=False) for key in questions_of(Guarantee)]
    sold = folded("What it was sold to do, at its rated speed", *fields, is_open=bool(editor.draft.table("guarantee")))
    return [pump, parts.card("The guarantee, if any", sold, form.problems_of("guarantee"))]
