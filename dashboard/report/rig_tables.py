"""What the documents say of the rig: its liquid, its settings and its instruments."""

from collections.abc import Iterator, Sequence

from analysis.model import RigModel
from analysis.physics import liquids
from analysis.results.tested import TestedPump
from analysis.series import label_of, worded
from analysis.tables import TextTable, bare
from config.common.words import NOTHING, Text, channel_name, sentences
from config.rig import Rig
from config.rig_file.toml import parse_toml
from config.schema.channel import Channel
from config.units.parsing import Dimension, Unit
from config.units.quantities import METRES, STANDARD_ATMOSPHERE, ZERO_CELSIUS, Series
from dashboard.tables import span_text, unrated

_SHOWN_ELSEWHERE = {"type", "nozzle_diameter", "nozzle_area", "chamber_diameter", "rated_speed"}
_KEY_WORDS = {
    "npsh_required": "NPSH required, as given before the test",
    "npsh_floor": "Lowest NPSH without an alarm",
    **{f"phi{number}": Text("Velocity coefficient φ{number}", number=number) for number in range(1, 5)},
}
_CELSIUS = Series.of(Unit("°C", Dimension.TEMPERATURE, offset=ZERO_CELSIUS))
_DENSITY = Series.of(Unit("kg/m³", Dimension.DENSITY))
_KILOPASCALS = Series.of(Unit("kPa", Dimension.PRESSURE, 1000))
_MILLIMETRES = Series.of(Unit("mm", Dimension.LENGTH, 0.001))
_SHARE = Series("", "", "", "", "", percent=True)


def _typed(value: object, rig: Rig) -> str:
    """A value of the rig file, with its keys and channels as words."""
    if isinstance(value, dict):
        keys = [Text("{key} {value}", key=channel_name(key), value=_typed(item, rig)) for key, item in value.items()]
        return Text("{keys}", keys=keys)
    if isinstance(value, list):
        rows = [
            Text("{value} at {place}", value=row[-1], place=row[0]) if isinstance(row, list) else row for row in value
        ]
        return Text("{rows:clauses}", rows=rows)
    return channel_name(str(value)) if value in rig.channels else str(value)


def liquid(pump: TestedPump) -> Text:
    rig = pump.model.rig
    known = [point.means["temperature"] for run in pump.runs for point in run.points if "temperature" in point.means]
    mean = sum(known) / len(known) if known else liquids.ROOM_TEMPERATURE
    name = Text("A liquid") if rig.liquid.density or rig.liquid.vapour_pressure else Text("Water")
    if known:
        span: str = _CELSIUS.text(max(known), places=0)
        if _CELSIUS.text(min(known), places=0) != span:
            span = span_text(bare(_CELSIUS).text(min(known), places=0), span)
        name = Text("{liquid} at {temperature}", liquid=name, temperature=span)
    text = Text("{liquid}, {density}", liquid=name, density=_DENSITY.text(liquids.density(rig.liquid, mean), places=0))
    if rig.guarantee and rig.guarantee.density:
        rated = _DENSITY.text(rig.guarantee.density, places=0)
        return Text("{liquid}; the power is for {density}", liquid=text, density=rated)
    return text


def rig_facts(model: RigModel) -> list[tuple[str, str]]:
    """As the user typed them."""
    rig = model.rig
    typed = parse_toml(rig.source.text, rig.source.file)
    settings = {key: value for key, value in typed.get("pump", {}).items() if key not in _SHOWN_ELSEWHERE}
    pairs = [(_KEY_WORDS.get(key) or label_of(key), _typed(value, rig)) for key, value in settings.items()]
    pairs += [
        (Text("Section {name}", name=name), _typed(keys, rig)) for name, keys in typed.get("sections", {}).items()
    ]
    if rig.cavitation.factor != 1:
        pairs.append(("Limit for the alarms", Text("{factor:g} of the predicted u*", factor=rig.cavitation.factor)))
    if model.margins:
        warning, alarm = _SHARE.short_text(rig.cavitation.warning), _SHARE.short_text(rig.cavitation.alarm)
        pairs.append(
            ("Alarms", Text("warning at a margin of {warning}, alarm at {alarm}", warning=warning, alarm=alarm))
        )
        pairs.append(("Liquid", _typed(typed.get("liquid", {}), rig) or Text("water (IAPWS-IF97)")))
    if rig.needs_barometer and "barometer" not in rig.channels:
        assumed = _KILOPASCALS.short_text(STANDARD_ATMOSPHERE)
        pairs.append(("Barometer", Text("not measured: {pressure} is assumed", pressure=assumed)))
    return pairs


def _source(channel: Channel) -> str:
    if channel.value:
        value = f"{channel.value.number:g} {channel.measured_in.label} {channel.reference or ''}".strip()
        return Text("constant: {value}", value=value)
    if channel.formula:
        return Text("computed: {formula}", formula=channel.formula.text.replace("_", " "))
    if channel.instrument:
        return channel.instrument
    return Text("read by eye") if channel.manual else Text("not named")


def _range(channel: Channel) -> str:
    """In the instrument's own unit."""
    if not channel.range:
        return NOTHING
    low, high = (f"{end.number:g}".replace("-", "−") for end in channel.range)
    unit = channel.range[1].unit or channel.read_in.label
    if channel.reference and not channel.measured_in.reference:
        unit = f"{unit} {channel.reference}"
    return Text("{low} to {high} {unit}", low=low, high=high, unit=unit)


def _accuracy(channel: Channel) -> str:
    if channel.accuracy:
        return f"{channel.accuracy.number:g} {channel.accuracy.unit or '%'}"
    return NOTHING if channel.value else Text("not given")


def _remarks(channel: Channel) -> Iterator[Text]:
    if channel.pipe_diameter:
        yield Text("tap in a bore of {bore}", bore=_MILLIMETRES.short_text(channel.pipe_diameter))
    if channel.height:
        yield Text("{height} over the axis", height=METRES.short_text(channel.height))
    if channel.zero:
        unit = channel.zero.unit or channel.measured_in.label
        yield Text("zero {zero:+g} {unit}", zero=channel.zero.number, unit=unit)
    if channel.counter:
        yield Text("rate of a total over {seconds:g} s", seconds=channel.window)
    if channel.calibration:
        yield Text("calibration table")


def instruments_table(model: RigModel) -> TextTable:
    """Without the columns that are empty."""
    rows = []
    for name, channel in model.rig.channels.items():
        label, due = worded(model.columns[name]).label, str(channel.calibration_due or "")
        remarks = Text("{remarks}", remarks=_remarks(channel))
        rows.append((label, _source(channel), _range(channel), _accuracy(channel), due, remarks))
    headers = ("Quantity", "Instrument", "Range", "Accuracy", "Calibration due", "Remarks")
    columns = [column for column in zip(headers, *rows, strict=True) if any(column[1:])]
    kept_headers, *kept_rows = zip(*columns, strict=True)
    return TextTable(kept_headers, kept_rows, "The instruments", words=range(len(headers)))


def uncertainty_note(pumps: Sequence[TestedPump]) -> Text:
    text = Text("± is the expanded uncertainty (k = 2, about 95 %), from the scatter and the instruments' accuracy.")
    if lacking := dict.fromkeys(name for pump in pumps for name in unrated(pump.model.rig, pump.model.signals)):
        names = map(channel_name, lacking)
        return sentences(text, Text("No accuracy is given for the {names}, which is therefore not in it.", names=names))
    return text
