"""A stored run's tables as plain text cells, for the review pages and the report alike."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from config.quantities import Series, clock_text, significant
from config.records import SECOND, Event, Point
from config.toml import parse_toml
from dashboard.stored import StoredRun


class Table(NamedTuple):
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]


def heading(series: Series, symbol: bool = False) -> str:
    name = series.symbol if symbol else series.label
    return f"{name}, {series.screen_unit}" if series.screen_unit else name


def _mean(point: Point, series: Series) -> str:
    """To the digits that its uncertainty allows."""
    mean = series.on_screen(point.means.get(series.name, math.nan))
    uncertainty = point.uncertainties.get(series.name, 0.0) / series.screen_factor
    if not uncertainty > 1e-7 * max(abs(mean), 1e-6) or not 1e-7 < uncertainty < 1e9:
        return significant(mean)
    places = max(0, 1 - math.floor(math.log10(uncertainty)))
    return f"{mean:.{places}f} ± {uncertainty:.{places}f}"


def points_table(stored: StoredRun, names: Sequence[str], with_state: bool = True) -> Table:
    columns = [stored.run.columns[name] for name in names]

    def state(point: Point) -> str:
        return ", ".join(filter(None, (point.state, "head lost" * point.choked, "left out" * point.excluded))) or "–"

    rows = [[f"{p.number}", *[state(p)] * with_state, *(_mean(p, series) for series in columns)] for p in stored.points]
    return Table(["Point", *["State"] * with_state, *(heading(series, symbol=True) for series in columns)], rows)


def events_table(stored: StoredRun, events: Sequence[Event]) -> Table:
    numbers = {point.start: point.number for point in stored.points} if stored.run.point_table else {}

    def when(event: Event) -> str:
        return f"point {numbers[event.time]}" if event.time in numbers else stored.clock(event.time)

    rows = [(when(event), event.alarm, event.event, event.priority, event.message) for event in events]
    return Table(("When", "Alarm", "Event", "Priority", "Message"), rows)


def facts(stored: StoredRun) -> list[tuple[str, str]]:
    run = stored.run
    origin = {
        "live": "recorded live",
        "import": f"imported from {run.source}",
        "reprocess": f"reprocessed from {run.source}",
    }
    timing = [
        ("Started", stored.clock(run.started, date=True)),
        ("Length", clock_text((run.ended - run.started) / SECOND)),
    ]
    pairs = [
        ("Rig", run.rig),
        ("Operator", run.operator),
        ("Origin", origin[run.origin] + ", from SIMULATED instruments" * run.simulated),
        *(() if run.point_table else timing),
        ("Rows", f"{run.scans} steady points")
        if run.point_table
        else ("Scans", f"{run.scans}, and {run.missed} missed"),
        ("Status", f"{run.status}; made by cavwatch {run.version}"),
    ]
    return [(name, text) for name, text in pairs if text]


def _flat(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_flat(item)}" for key, item in value.items())
    return (
        "; ".join(" → ".join(map(str, item)) if isinstance(item, list) else str(item) for item in value)
        if isinstance(value, list)
        else str(value)
    )


def rig_facts(stored: StoredRun) -> list[tuple[str, str]]:
    """As the user typed them."""
    rig, model = stored.model.rig, stored.model
    typed = parse_toml(rig.source.text, rig.source.file)
    pairs = [
        (key.replace("_", " ").capitalize().replace("Npsh", "NPSH"), _flat(value))
        for key, value in typed.get("pump", {}).items()
        if key != "type"
    ]
    pairs = [("Pump", model.pump.title), *pairs, *model.pump.facts()] if model.pump else []
    pairs += [(f"Section {name}", _flat(keys).replace("_", " ")) for name, keys in typed.get("sections", {}).items()]
    if model.margins:
        limits = f"warning at a margin of {100 * rig.cavitation.warning:g} %, alarm at {100 * rig.cavitation.alarm:g} %"
        pairs += [
            ("Limits", limits),
            ("Liquid", _flat(typed.get("liquid", {})).replace("_", " ") or "water (IAPWS-IF97)"),
        ]
    return pairs


def instruments_table(stored: StoredRun) -> Table:
    rig, rows = stored.model.rig, []
    for name, channel in rig.channels.items():
        unit, device = channel.measured_in.label, rig.devices.get(channel.device or "")
        source = (
            f"column {channel.column or name}"
            if stored.run.origin == "import" or not device
            else f"{channel.device}, {device.profile or rig.buses[device.bus].protocol}"
        )
        span = (
            f"{channel.range[0].number:g} to {channel.range[1].number:g} {channel.range[1].unit or unit}"
            if channel.range
            else ""
        )
        accuracy = f"{channel.accuracy.number:g} {channel.accuracy.unit or '%'}" if channel.accuracy else "not given"
        corrections = [f"zero {channel.zero.number:+g} {channel.zero.unit or unit}"] if channel.zero else []
        corrections += [f"height {channel.height:g} m"] * bool(channel.height) + ["calibration table"] * bool(
            channel.calibration
        )
        rows.append(
            (
                name,
                f"constant: {channel.value.number:g}" if channel.value else source,
                f"{unit} {channel.reference or ''}",
                span,
                accuracy,
                ", ".join(corrections),
            )
        )
    return Table(("Channel", "Source", "Unit", "Range", "Accuracy", "Corrections"), rows)


def conditions_table(stored: StoredRun) -> Table:
    survey, rows = stored.survey, []
    for slot, series in enumerate(stored.run.series_list):
        if not series.derived or series.name in stored.key_names:
            figures = (significant(series.on_screen(float(column[slot]))) for column in survey[:3])
            rows.append((heading(series), *figures, f"{survey.missing[slot]:.0f}"))
    return Table(("Quantity", "Lowest", "Mean", "Highest", "Scans without"), rows)


def gaps_table(stored: StoredRun) -> Table:
    rows = [
        (stored.clock(gap.start), f"{(gap.end - gap.start) / SECOND:.1f} s", gap.what) for gap in stored.survey.gaps
    ]
    return Table(("From", "Length", "What"), rows)
