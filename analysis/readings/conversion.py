"""From an instrument's number to a channel's value.

1. A reading is scaled, and put into SI. That gives what the instrument's *dial* shows. A formula's result is a reading
   too.
2. A counter's dial is the rate of its total.
3. The dial becomes the value: a gauge pressure gets the barometer and its height, and a mass flow is divided by the
   density.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.inheritance import Counting
from analysis.physics import liquids
from analysis.physics.common import Real
from analysis.readings.counters import Counter
from config.common.records import Array, Flags, Reason, Scans, Values
from config.common.times import Times
from config.rig import Rig
from config.schema.channel import Channel
from config.units.parsing import NOMINAL_DENSITY, Unit
from config.units.quantities import GRAVITY, STANDARD_ATMOSPHERE

_LOOP_LOW, _LOOP_HIGH = 3.6, 21.0  # mA; NAMUR NE 43 signals a fault outside them
_LARGEST = 1e30  # no quantity is this large, but a float's "no value" code is


class Measured(NamedTuple):
    values: Values  # SI, absolute, at the pump's axis
    indicated: Values  # SI, as the instrument's own dial would show it
    reasons: NDArray[np.uint8]  # a column for each of the rig's `varying` channels


def _fault_codes(channel: Channel) -> list[float]:
    """A manual's 0x8000 is the reading -32768 of an int16, and its -9999.9 a float32's nearest number."""
    return [
        *channel.invalid,
        *(map(channel.register_type.as_read, channel.invalid) if channel.type and not channel.bits else ()),
    ]


def _along(table: list[tuple[float, float]], readings: Array) -> Array:
    """Past its ends a calibration goes on straight: holding the last value would hide a rise."""
    x, y = np.array(table).T
    left = np.clip(np.searchsorted(x, readings) - 1, 0, len(x) - 2)
    values: Array = y[left] + (readings - x[left]) * (np.diff(y) / np.diff(x))[left]
    return values


class Conversion:
    """One channel's steps up to SI, worked out once."""

    def __init__(self, channel: Channel) -> None:
        self._codes = _fault_codes(channel)
        self._point_scale = channel.point_scale
        self._table = channel.calibration
        self._scale = channel.total_scale
        self._offset = channel.offset
        self._is_loop = channel.signal is not None
        self._factor = channel.read_in.factor
        self._shift = channel.read_in.offset
        if self._is_loop and (span := channel.total_span or channel.span):
            self._factor = (span[1] - span[0]) / 16
            self._shift = span[0] - 4 * self._factor
        if channel.zero:
            self._shift += channel.difference(channel.zero)

    def __call__(self, readings: Array) -> tuple[Array, list[tuple[Flags, Reason]]]:
        """The values in SI, and which of them are faults."""
        faults = [(readings == code, Reason.FAULT_CODE) for code in self._codes]
        if self._table:
            scaled = _along(self._table, readings * self._point_scale)
        else:
            scaled = readings * self._scale + self._offset
        if self._is_loop:
            faults.insert(0, ((scaled < _LOOP_LOW - 1e-6) | (scaled > _LOOP_HIGH + 1e-6), Reason.LOOP_FAULT))
        values = scaled * self._factor + self._shift
        for faulty, _ in faults:
            values[faulty] = np.nan
        return values, faults

    def reading_for(self, value: float) -> float:
        """The way back, for the simulators."""
        scaled = (value - self._shift) / self._factor
        if self._table:
            turned = sorted((true, reading) for reading, true in self._table)
            return float(_along(turned, np.array([scaled]))[0]) / self._point_scale
        return (scaled - self._offset) / self._scale


