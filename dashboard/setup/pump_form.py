"""The cards about the pump and its liquid, which every editing page has."""

import json
from collections.abc import Mapping
from typing import Any

from dash import html

from analysis.pumps import KINDS
from analysis.pumps.base import Pump
from config.rig_file.toml import KeyPath
from config.schema.asking import Question, questions_of
from config.schema.guarantee import Guarantee
from config.schema.settings import Liquid
from config.units.quantities import ROLES
from dashboard.pages import parts
from dashboard.setup.desk import Desk, muted
from dashboard.setup.draft import Draft
from dashboard.setup.form import grid

NO_PUMP = "none"
_KINDS = {
    name: kind.title.capitalize() for name, kind in sorted(KINDS.items(), key=lambda pair: pair[0] != "central_jet")
}
_KIND = Question("What is on the stand?", "", choices=_KINDS | {NO_PUMP: "No pump: only record"})


def kind_name(draft: Draft) -> str:
    return str(draft.value("pump", "type") or NO_PUMP).strip().lower()


def kind_of(draft: Draft) -> type[Pump] | None:
    return KINDS.get(kind_name(draft))


def picture(kind: type[Pump] | None, labels: Mapping[str, tuple[str, str, str]]) -> Any:
    """The page's script draws it. Each label is a name, a value and a style, under the name of its place."""
    marks: dict[str, Any] = (
        {"data-picture": json.dumps({"drawing": kind.view.drawing, "labels": labels})} if kind else {}
    )
    return html.Div(className="picture", **marks) if kind else None


def _change_kind(desk: Desk) -> None:
    """The keys that the new kind has not would be mistakes with no field. They are put aside, in case it was a slip."""
    draft, name = desk.draft, desk.choices["kind"]
    kind, aside = KINDS.get(name), desk.choices.setdefault("put aside", {})
    fitting = kind.settings_model.model_fields if kind else {}
    misfits: list[KeyPath] = [("pump", key) for key in draft.table("pump") if key not in fitting]
    misfits += [("cavitation", "factor"), ("cavitation", "model")]
    misfits += [("guarantee",)] * (not (kind and kind.can_be_guaranteed))
    aside[kind_name(draft)] = {path: draft.value(*path) for path in misfits}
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
    others = dict.fromkeys(
        [("outputs",), ("sections",), ("devices",), ("buses",), ("guarantee",), ("pump", "motor_efficiency")]
    )
    model = draft.variant({**others, ("channels",): stand_ins}).model
    said = (
        html.P(model.pump.expected_limit())
        if model and model.pump
        else muted("Its limit shows here once its sizes are right.")
    )
    return [picture(kind, sizes), said]


def pump_card(desk: Desk) -> html.Section:
    form, draft, kind = desk.form, desk.draft, kind_of(desk.draft)
    desk.choices["kind"] = kind_name(draft)
    choice = grid(form.choice("kind", _KIND, lambda: _change_kind(desk), radio=True))
    if kind is None:
        return parts.card("The pump", choice, form.problems_of("pump"))
    sized: dict[str, list[Any]] = {}

    def as_sized() -> list[Any]:
        if draft.text not in sized:
            sized.clear()
            sized[draft.text] = _as_sized(draft, kind)
        return sized[draft.text]

    fields = html.Div(form.table(("pump",), kind.settings_model), className="stack")
    return parts.card("The pump", choice, html.Div([fields, desk.live("sizes", as_sized)], className="columns"))


def liquid_card(desk: Desk) -> html.Section:
    form = desk.form
    how = muted("Give one value, or a temperature and its value on each line.")
    fields = form.folded(
        "Another liquid",
        *form.keys(("liquid",), Liquid, questions_of(Liquid)),
        how,
        is_open=bool(desk.draft.table("liquid")),
    )
    return parts.card("The liquid", muted("Water, unless you give another."), fields, form.problems_of("liquid"))


def guarantee_cards(desk: Desk) -> list[html.Section]:
    kind, form = kind_of(desk.draft), desk.form
    if not (kind and kind.can_be_guaranteed):
        return []
    fields = [form.key(("guarantee",), Guarantee, key, is_needed=False) for key in questions_of(Guarantee)]
    folded = form.folded(
        "What it was sold to do, at its rated speed", *fields, is_open=bool(desk.draft.table("guarantee"))
    )
    return [parts.card("The guarantee, if any", folded, form.problems_of("guarantee"))]
