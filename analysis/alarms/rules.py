"""Which alarms a rig has. `rules_of` is the one list of them."""

from collections.abc import Iterator

from analysis.alarms import cavitation, equipment, mismatch
from analysis.alarms.base import Rule
from analysis.model import RigModel
from analysis.readings.frozen import can_freeze
from config.common.errors import shown, suggest
from config.common.words import Text
from config.rig import Rig
from config.schema.fields import Problem

# Alarms that an output may name, though they can never be raised on some rigs; and the reason there.
_PUMP_ALARMS = {
    "cavitation_warning": Text("there is no margin"),
    "choke": Text("there is no discharge pressure"),
    "mismatch": Text("there is no discharge pressure"),
    "flow_balance": Text("this kind of pump has no check of its flows"),
}
_ANY_RIGS_ALARMS = {"blind": Text("there is no margin")}


def _never_raised(model: RigModel) -> dict[str, Text]:
    real = {rule.name for rule in rules_of(model)}
    named = _ANY_RIGS_ALARMS | (_PUMP_ALARMS if model.pump else {})
    if "choke" in real:
        named["mismatch"] = Text("a pressure or a flow is typed in")
    return {name: reason for name, reason in named.items() if name not in real}


def alarm_names(model: RigModel) -> list[str]:
    return [*(rule.name for rule in rules_of(model)), *_never_raised(model)]


def check_outputs(rig: Rig) -> Iterator[Problem]:
    known = alarm_names(RigModel(rig)) if rig.outputs else []
    for name, output in rig.outputs.items():
        place = f"outputs.{name}"
        if not output.alarms:
            yield Problem(place, Text('alarms is empty. List them like ["cavitation", "choke"].'), "alarms")
        for alarm in output.alarms:
            if alarm not in known:
                message = Text("this rig has no alarm {alarm}. {fix}", alarm=shown(alarm), fix=suggest(alarm, known))
                yield Problem(place, message, "alarms")


def output_notes(model: RigModel) -> Iterator[Text]:
    never = _never_raised(model)
    for name, output in model.rig.outputs.items():
        can_close = any(alarm not in never for alarm in output.alarms)
        result = Text("So it can never close this relay.") if can_close else Text("So this relay can never close.")
        for alarm in output.alarms:
            if alarm in never:
                cause = Text("{alarm} is never raised on this rig, since {why}.", alarm=alarm, why=never[alarm])
                yield Text("[outputs.{name}]: {cause} {result}", name=name, cause=cause, result=result)
        if "choke" in output.alarms and "mismatch" not in {*output.alarms, *never}:
            yield Text(
                "[outputs.{name}]: it lists choke but not mismatch. Head that is lost to air or to a wrong instrument "
                "raises mismatch, not choke. Add it if the relay should close then.",
                name=name,
            )


def rules_of(model: RigModel) -> list[Rule]:
    """The gravest first: the panel leads with the first of a priority."""
    rig, pump = model.rig, model.pump
    margin = model.for_alarms("margin")
    has_choke_watch = pump is not None and pump.detector(points=True, lesson=None) is not None
    rules = []
    if pump and (floor := pump.floor_check()):
        rules.append(cavitation.floor(model, floor))
    elif pump:
        rules.append(cavitation.margin(model, "cavitation", cavitation.CAVITATION, margin))
    if has_choke_watch:
        rules.append(cavitation.choke(model))
    for name in rig.sections:
        title = Text("Cavitation in {section}", section=name)
        rules.append(cavitation.margin(model, f"section:{name}", title, f"{name}.margin"))
    if model.margins:
        rules.append(cavitation.blind(model))
    if has_choke_watch and not model.typed_signals:
        rules.append(mismatch.rule(model))
    if pump and pump.has_margin:
        title = Text("Near the limit")
        rules.append(cavitation.margin(model, "cavitation_warning", title, margin, ("cavitation", "choke")))
    for name in rig.sections:
        title = Text("{section} near its limit", section=name)
        rules.append(cavitation.margin(model, f"section_warning:{name}", title, f"{name}.margin", (f"section:{name}",)))
    rules += [equipment.limit(model, name) for name, channel in rig.channels.items() if channel.low or channel.high]
    rules += [equipment.frozen(model, name) for name, channel in rig.measured.items() if can_freeze(name, channel)]
    rules.append(equipment.storage())
    if pump and (check := pump.meter_check()):
        rules.append(cavitation.flow_balance(model, check))
    rules += [equipment.device(model, name) for name in rig.devices]
    rules += [equipment.out_of_range(model, name) for name, c in rig.varying.items() if not c.formula or c.range]
    return [rule.at_once() if _goes_by_entries(model, rule) else rule for rule in rules]


def _goes_by_entries(model: RigModel, rule: Rule) -> bool:
    kind, _, subject = rule.name.partition(":")
    if kind in ("limit", "range"):
        return subject in model.rig.typed or subject in model.typed_signals
    return model.has_dials_alone and (rule.needs_pump or kind.startswith("section"))
