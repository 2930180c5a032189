"""What the documents say of the rig: its liquid, its settings and its instruments."""

from collections.abc import Iterator, Sequence

from analysis.model import RigModel
from analysis.physics import liquids
from analysis.results.tested import TestedPump
from analysis.series import in_words, worded
from analysis.tables import TextTable
from config.rig import Rig
from config.rig_file.toml import parse_toml
from config.schema.channel import Channel
from config.units.quantities import ZERO_CELSIUS
from dashboard.tables import unrated

_SHOWN_ELSEWHERE = {"type", "nozzle_diameter", "nozzle_area", "chamber_diameter", "rated_speed"}
_KEY_WORDS = {
    "npsh_required": "NPSH required, as given before the test",
    "npsh_floor": "Lowest NPSH without an alarm",
    **{f"phi{number}": f"Velocity coefficient φ{number}" for number in range(1, 5)},
}


def _flat(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key.replace('_', ' ')} {_flat(item)}" for key, item in value.items())
    if isinstance(value, list):
        return "; ".join(" at ".join(map(str, item[::-1])) if isinstance(item, list) else str(item) for item in value)
    return str(value)


def liquid(pump: TestedPump) -> str:
    rig = pump.model.rig
    known = [point.means["temperature"] for run in pump.runs for point in run.points if "temperature" in point.means]
    span = " to ".join(dict.fromkeys(f"{t - ZERO_CELSIUS:.0f}" for t in (min(known), max(known)))) if known else ""
    density = liquids.density(rig.liquid, sum(known) / len(known) if known else liquids.ROOM_TEMPERATURE)
    name = "A liquid" if rig.liquid.density or rig.liquid.vapour_pressure else "Water"
    text = f"{name}{f' at {span} °C' if span else ''}, {density:.0f} kg/m³"
    rated = rig.guarantee and rig.guarantee.density
    return f"{text}; the power is for {rated:.0f} kg/m³" if rated else text


def rig_facts(model: RigModel) -> list[tuple[str, str]]:
    """As the user typed them."""
    rig = model.rig
    typed = parse_toml(rig.source.text, rig.source.file)
    settings = {key: value for key, value in typed.get("pump", {}).items() if key not in _SHOWN_ELSEWHERE}
    pairs = [(_KEY_WORDS.get(key, key.replace("_", " ").capitalize()), _flat(value)) for key, value in settings.items()]
    pairs += [(f"Section {name}", _flat(keys).replace("_", " ")) for name, keys in typed.get("sections", {}).items()]
    if rig.cavitation.factor != 1:
        pairs.append(("Limit for the alarms", f"{rig.cavitation.factor:g} of the predicted u*"))
    if model.margins:
        limits = f"warning at a margin of {100 * rig.cavitation.warning:g} %, alarm at {100 * rig.cavitation.alarm:g} %"
        pairs += [("Alarms", limits), ("Liquid", _flat(typed.get("liquid", {})) or "water (IAPWS-IF97)")]
    if rig.needs_barometer and "barometer" not in rig.channels:
        pairs.append(("Barometer", "not measured: 101.325 kPa is assumed"))
    return pairs


def _source(rig: Rig, channel: Channel) -> str:
    if channel.value:
        return f"constant: {channel.value.number:g} {channel.measured_in.label} {channel.reference or ''}".strip()
    if channel.formula:
        return f"computed: {in_words(channel.formula.text, rig)}"
    if channel.instrument:
        return channel.instrument
    return "read by eye" if channel.manual else "not named"


def _remarks(channel: Channel) -> Iterator[str]:
    if channel.pipe_diameter:
        yield f"tap in a bore of {1000 * channel.pipe_diameter:g} mm"
    if channel.height:
        yield f"{channel.height:g} m over the axis"
    if channel.zero:
        yield f"zero {channel.zero.number:+g} {channel.zero.unit or channel.measured_in.label}"
    if channel.counter:
        yield f"rate of a total over {channel.window:g} s"
    if channel.calibration:
        yield "calibration table"


def instruments_table(model: RigModel) -> TextTable:
    """Without the columns that are empty."""
    rig, rows = model.rig, []
    for name, channel in rig.channels.items():
        ends, accuracy = channel.range, channel.accuracy
        span = (
            f"{ends[0].number:g} to {ends[1].number:g} {ends[1].unit or channel.read_in.label}".replace("-", "−")
            if ends
            else ""
        )
        rated = f"{accuracy.number:g} {accuracy.unit or '%'}" if accuracy else "" if channel.value else "not given"
        reference = f" {channel.reference}" if span and channel.reference and not channel.measured_in.reference else ""
        due, label = str(channel.calibration_due or ""), worded(model.columns[name]).label
        rows.append((label, _source(rig, channel), span + reference, rated, due, ", ".join(_remarks(channel))))
    headers = ("Quantity", "Instrument", "Range", "Accuracy", "Calibration due", "Remarks")
    columns = [column for column in zip(headers, *rows, strict=True) if any(column[1:])]
    kept_headers, *kept_rows = zip(*columns, strict=True)
    return TextTable(kept_headers, kept_rows, "The instruments")


def uncertainty_note(pumps: Sequence[TestedPump]) -> str:
    text = "± is the expanded uncertainty (k = 2, about 95 %), from the scatter and the instruments' accuracy."
    lacking = [name for pump in pumps for name in unrated(pump.model.rig, pump.model.signals)]
    if lacking:
        names = ", ".join(name.replace("_", " ") for name in dict.fromkeys(lacking))
        text += f" No accuracy is given for the {names}, which is therefore not in it."
    return text
