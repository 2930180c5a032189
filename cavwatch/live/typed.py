"""The readings that the operator has typed in: each is put into every scan until it is too old.

They are no `Source` with a thread of its own. An entry must reach exactly one scan, and must outlive a scanner that is
replaced, so the recorder's own thread keeps them.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from analysis.physics import liquids
from analysis.readings.plausible import is_plausible, range_text, typed_text
from analysis.readings.typing_in import reading_of
from analysis.series import label_of
from config.common.errors import InputError, shown, suggest
from config.common.records import Reason, Scans
from config.common.times import SECOND
from config.common.words import Text, channel_name, either, lines, text_of, verbatim
from config.rig import Rig
from config.schema.channel import Channel

_FIRST_ENTRY = 60 * SECOND  # for which a rig that lacks a typed reading raises no alarm


def named(channel: str) -> Text:
    """By its name for a script, and by its field's label on the page."""
    return either(channel_name(channel), verbatim(label_of(channel)))


def mistake(channel: str, why: Text) -> Text:
    return Text("{channel}: {why}", channel=named(channel), why=why)


class EntryError(InputError):
    """What is wrong with some typed readings, by their channels."""

    def __init__(self, mistakes: Mapping[str, Text]) -> None:
        super().__init__(lines(*mistakes.values()))
        self.fields = list(mistakes)


class DoubtError(EntryError):
    """A reading that is taken only if the operator says that it is right."""


class _Held(NamedTuple):
    channel: Channel
    reading: float
    time: int


def _not_typed(rig: Rig, name: str) -> Text:
    if name in rig.channels:
        return mistake(name, Text("it is not typed in on this rig. For that it needs manual = true in the rig file."))
    fix = suggest(name, rig.typed) if rig.typed else Text("None has manual = true in the rig file.")
    return Text("{name}: this rig has no channel of that name. {fix}", name=shown(name), fix=fix)


def readings_of(rig: Rig, typed: Mapping[str, object], temperature: float, is_sure: bool) -> dict[str, float]:
    """All of them, or an EntryError with every mistake. `temperature` is the latest one, or NaN."""
    readings, mistakes = {}, {}
    for name in sorted(typed, key=lambda name: name != "temperature"):  # a flow by mass needs it
        if (channel := rig.typed.get(name)) is None:
            mistakes[name] = _not_typed(rig, name)
            continue
        try:
            readings[name] = reading_of(channel, typed[name], float(liquids.density(rig.liquid, temperature)))
        except ValueError as error:
            mistakes[name] = mistake(name, text_of(error))
        if name == "temperature" and name in readings:
            temperature = channel.measured_in.to_si(readings[name])
    if mistakes:
        raise EntryError(mistakes)
    if not is_sure:
        doubt(rig.typed, readings)
    return readings


def doubt(channels: Mapping[str, Channel], readings: Mapping[str, float]) -> None:
    doubts = {}
    for name, reading in readings.items():
        if not is_plausible(name, channels[name], reading):
            why = Text(
                "{value} is outside the usual range, {usual}. Check the number and its unit. Is it right?",
                value=typed_text(channels[name], reading),
                usual=range_text(name, channels[name]),
            )
            doubts[name] = mistake(name, why)
    if doubts:
        raise DoubtError(doubts)


def listed(channels: Mapping[str, Channel], readings: Mapping[str, float]) -> list[Text]:
    return [
        Text("{channel} {value}", channel=named(name), value=typed_text(channels[name], reading))
        for name, reading in readings.items()
    ]


class TypedReadings:
    def __init__(self) -> None:
        self._held: dict[str, _Held] = {}
        self._replaced: list[dict[str, _Held | None]] = []  # by each entry of this run

    def begin_run(self, rig: Rig, now: int, clock_moved: int = 0) -> None:
        """A reading goes on holding, unless the rig file has changed its channel."""
        self._rig, self._began, self._replaced = rig, now, []
        self._held = {
            name: held._replace(time=held.time + clock_moved)
            for name, held in self._held.items()
            if rig.typed.get(name) == held.channel
        }

    @property
    def times(self) -> dict[str, int]:
        return {name: held.time for name, held in self._held.items()}

    @property
    def entries(self) -> int:
        """That can be taken back."""
        return len(self._replaced)

    def enter(self, readings: Mapping[str, float], now: int) -> None:
        self._replaced.append({name: self._held.get(name) for name in readings})
        self._held |= {name: _Held(self._rig.typed[name], reading, now) for name, reading in readings.items()}

    def take_back(self) -> dict[str, float]:
        """Undoes the last entry, and gives its readings."""
        if not self._replaced:
            raise InputError(Text("This run has no entry to take back."))
        before = self._replaced.pop()
        wrong = {name: self._held.pop(name).reading for name in before}
        self._held |= {name: held for name, held in before.items() if held}
        return wrong

    def fill(self, scans: Scans, marks: Mapping[str, Reason]) -> Scans:
        if not self._rig.typed:
            return scans
        readings, reasons = scans.readings.copy(), scans.reasons.copy()
        for column, name in enumerate(self._rig.measured):
            if name in self._rig.typed:
                held = self._held.get(name)
                ends = held.time + self._rig.valid_for(name) * SECOND if held else self._began + _FIRST_ENTRY
                is_fresh = scans.times < ends
                readings[:, column] = np.where(is_fresh, held.reading if held else math.nan, math.nan)
                fresh = Reason.OK if held else Reason.NOT_TYPED
                reasons[:, column] = (
                    marks[name].code if name in marks else np.where(is_fresh, fresh.code, Reason.EXPIRED.code)
                )
        return Scans(scans.times, readings, reasons)
