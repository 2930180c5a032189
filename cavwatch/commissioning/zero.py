"""Zeroing instruments at rest."""

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analysis.readings.conversion import Readings
from cavwatch.console import print_table, say
from config.common.errors import CavwatchError, InputError, shown, suggest
from config.common.records import Array, Reason, Scans
from config.common.words import Text, channel_name, either, sentences
from config.rig import Rig
from config.rig_file.toml import edit_file
from config.schema.channel import Amount, Channel
from config.units.parsing import Dimension, find_unit, split_quantity
from config.units.quantities import Series, significant
from daq.polling.clock import Clock
from daq.polling.scanner import Scanner
from daq.polling.source_threads import SourceThreads
from daq.polling.sources import sources_of

_LARGE = {Dimension.PRESSURE: 10e3, Dimension.FLOW: 1 / 3600, Dimension.SPEED: 5.0}  # a metre of water; 1 m³/h
_WEATHER = (90e3, 106e3)  # Pa
_LARGE_SHARE = 0.05  # of the span


class Correction(NamedTuple):
    """In the channel's unit."""

    read: float
    zero: float


def _large(channel: Channel) -> float:
    """Beyond it a reading at rest is more likely real than an error."""
    unit, span = channel.measured_in, channel.span
    usual = _LARGE.get(unit.dimension, unit.factor) if unit.dimension else 1.0
    if span is None:
        return usual
    share = _LARGE_SHARE * abs(span[1] - span[0])
    return min(share, 2 * usual) if unit.dimension is Dimension.PRESSURE else share


def _given(value: str) -> Text:
    """How the user says what a channel should read."""
    return either(Text("--to {value}", value=value), Text("{value} under “Should read”", value=value))


def _target(name: str, channel: Channel, to: str | None) -> float:
    label = channel_name(name)
    if to is not None:
        place = either(Text("--to"), Text("Should read"))
        try:
            amount = Amount(*split_quantity(to))
            level = channel.level(amount)
        except ValueError as error:
            raise InputError(Text("{place}, for {name}: {error}", place=place, name=label, error=error)) from None
        unit = find_unit(amount.unit)
        if channel.reference == "gauge" and _WEATHER[0] < level < _WEATHER[1] and not (unit and unit.reference):
            raise InputError(
                Text(
                    "{place}: {name} is a gauge pressure, which is 0 when open to the air, and {value} looks like the "
                    'barometer\'s. Give {zero}, or if you mean it, add "gauge" after its unit.',
                    place=place,
                    name=label,
                    value=shown(to),
                    zero=_given("0"),
                )
            )
        return level
    if channel.reference == "absolute" or name == "barometer" or channel.measured_in.dimension is Dimension.TEMPERATURE:
        example = _given(f'"{"20" if channel.measured_in.offset else "VALUE"} {channel.measured_in.label}"')
        fix = Text("Say what it should read now, like {example}.", example=example)
        raise InputError(sentences(Text("{name} does not read zero at rest.", name=label), fix))
    return 0.0


def _correction(name: str, channel: Channel, dial: Array, target: float, trusted: bool) -> float:
    """In the channel's unit, and in place of the one that it has."""
    unit, label = channel.measured_in, channel_name(name)
    change = Series.of(unit).difference
    earlier = channel.difference(channel.zero) if channel.zero else 0.0
    correction = earlier + target - float(dial.mean())
    if dial.std() > _large(channel) / 2:
        swing = change.text(float(np.ptp(dial)))
        raise CavwatchError(Text("{name} is not at rest: it moved by {by}. Stop the pump.", name=label, by=swing))
    if abs(correction) > _large(channel) and not trusted:
        raise InputError(
            Text(
                "{name} would be corrected by {by}, which is a lot. A standing column of water or a running pump is "
                "no error. If it should read zero, add {zero}.",
                name=label,
                by=change.text(correction),
                zero=_given("0"),
            )
        )
    return float(f"{correction / unit.factor:.6g}")


class Zeroing:
    def __init__(self, rig: Rig, names: list[str], to: str | None) -> None:
        file = rig.source.file
        for name in names:
            if name not in rig.measured or name in rig.typed:
                known = suggest(name, [other for other in rig.measured if other not in rig.typed])
                raise InputError(
                    Text("{file}: has no instrument's channel {name}. {fix}", file=file, name=shown(name), fix=known)
                )
            if rig.channels[name].counter:
                raise InputError(Text("{file}: {name} is a counter, whose rate needs no zero.", file=file, name=name))
        self._targets = {name: _target(name, rig.channels[name], to) for name in names}
        self._is_trusted = to is not None
        # Only these channels, without their heights, and as often as the wire allows.
        channels = {name: rig.channels[name].model_copy(update={"every": None, "height": 0.0}) for name in names}
        self.rig = replace(
            rig, channels=channels, outputs={}, general=rig.general.model_copy(update={"scan_rate": 10.0})
        )

    def corrections(self, scans: Scans) -> dict[str, Correction]:
        """From scans of `rig`."""
        with np.errstate(all="ignore"):
            measured = Readings(self.rig).convert(scans)
        found = {}
        for column, (name, channel) in enumerate(self.rig.channels.items()):
            dial = measured.indicated[name]
            if np.isfinite(dial).sum() < math.ceil(len(dial) / 3):
                reason = Reason(int(measured.reasons[:, column].max())).text
                raise CavwatchError(
                    Text(
                        "{name} gave too few readings ({reason}), so {file} is left as it is. Check its instrument.",
                        name=channel_name(name),
                        reason=reason,
                        file=self.rig.source.file,
                    )
                )
            dial = dial[np.isfinite(dial)]
            correction = _correction(name, channel, dial, self._targets[name], self._is_trusted)
            found[name] = Correction(channel.measured_in.from_si(float(dial.mean())), correction)
        return found


def zero(path: Path, rig: Rig, names: list[str], to: str | None, seconds: float) -> None:
    zeroing = Zeroing(rig, names, to)
    say(Text("Averaging for {seconds:g} s. Keep the rig at rest.", seconds=seconds))
    scans: list[Scans] = []
    clock = Clock()
    Scanner(zeroing.rig, clock, SourceThreads(sources_of(zeroing.rig, clock), say)).run(scans.append, seconds)
    found = zeroing.corrections(Scans.join(scans))
    edit_file(path, {("channels", name, "zero"): correction.zero for name, correction in found.items()})
    units = {name: f"{c.measured_in.label} {c.reference or ''}" for name, c in rig.channels.items()}
    rows = [(name, significant(read), f"{correction:+g}", units[name]) for name, (read, correction) in found.items()]
    print_table(("channel", "read", "zero", "unit"), rows)
    say(Text("Wrote the corrections into {path}.", path=path))
