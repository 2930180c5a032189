"""The fields that say what a channel's number means, which every editing page has."""

from typing import Any

from dash import html

from config.schema.channel import Channel
from config.units.parsing import Dimension, find_unit
from config.units.quantities import ROLES
from dashboard.setup.draft import Draft
from dashboard.setup.rig_form import RigForm, lay_out_anew


def is_pressure(draft: Draft, name: str) -> bool:
    if name in ROLES:
        return ROLES[name].dimension is Dimension.PRESSURE
    unit = find_unit(str(draft.value("channels", name, "unit") or ""))
    return bool(unit and unit.dimension is Dimension.PRESSURE)


def reference_fields(form: RigForm, name: str) -> list[html.Div]:
    has_reference = is_pressure(form.draft, name) and name != "barometer"
    return [form.key(("channels", name), Channel, "reference")] if has_reference else []


def meaning_fields(form: RigForm, name: str, **unit: Any) -> list[html.Div]:
    """Its unit, and for a pressure its reference."""
    table, example = ("channels", name), ROLES[name].display if name in ROLES else "bar"
    fields = [form.key(table, Channel, "unit", None if name in ROLES else lay_out_anew, **{"example": example, **unit})]
    return fields + reference_fields(form, name)