class Readings:
    """All the channels of one run. `corrected` scans come from our own exports: they are values already."""

    def __init__(self, rig: Rig, corrected: bool = False) -> None:
        self._rig = rig
        self._corrected = corrected
        self._columns = {name: index for index, name in enumerate(rig.varying)}
        self._conversions = {name: Conversion(channel) for name, channel in rig.varying.items()}
        self._counters = {name: Counter(channel) for name, channel in rig.varying.items() if channel.counter}
        self._inputs = {name: rig.inputs_of(name) for name in rig.formulas}
        self._constants = {n: c.level(c.value) for n, c in rig.channels.items() if c.value is not None}
        self._unlike_dial = [
            name for name, c in rig.channels.items() if c.reference == "gauge" or c.height or c.measured_in.by_mass
        ]

    def bases(self) -> dict[str, str]:
        """For each channel that varies, a text that changes when its readings come to mean something else."""
        bases = {}
        for name, c in self._rig.varying.items():
            dials = self._conversions[name](np.array([5.0, 12.0, 19.0]))[0].tolist()
            numbers = [*dials, c.height or 0, self._rig.response_hint(name) or 0]
            if c.counter:
                numbers.append(c.window)
            words = [c.reference or "", c.formula.text if c.formula else "", *(f"{x:.9g}" for x in numbers)]
            bases[name] = " ".join(filter(None, words))
        return bases

    def countings(self) -> dict[str, Counting]:
        return {name: found for name, counter in self._counters.items() if (found := counter.counting())}

    def take_over(self, countings: Mapping[str, Counting]) -> None:
        """These counters go on counting, so that a new run begins with no gap."""
        for name, counter in self._counters.items():
            if name in countings:
                counter.take_over(countings[name])

    def convert(self, scans: Scans) -> Measured:
        """A number is judged anew: what a run's own rig file rejected, a corrected one may accept."""
        is_number = np.abs(scans.readings) < _LARGEST
        reasons = np.zeros((len(scans), len(self._columns)), np.uint8)
        lacking = np.where(scans.reasons == Reason.OK.code, Reason.FAULT_CODE.code, scans.reasons)
        reasons[:, : is_number.shape[1]] = np.where(is_number, Reason.OK.code, lacking)
        readings = dict(zip(self._rig.measured, np.where(is_number, scans.readings, np.nan).T, strict=True))
        dials = {name: np.full(len(scans), value) for name, value in self._constants.items()}
        if self._corrected:
            dials |= {name: np.asarray(self.dial_of(name, dials | readings)) for name in readings}
        else:
            dials |= {name: self._dial(name, scans.times, readings[name], reasons) for name in readings}
        for name, inputs in self._inputs.items():
            result = self._result(name, dials, len(scans))
            reasons[np.isnan(result), self._columns[name]] = Reason.NO_RESULT.code
            for used in inputs:
                if (column := self._columns.get(used)) is not None:  # it is missing for its input's reason
                    np.copyto(reasons[:, self._columns[name]], reasons[:, column], where=np.isnan(dials[used]))
            dials[name] = self._dial(name, scans.times, result, reasons)
        measured = self._measured(dials, reasons)
        return measured._replace(values=measured.values | readings) if self._corrected else measured

    def _result(self, name: str, dials: Values, count: int) -> Array:
        channels = self._rig.channels
        formula = channels[name].formula
        assert formula
        units = {used: channels[used].measured_in for used in self._inputs[name]}
        # The way through SI leaves dust in the last digits, and `state == 3` must still hold.
        return formula({used: _tidy((dials[used] - u.offset) / u.factor, u) for used, u in units.items()}, count)

    def _dial(self, name: str, times: Times, readings: Array, reasons: NDArray[np.uint8]) -> Array:
        """Enters its own faults in `reasons`."""
        dial, faults = self._conversions[name](readings)
        if counter := self._counters.get(name):
            dial, gaps = counter.rates(times, dial)
            faults += gaps
        for where, reason in faults:
            reasons[where, self._columns[name]] = reason.code
        return dial

    def _measured(self, dials: Values, reasons: NDArray[np.uint8]) -> Measured:
        values = self.values_of(dials)
        for name in self._unlike_dial:
            if name in self._columns:
                reasons[np.isnan(values[name]) & ~np.isnan(dials[name]), self._columns[name]] = Reason.DEPENDENT.code
        return Measured(values, dials, reasons)

    def without(self, measured: Measured, stale: Flags, reason: Reason) -> Measured:
        """With some readings missing after all, and all that follows from them. `stale` is shaped like the scans."""
        lost = dict(zip(self._rig.measured, stale.T, strict=True))
        for name, inputs in self._inputs.items():
            lost[name] = np.any([np.zeros(len(stale), bool), *(lost[used] for used in inputs if used in lost)], axis=0)
        dials = measured.indicated | {name: np.where(lost[name], np.nan, measured.indicated[name]) for name in lost}
        reasons = np.where(np.column_stack(list(lost.values())), reason.code, measured.reasons)
        return self._measured(dials, reasons)

    def moved(self, dials: Values, steps: Values) -> Values:
        """The values if some dials were off by so much, with the formulas that rest on them."""
        count = len(next(iter(steps.values())))
        moved = {name: dial + steps.get(name, np.zeros(count)) for name, dial in dials.items()}
        for name in self._inputs:
            if name not in self._counters:  # a total's error leaves its rate alone
                before, after = (self._conversions[name](self._result(name, d, count))[0] for d in (dials, moved))
                moved[name] = moved[name] + after - before
        return self.values_of(moved)

    def values_of(self, dials: Values) -> Values:
        values = dict(dials)
        for name in self._unlike_dial:
            factor, shift = self._correction(name, dials)
            values[name] = dials[name] * factor + shift
        return values

    def dial_of(self, name: str, values: Mapping[str, Real]) -> Real:
        factor, shift = self._correction(name, values)
        return (values[name] - shift) / factor

    def _correction(self, name: str, values: Mapping[str, Real]) -> tuple[Real, Real]:
        """The factor and the shift that lead from a channel's dial to its value."""
        channel = self._rig.channels[name]
        shift = barometer(values) if channel.reference == "gauge" else 0.0
        if not (channel.height or channel.measured_in.by_mass):
            return 1.0, shift
        density = liquids.density(self._rig.liquid, values.get("temperature", liquids.ROOM_TEMPERATURE))
        if channel.measured_in.by_mass:
            return NOMINAL_DENSITY / density, shift
        return 1.0, shift + density * GRAVITY * channel.height


def _tidy(numbers: Array, unit: Unit) -> Array:
    if (unit.factor, unit.offset) == (1, 0):
        return numbers
    whole = np.round(numbers)
    return np.where(np.abs(numbers - whole) < 1e-12 * np.maximum(np.abs(whole), unit.offset), whole, numbers)


def barometer(values: Mapping[str, Real]) -> Real:
    return values.get("barometer", STANDARD_ATMOSPHERE)
