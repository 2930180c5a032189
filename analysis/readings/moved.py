"""On a rig with both dials and instruments: whether the rig has moved since its dials were typed in.

A flow that was typed before the valve was turned would give a margin that looks fine and is not. So once a pressure or
a flow that is read has left the level that it had at the entry, the typed ones are missing until the next entry.
"""

import math
from collections import deque
from collections.abc import Mapping, Sequence

import numpy as np

from analysis import tuning
from analysis.inheritance import Moves
from analysis.readings.noise import noise_of_one
from config.common.records import Array, Flags, Reason, Scans
from config.common.times import SECOND

_FEWEST_SECONDS = 10  # of which the noise is measured. In fewer, one move would pass for noise


class MovedSinceEntry:
    def __init__(self, floors: Mapping[str, float], typed: Sequence[bool]) -> None:
        """`floors`: for each signal that is read, the least size that counts. `typed`: the columns that go stale."""
        self._names, self._floors, self._typed = list(floors), np.array(list(floors.values())), np.array(typed)
        self._level, self._noise = np.full(len(floors), np.nan), np.zeros(len(floors))
        self._last_time = 0
        # One reading of each second, since a slow instrument repeats itself within one.
        self._seconds: deque[Array] = deque(maxlen=round(tuning.NOISE_SPAN))
        self._at_entries: list[Array | None] = []  # the levels; None for an entry of other readings
        self._has_moved = False

    def moves(self, clock_moved: int) -> Moves:
        def named(row: Array) -> dict[str, float]:
            return {name: x for name, x in zip(self._names, row.tolist(), strict=True) if math.isfinite(x)}

        return Moves(
            time=self._last_time and self._last_time + clock_moved,
            levels=named(self._level),
            noise=named(self._noise),
            at_entry=None if (then := self._at_last_entry) is None else named(then),
            has_moved=self._has_moved,
        )

    def take_over(self, earlier: Moves) -> None:
        def row(named: Mapping[str, float]) -> Array:
            return np.array([named.get(name, np.nan) for name in self._names])

        self._level, self._noise = row(earlier.levels), np.nan_to_num(row(earlier.noise))
        self._at_entries = [] if earlier.at_entry is None else [row(earlier.at_entry)]
        self._last_time, self._has_moved = earlier.time, earlier.has_moved

    @property
    def _at_last_entry(self) -> Array | None:
        return next((level for level in reversed(self._at_entries) if level is not None), None)

    def judge(self, scans: Scans, dials: Mapping[str, Array]) -> Flags:
        """Shaped like the scans: the readings that no longer hold."""
        rows, moved = np.column_stack([dials[name] for name in self._names]), np.zeros(len(scans), bool)
        for scan, (time, row, reasons) in enumerate(zip(scans.times.tolist(), rows, scans.reasons, strict=True)):
            self._follow(time, row)
            if Reason.ENTERED.code in reasons:
                is_of_signals = Reason.ENTERED.code in reasons[self._typed]
                # A quick hand may type before the calmed level has caught up with the rig.
                if is_of_signals:
                    self._level = np.where(self._is_far(row, tuning.NOISE_WIDTHS * self._noise), row, self._level)
                self._at_entries.append(self._level if is_of_signals else None)
                self._has_moved &= not is_of_signals
            elif Reason.TAKEN_BACK.code in reasons and self._at_entries and self._at_entries.pop() is not None:
                self._has_moved = False
            then = self._at_last_entry
            self._has_moved |= then is not None and bool(self._is_far(then, self._noise).any())
            moved[scan] = self._has_moved
        return np.asarray(moved[:, None] & self._typed & ~np.isnan(scans.readings))

    def _follow(self, time: int, row: Array) -> None:
        if time // SECOND != self._last_time // SECOND:
            self._seconds.append(row)
            for signal, values in enumerate(np.transpose(self._seconds)):
                if len(known := values[np.isfinite(values)]) >= _FEWEST_SECONDS:
                    self._noise[signal] = noise_of_one(known)
        share, self._last_time = 1 - math.exp(-abs(time - self._last_time) / SECOND / tuning.MOVED_LAG), time
        away = np.nan_to_num(row - self._level)
        self._level = np.where(np.isnan(self._level), row, self._level + share * away)

    def _is_far(self, other: Array, noise: Array) -> Flags:
        return np.asarray(np.abs(other - self._level) > tuning.MOVED * np.fmax(np.abs(other), self._floors) + noise)
