"""From an instrument's number to a channel's value."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.physics import liquids
from analysis.physics.common import Real
from config.common.records import Array, Flags, Reason, Scans, Values
from config.rig import Rig
from config.schema.channel import Channel
from config.units.quantities import GRAVITY, STANDARD_ATMOSPHERE

_LOOP_LOW, _LOOP_HIGH = 3.6, 21.0  # mA; NAMUR NE 43 signals a fault outside them
_LARGEST = 1e30  # no quantity is this large, but a float's "no value" code is


class Measured(NamedTuple):
    values: Values  # SI, absolute, at the pump's axis
    indicated: Values  # SI, as the instrument's own dial would show it
    reasons: NDArray[np.uint8]


def _fault_codes(channel: Channel) -> list[float]:
    """A manual's 0x8000 is the reading -32768 of an int16, and its -9999.9 a float32's nearest number."""
    return [*channel.invalid, *(map(channel.register_type.as_read, channel.invalid) if channel.type else ())]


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
        self._factor = channel.measured_in.factor
        self._shift = channel.measured_in.offset
        if self._is_loop and (span := channel.span):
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
    """`corrected` scans come from our own exports: they are values already."""

    def __init__(self, rig: Rig, corrected: bool = False) -> None:
        self._rig = rig
        self._corrected = corrected
        self._columns = {name: index for index, name in enumerate(rig.measured)}
        self._conversions = {name: Conversion(channel) for name, channel in rig.measured.items()}
        self._constants = {n: c.level(c.value) for n, c in rig.channels.items() if c.value is not None}
        self._shifted = {n: c for n, c in rig.channels.items() if c.reference == "gauge" or c.height}

    def convert(self, scans: Scans) -> Measured:
        """A number is judged anew: what a run's own rig file rejected, a corrected one may accept."""
        is_number = np.abs(scans.readings) < _LARGEST
        reasons = np.where(scans.reasons == Reason.OK.code, Reason.FAULT_CODE.code, scans.reasons)
        reasons[is_number] = Reason.OK.code
        readings = np.where(is_number, scans.readings, np.nan)
        indicated = {name: np.full(len(scans), value) for name, value in self._constants.items()}
        for name, column in self._columns.items():
            if self._corrected:
                indicated[name] = readings[:, column]
                continue
            indicated[name], faults = self._conversions[name](readings[:, column])
            for where, reason in faults:
                reasons[where, column] = reason.code
        values = dict(indicated)
        for name in self._shifted:
            shift = self.shift(name, indicated)
            if self._corrected and name in self._columns:
                indicated[name] = values[name] - shift
                continue
            values[name] = indicated[name] + shift
            if name in self._columns:
                reasons[np.isnan(values[name]) & ~np.isnan(indicated[name]), self._columns[name]] = (
                    Reason.DEPENDENT.code
                )
        return Measured(values, indicated, reasons)

    def shift(self, name: str, values: Mapping[str, Real]) -> Real:
        """What lies between a gauge's dial and the absolute pressure at the axis."""
        channel = self._rig.channels[name]
        shift = barometer(values) if channel.reference == "gauge" else 0.0
        if channel.height:
            density = liquids.density(self._rig.liquid, values.get("temperature", liquids.ROOM_TEMPERATURE))
            shift = shift + density * GRAVITY * channel.height
        return shift


def barometer(values: Mapping[str, Real]) -> Real:
    return values.get("barometer", STANDARD_ATMOSPHERE)
