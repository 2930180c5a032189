"""Which alarms a rig has, and what trips each one."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from analysis.alarms.trigger import Level, Levels, levels
from analysis.choke.base import Verdict
from analysis.model import RigModel
from analysis.readings import Measured, barometer
from config.errors import shown, suggest
from config.quantities import significant
from config.records import Array, Flags, Reason, Times, Values
from config.rig import Rig
from config.schema.fields import Problem

PRIORITIES = ("high", "medium", "low")

_FLOWS = ("motive_flow", "suction_flow", "discharge_flow")
_HEALTH_DELAY = 1.0  # one lost frame is no dead instrument
_BALANCE_DELAY = 5.0  # meters of unequal lag disagree while a valve moves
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
)
_IS_DEVICE_FAULT = np.isin(np.arange(256), _DEVICE_FAULTS)
_IS_INSTRUMENT_FAULT = np.isin(np.arange(256), _INSTRUMENT_FAULTS)


@dataclass(frozen=True)
class Frame:
    """All that is known of some scans."""

    times: Times
    measured: Measured
    values: Values
    idle: Flags
    verdict: Verdict | None
    faults: Mapping[str, str]  # what only the recorder can see: an alarm's name and its message


@dataclass(frozen=True)
class Rule:
    name: str
    title: str
    priority: str
    judge: Callable[[Frame], Levels]
    describe: Callable[[Frame, int], str]
    on_delay: float
    off_delay: float
    needs_pump: bool = False  # suppressed while the pump is idle
    follows: tuple[str, ...] = ()  # alarms that, while active, explain this one


def alarm_names(rig: Rig) -> list[str]:
    """The names that an output may follow."""
    groups: dict[str, Iterable[str]] = {
        "device": rig.devices,
        "range": rig.measured,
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


class _Rules:
    def __init__(self, model: RigModel) -> None:
        self.model, self.rig, self.limits = model, model.rig, model.rig.cavitation
        self.index = {name: column for column, name in enumerate(model.rig.measured)}
        self.delays = (self.limits.on_delay, self.limits.off_delay)
        self.explains_blind = set(model.margin_channels) if model.margins else set()

    def margin(self, name: str, title: str, series: str, limit: float, follows: tuple[str, ...]) -> Rule:
        def judge(frame: Frame) -> Levels:
            margin = frame.values[series]
            return levels(margin <= limit, margin > limit + self.limits.deadband, margin == margin)

        def describe(frame: Frame, scan: int) -> str:
            margin = 100 * frame.values[series][scan]
            return f"The margin fell to {margin:.1f} %; the limit is {100 * limit:g} %."

        priority = "medium" if follows else "high"
        return Rule(name, title, priority, judge, describe, *self.delays, series == "margin", follows)

    def choke(self) -> Rule:
        def judge(frame: Frame) -> Levels:
            return frame.verdict.levels if frame.verdict else np.zeros(len(frame.times), np.int8)

        def describe(frame: Frame, scan: int) -> str:
            loss = frame.verdict.loss[scan] if frame.verdict else np.nan
            return f"The head is {100 * loss:.0f} % under the pump's curve."

        # A flow that is held between slow polls trails the head by that much more.
        held = max(self.rig.channels[name].every or 0.0 for name in self.model.signals or self.rig.channels)
        on_delay, off_delay = self.delays
        return Rule("choke", "Choke", "high", judge, describe, on_delay + held, off_delay, True, ("cavitation",))

    def _missing(self, frame: Frame, scan: int, names: list[str]) -> str:
        reasons = {name: Reason(frame.measured.reasons[scan, self.index[name]]) for name in names}
        by_reason: dict[Reason, list[str]] = {}
        for name, reason in reasons.items():
            if reason:
                by_reason.setdefault(reason, []).append(name)
        return "; ".join(f"{', '.join(lost)}: {reason.text}" for reason, lost in by_reason.items())

    def blind(self) -> Rule:
        needed = self.model.margin_channels
        columns = [self.index[name] for name in needed]

        def judge(frame: Frame) -> Levels:
            blind = unseen(self.model, frame.values, frame.idle)
            if not blind.any():
                return np.full(len(blind), Level.GOOD, np.int8)
            starting = (frame.measured.reasons[:, columns] == Reason.WAITING).any(axis=1)
            return levels(blind & ~starting, ~blind, False)

        def describe(frame: Frame, scan: int) -> str:
            cause = "the pressures and flows contradict each other, or the temperature is out of range"
            return f"The margin cannot be computed ({self._missing(frame, scan, needed) or cause})."

        return Rule("blind", "Blind", "medium", judge, describe, *self.delays)

    def flow_balance(self) -> Rule:
        def imbalance(frame: Frame) -> Array:
            motive, suction, discharge = (frame.values[name] for name in _FLOWS)
            share: Array = np.abs(motive + suction - discharge) / np.maximum(
                np.abs(motive) + np.abs(suction), np.abs(discharge)
            )
            return share

        def judge(frame: Frame) -> Levels:
            share, limit = imbalance(frame), self.limits.flow_balance
            return levels(share > limit, share < 0.8 * limit, share == share)

        def describe(frame: Frame, scan: int) -> str:
            return f"Motive plus suction flow is {100 * imbalance(frame)[scan]:.0f} % off the discharge flow."

        delays = (_BALANCE_DELAY, self.limits.off_delay)
        return Rule(
            "flow_balance", "Flowmeters disagree", "low", judge, describe, *delays, True, ("cavitation", "choke")
        )

    def device(self, device: str) -> Rule:
        name, channels = f"device:{device}", list(self.rig.channels_of(device))
        columns = [self.index[channel] for channel in channels]

        def judge(frame: Frame) -> Levels:
            failed = np.any(_IS_DEVICE_FAULT[frame.measured.reasons[:, columns]], axis=1) | (name in frame.faults)
            return levels(failed, ~failed)

        def describe(frame: Frame, scan: int) -> str:
            return f"{self._missing(frame, scan, channels) or frame.faults.get(name, '')}."

        follows = ("blind",) if self.explains_blind.intersection(channels) else ()
        delays = (_HEALTH_DELAY, self.limits.off_delay)
        return Rule(name, f"Device {device}", "low", judge, describe, *delays, follows=follows)

    def range(self, name: str) -> Rule:
        channel, column = self.rig.channels[name], self.index[name]
        low, high = sorted(channel.span or (-np.inf, np.inf))
        allowance = _RANGE_ALLOWANCE * (high - low) if channel.span else 0.0

        def judge(frame: Frame) -> Levels:
            value = frame.measured.indicated[name]
            inside = (value >= low - allowance) & (value <= high + allowance)
            faulty = _IS_INSTRUMENT_FAULT[frame.measured.reasons[:, column]]
            return levels(faulty | (~inside & (value == value)), inside, False)

        def describe(frame: Frame, scan: int) -> str:
            value, unit = frame.measured.indicated[name][scan], channel.measured_in
            if np.isnan(value):
                return f"{self._missing(frame, scan, [name])}."
            dial = significant((value - unit.offset) / unit.factor)
            return f"{name} reads {dial} {unit.label}, outside the instrument's range."

        follows = ("blind",) if name in self.explains_blind else ()
        return Rule(f"range:{name}", f"Range of {name}", "low", judge, describe, *self.delays, follows=follows)

    def limit(self, name: str) -> Rule:
        channel, series, pump = self.rig.channels[name], self.model.columns[name], self.model.pump
        low = channel.level(channel.low) if channel.low else -np.inf
        high = channel.level(channel.high) if channel.high else np.inf
        # The deadband is a share of the instrument's span, or failing that of the limits as they were typed.
        ends = channel.span or (low, high)
        size = min(abs(ends[1] - ends[0]), high - low)
        if np.isinf(size):
            size = abs((low if channel.low else high) - channel.measured_in.offset)
        band = self.limits.deadband * size
        falls_at_rest = pump is not None and name in pump.signals

        def value_of(frame: Frame) -> Array:
            return frame.values[name] - (barometer(frame.values) if channel.reference == "gauge" else 0.0)

        def judge(frame: Frame) -> Levels:
            value = value_of(frame)
            resting = frame.idle & falls_at_rest
            good = ((value >= low + band) | resting) & (value <= high - band)
            return levels(((value < low) & ~resting) | (value > high), good, value == value)

        def describe(frame: Frame, scan: int) -> str:
            side = "under its low" if value_of(frame)[scan] < low else "over its high"
            return f"{name} is {series.text(frame.values[name][scan])}, {side} limit."

        return Rule(f"limit:{name}", f"Limit of {name}", "medium", judge, describe, *self.delays)

    def storage(self) -> Rule:
        def judge(frame: Frame) -> Levels:
            return np.full(len(frame.times), Level.BAD if "storage" in frame.faults else Level.GOOD, np.int8)

        return Rule("storage", "Storage", "medium", judge, lambda frame, _: frame.faults["storage"], 0.0, 0.0)


def unseen(model: RigModel, values: Values, idle: Flags) -> Flags:
    """Where something may be cavitating and its margin is missing."""
    blind = np.zeros(len(idle), dtype=bool)
    for name in model.margins:
        if name != "margin":
            blind |= np.isnan(values[name])
        elif model.pump and model.pump.has_margin:
            blind |= np.isnan(values[name]) & ~idle
    return blind


def rules_of(model: RigModel) -> list[Rule]:
    """The gravest first: the panel leads with the first of a priority."""
    make, rig, limits = _Rules(model), model.rig, model.rig.cavitation
    rules = []
    if model.pump:
        rules += [make.margin("cavitation", "Cavitation", "margin", limits.alarm, ()), make.choke()]
    for name in rig.sections:
        rules.append(make.margin(f"section:{name}", f"Cavitation in {name}", f"{name}.margin", limits.alarm, ()))
    if model.margins:
        rules.append(make.blind())
    if model.pump:
        follows = ("cavitation", "choke")
        rules.append(make.margin("cavitation_warning", "Near the limit", "margin", limits.warning, follows))
    for name in rig.sections:
        title, leader = f"{name} near its limit", (f"section:{name}",)
        rules.append(make.margin(f"section_warning:{name}", title, f"{name}.margin", limits.warning, leader))
    rules += [make.limit(name) for name, channel in rig.channels.items() if channel.low or channel.high]
    rules.append(make.storage())
    if model.pump and all(name in rig.channels for name in _FLOWS):
        rules.append(make.flow_balance())
    return rules + [make.device(name) for name in rig.devices] + [make.range(name) for name in rig.measured]
