"""The rules about the equipment: devices, the ranges and limits of channels, and the store."""

import numpy as np

from analysis.alarms.base import Rule, Situation, columns_of, why_missing
from analysis.model import RigModel
from analysis.readings.conversion import barometer
from analysis.series import label_of
from analysis.verdict import Level, Levels, levels
from config.common.records import Array, Reason
from config.common.words import NOTHING, Text, channel_name
from config.units.quantities import Series

_DEVICE_DELAY = 1.0  # one lost frame is no dead instrument
_RANGE_ALLOWANCE = 0.025  # of the span: an instrument at rest reads a little under its zero
_INSTRUMENT_FAULTS = (Reason.FAULT_CODE, Reason.LOOP_FAULT)
_DEVICE_FAULTS = (
    Reason.TIMEOUT,
    Reason.BAD_FRAME,
    Reason.REFUSED,
    Reason.NO_LINK,
    Reason.STALE,
    Reason.NO_NUMBER,
    Reason.AMBIGUOUS,
    Reason.UNUSUAL,
    Reason.OTHER_UNIT,
)
# Indexed by a reason: for one scan that is quicker than np.isin.
_IS_DEVICE_FAULT = np.isin(np.arange(256), [reason.code for reason in _DEVICE_FAULTS])
_IS_INSTRUMENT_FAULT = np.isin(np.arange(256), [reason.code for reason in _INSTRUMENT_FAULTS])


def _follows(model: RigModel, channels: list[str]) -> tuple[str, ...]:
    """An instrument's failure that blinds the rig is listed under `blind`."""
    return ("blind",) if model.margins and set(channels) & set(model.margin_channels) else ()


def device(model: RigModel, device_name: str) -> Rule:
    rig = model.rig
    name = f"device:{device_name}"
    channels = list(rig.channels_of(device_name))
    columns = columns_of(rig, channels)

    def judge(situation: Situation) -> Levels:
        failed = np.any(_IS_DEVICE_FAULT[situation.measured.reasons[:, columns]], axis=1) | (name in situation.faults)
        return levels(failed, ~failed)

    def describe(situation: Situation, scan: int) -> Text:
        return Text("{why}.", why=why_missing(rig, situation, scan, channels) or situation.faults.get(name, NOTHING))

    delays = (_DEVICE_DELAY, rig.cavitation.off_delay)
    title = Text("Device {device}", device=device_name)
    return Rule(name, title, "low", judge, describe, *delays, follows=_follows(model, channels))


def out_of_range(model: RigModel, name: str) -> Rule:
    rig = model.rig
    channel = model.rig.channels[name]
    [column] = columns_of(rig, [name])
    low, high = sorted(channel.span or (-np.inf, np.inf))
    allowance = _RANGE_ALLOWANCE * (high - low) if channel.span else 0.0

    def judge(situation: Situation) -> Levels:
        value = situation.measured.indicated[name]
        inside = (value >= low - allowance) & (value <= high + allowance)
        faulty = _IS_INSTRUMENT_FAULT[situation.measured.reasons[:, column]]
        return levels(faulty | ~(inside | np.isnan(value)), inside, False)

    def describe(situation: Situation, scan: int) -> Text:
        value = situation.measured.indicated[name][scan]
        if np.isnan(value):
            return Text("{why}.", why=why_missing(rig, situation, scan, [name]))
        dial = Series.of(channel.measured_in).text(value)
        return Text("{channel} reads {dial}, outside the instrument's range.", channel=channel_name(name), dial=dial)

    title = Text("{label} out of range", label=label_of(name))
    return Rule(f"range:{name}", title, "low", judge, describe, *rig.cavitation.delays, follows=_follows(model, [name]))


def frozen(model: RigModel, name: str) -> Rule:
    [column] = columns_of(model.rig, [name])

    def judge(situation: Situation) -> Levels:
        reasons = situation.measured.reasons[:, column]
        return levels(reasons == Reason.FROZEN.code, reasons == Reason.OK.code, False)

    def describe(situation: Situation, scan: int) -> Text:
        return Text(
            "{channel} has stopped changing, so it is not believed. Check the instrument and its gateway.",
            channel=channel_name(name),
        )

    title, delays = Text("{label} frozen", label=label_of(name)), (0.0, model.rig.cavitation.off_delay)
    return Rule(f"frozen:{name}", title, "medium", judge, describe, *delays, follows=_follows(model, [name]))


def limit(model: RigModel, name: str) -> Rule:
    channel = model.rig.channels[name]
    settings = model.rig.cavitation
    low = channel.level(channel.low) if channel.low else -np.inf
    high = channel.level(channel.high) if channel.high else np.inf
    # The deadband is a share of the instrument's span, or failing that of the limits as they were typed.
    ends = channel.span or (low, high)
    size = min(abs(ends[1] - ends[0]), high - low)
    if np.isinf(size):
        size = abs((low if channel.low else high) - channel.measured_in.offset)
    band = settings.deadband * size
    falls_at_rest = model.pump is not None and name in model.pump.signals

    def value_of(situation: Situation) -> Array:
        if channel.measured_in.by_mass:
            return situation.measured.indicated[name]
        return situation.values[name] - (barometer(situation.values) if channel.reference == "gauge" else 0.0)

    def judge(situation: Situation) -> Levels:
        value = value_of(situation)
        resting = situation.idle & falls_at_rest
        good = ((value >= low + band) | resting) & (value <= high - band)
        return levels(((value < low) & ~resting) | (value > high), good, ~np.isnan(value))

    def describe(situation: Situation, scan: int) -> Text:
        value, dial = value_of(situation)[scan], Series.of(channel.measured_in)
        fields = {"channel": channel_name(name), "now": model.columns[name].text(situation.values[name][scan])}
        if value - low < high - value:
            return Text("{channel} is {now}. Its low alarm is set at {level}.", level=dial.short_text(low), **fields)
        return Text("{channel} is {now}. Its high alarm is set at {level}.", level=dial.short_text(high), **fields)

    if channel.low and channel.high:
        title = Text("{label} too low or too high", label=label_of(name))
    elif channel.low:
        title = Text("{label} too low", label=label_of(name))
    else:
        title = Text("{label} too high", label=label_of(name))
    return Rule(f"limit:{name}", title, "medium", judge, describe, *settings.delays, has_figure=True)


def storage() -> Rule:
    def judge(situation: Situation) -> Levels:
        return np.full(len(situation.times), Level.BAD if "storage" in situation.faults else Level.GOOD, np.int8)

    return Rule("storage", Text("Storage"), "medium", judge, lambda situation, _: situation.faults["storage"], 0.0, 0.0)
