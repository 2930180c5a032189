"""The pipeline's results as the panel's messages."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict
from pathlib import PurePath

from analysis.alarms.board import Board
from analysis.alarms.rules import alarm_names, rules_of
from analysis.model import RigModel
from analysis.plots import cavitating
from analysis.rigs import notes_on
from analysis.series import worded
from cavwatch.live.barometer import has_fixed_barometer
from config.common.messages import History, Layout, Row, ShownAlarm, ShownPoint, TypedField, plain
from config.common.records import Event, Point, Results
from config.common.words import NOTHING, Text
from config.rig import Rig
from config.schema.channel import Channel
from config.units.parsing import Dimension

_TRENDED = 64  # series; the store has them all


def trended(model: RigModel) -> list[str]:
    """The panel shows one u, one limit and one margin: those that the alarms go by, under the plain names."""
    hidden = model.pump.for_alarms.values() if model.pump else ()
    derived = [name for name, series in model.columns.items() if series.derived and name not in hidden]
    return [*derived[: _TRENDED // 2], *model.rig.varying][:_TRENDED]


def _sizes(model: RigModel) -> Text:
    """As the user typed them."""
    sizes = []
    if pump := model.pump:
        given = [key for key in pump.size_names if key in (model.rig.pump or ())]
        sizes = [Text("{name} {size}", name=pump.size_names[key], size=pump.as_typed(key)) for key in given]
    if (factor := model.rig.cavitation.factor) != 1:
        sizes.append(Text("factor {factor:g}", factor=factor))
    return Text("{sizes}", sizes=sizes)


def _origin(channel: Channel) -> str | None:
    if channel.formula:
        return f"= {channel.formula.text}"
    return Text("typed in") if channel.manual else channel.device


def _field(rig: Rig, name: str) -> TypedField:
    channel = rig.channels[name]
    unit = channel.measured_in
    says_reference = unit.reference or not channel.reference
    label = unit.label if says_reference else f"{unit.label} {'gauge' if channel.reference == 'gauge' else 'abs'}"
    is_plain = channel.reads_in_its_unit or bool(channel.calibration)
    return TypedField(
        unit=label if is_plain else Text("as on the dial"),
        is_flow=is_plain and unit.dimension is Dimension.FLOW,
        valid_for=rig.valid_for(name),
    )


def _barometer(rig: Rig) -> str | None:
    if not (has_fixed_barometer(rig) and rig.needs_barometer):
        return None
    channel = rig.channels.get("barometer")
    return f"{channel.value.number:g} {channel.measured_in.label}" if channel and channel.value else "101.325 kPa"


def layout(model: RigModel) -> Layout:
    rig, pump = model.rig, model.pump
    columns = {
        name: asdict(worded(series)) | {"unit": series.screen_unit, "factor": series.screen_factor}
        for name, series in model.columns.items()
    }
    return Layout(
        type="layout",
        rig=rig.name,
        rig_file=PurePath(rig.source.file).name,
        sizes=_sizes(model),
        places={name: rig.place_of(name) for name in rig.measured},
        columns=columns,
        channels={name: _origin(channel) for name, channel in rig.channels.items()},
        typed={name: _field(rig, name) for name in rig.typed},
        entries_are_points=bool(model.typed_signals),
        barometer=_barometer(rig),
        trended=trended(model),
        trended_from=[model.for_alarms(name) for name in trended(model)],
        limits={"warning": rig.cavitation.warning, "alarm": rig.cavitation.alarm},
        view=asdict(pump.view) if pump else None,
        has_margin=bool(pump and pump.has_margin),
        limit_source=pump.limit_source if pump else NOTHING,
        curve=[plain(axis) for axis in pump.model_curve()] if pump else None,
        cross=[plain(axis) for axis in bars] if pump and (bars := pump.cross()) else None,
        sections=list(rig.sections),
        section_pressures=[section.pressure for section in rig.sections.values()],
        alarms={name: name for name in alarm_names(model)} | {rule.name: rule.title for rule in rules_of(model)},
        notes=notes_on(model),
    )


def history(model: RigModel, events: Iterable[Event], points: Collection[Point]) -> History:
    shown = [*(model.pump.view.curve if model.pump else ()), *model.margins] or trended(model)[:3]
    summaries = [
        ShownPoint(
            number=point.number,
            state=point.state,
            cavitating=cavitating(point),
            steady=point.steady,
            in_doubt=point.in_doubt,
            means={name: point.means.get(model.for_alarms(name)) for name in shown},
        )
        for point in points
        if not point.excluded
    ]
    counting = [point for point in points if point.counts]
    return History(
        type="history",
        events=[vars(event) for event in events],
        points=summaries,
        left_out=[point.number for point in points if point.excluded],
        still_needed=model.pump.still_needed(counting, model.columns) if model.pump else NOTHING,
    )


def trend_rows(results: Results, slots: list[int]) -> list[Row]:
    """With six digits, which a slow link carries in a third of the time."""
    pairs = zip(results.scans.times.tolist(), results.values[:, slots].tolist(), strict=True)
    return [[time, *plain(float(f"{value:.6g}") for value in row)] for time, row in pairs]


def alarms(board: Board, newer: Mapping[str, Text]) -> list[ShownAlarm]:
    """`newer`: messages in place of those with which these alarms were raised."""
    return [
        ShownAlarm(
            name=alarm.rule.name,
            title=alarm.rule.title,
            state=alarm.state.value,
            priority=alarm.rule.priority,
            active=alarm.active,
            message=newer.get(alarm.rule.name) or alarm.message,
            since=alarm.since,
            shelved_until=alarm.shelved_until or None,
            follows=board.leader_of(alarm),
        )
        for alarm in board.listed()
    ]
