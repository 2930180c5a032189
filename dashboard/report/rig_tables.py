"""The tables that only the report has: the rig, its instruments, the conditions and the gaps."""

from collections.abc import Iterator

from config.common.times import SECOND
from config.rig_file.toml import parse_toml
from config.schema.channel import Channel
from dashboard.stored import StoredRun
from dashboard.tables import TextTable, heading


def _flat(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_flat(item)}" for key, item in value.items())
    if isinstance(value, list):
        return "; ".join(" → ".join(map(str, item)) if isinstance(item, list) else str(item) for item in value)
    return str(value)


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


def _source(stored: StoredRun, name: str, channel: Channel) -> str:
    rig = stored.model.rig
    if channel.value:
        return f"constant: {channel.value.number:g}"
    if channel.formula:
        return f"= {channel.formula.text}"
    if name in rig.typed:
        return "typed in"
    if stored.run.origin == "import" or not channel.device:
        return f"column {channel.column or name}"
    device = rig.devices[channel.device]
    return f"{channel.device}, {device.profile or rig.buses[device.bus].protocol}"


def _corrections(channel: Channel) -> Iterator[str]:
    if channel.zero:
        yield f"zero {channel.zero.number:+g} {channel.zero.unit or channel.measured_in.label}"
    if channel.height:
        yield f"height {channel.height:g} m"
    if channel.counter:
        yield f"rate of a total over {channel.window:g} s"
    if channel.calibration:
        yield "calibration table"


def instruments_table(stored: StoredRun) -> TextTable:
    rows = []
    for name, channel in stored.model.rig.channels.items():
        unit, ends = channel.measured_in.label, channel.range
        span = f"{ends[0].number:g} to {ends[1].number:g} {ends[1].unit or channel.read_in.label}" if ends else ""
        accuracy = f"{channel.accuracy.number:g} {channel.accuracy.unit or '%'}" if channel.accuracy else "not given"
        corrections = ", ".join(_corrections(channel))
        rows.append(
            (name, _source(stored, name, channel), f"{unit} {channel.reference or ''}", span, accuracy, corrections)
        )
    return TextTable(("Channel", "Source", "Unit", "Range", "Accuracy", "Corrections"), rows)


def conditions_table(stored: StoredRun) -> TextTable:
    survey, rows = stored.survey, []
    for slot, series in enumerate(stored.run.series_list):
        if not series.derived or series.name in stored.key_names:
            figures = (series.rounded(float(column[slot])) for column in survey[:3])
            rows.append((heading(series), *figures, f"{survey.missing[slot]:.0f}"))
    return TextTable(("Quantity", "Lowest", "Mean", "Highest", "Scans without"), rows)


def gaps_table(stored: StoredRun) -> TextTable:
    rows = [
        (stored.clock(gap.start), f"{(gap.end - gap.start) / SECOND:.1f} s", gap.what) for gap in stored.survey.gaps
    ]
    return TextTable(("From", "Length", "What"), rows)
