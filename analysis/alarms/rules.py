"""Which alarms a rig has."""

from collections.abc import Iterable, Iterator

from analysis.alarms import cavitation, equipment
from analysis.alarms.base import Rule
from analysis.model import RigModel
from analysis.readings.frozen import can_freeze
from config.errors import shown, suggest
from config.rig import Rig
from config.schema.fields import Problem


def alarm_names(rig: Rig) -> list[str]:
    """The names that an output may follow."""
    groups: dict[str, Iterable[str]] = {
        "device": rig.devices,
        "range": rig.measured,
        "frozen": [name for name, channel in rig.measured.items() if can_freeze(name, channel)],
        "limit": [name for name, channel in rig.channels.items() if channel.low or channel.high],
        "section": rig.sections,
        "section_warning": rig.sections,
    }
    own = ["cavitation", "cavitation_warning", "choke", "flow_balance"] if rig.pump is not None else []
    return [*own, "blind", "storage", *(f"{kind}:{name}" for kind, names in groups.items() for name in names)]


def check_outputs(rig: Rig) -> Iterator[Problem]:
    known = alarm_names(rig)
    for name, output in rig.outputs.items():
        if not output.alarms:
            yield Problem(f"outputs.{name}", 'alarms is empty. List them like ["cavitation", "choke"].')
        for alarm in output.alarms:
            if alarm not in known:
                yield Problem(f"outputs.{name}", f"this rig has no alarm {shown(alarm)}. {suggest(alarm, known)}")


def rules_of(model: RigModel) -> list[Rule]:
    """The gravest first: the panel leads with the first of a priority."""
    rig, pump = model.rig, model.pump
    margin = pump.for_alarms.get("margin", "margin") if pump else ""
    rules = []
    if pump:
        floor = pump.floor_check()
        rules.append(
            cavitation.floor(model, floor) if floor else cavitation.margin(model, "cavitation", "Cavitation", margin)
        )
        rules.append(cavitation.choke(model))
    for name in rig.sections:
        rules.append(cavitation.margin(model, f"section:{name}", f"Cavitation in {name}", f"{name}.margin"))
    if model.margins:
        rules.append(cavitation.blind(model))
    if pump:
        rules.append(cavitation.margin(model, "cavitation_warning", "Near the limit", margin, ("cavitation", "choke")))
    for name in rig.sections:
        title = f"{name} near its limit"
        rules.append(cavitation.margin(model, f"section_warning:{name}", title, f"{name}.margin", (f"section:{name}",)))
    rules += [equipment.limit(model, name) for name, channel in rig.channels.items() if channel.low or channel.high]
    rules += [equipment.frozen(model, name) for name, channel in rig.measured.items() if can_freeze(name, channel)]
    rules.append(equipment.storage())
    if pump and (check := pump.meter_check()):
        rules.append(cavitation.flow_balance(model, check))
    rules += [equipment.device(model, name) for name in rig.devices]
    return rules + [equipment.out_of_range(model, name) for name in rig.measured]
