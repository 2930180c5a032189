"""A centrifugal pump's chokes in a table of steady points, whose rows may stand in any order.

At each flow and speed, the rows with the most NPSH give the full head. A row with clearly less NPSH is a choke if its
head is 3 % under the curve of those, and further under it than the table's scatter can explain.
"""

from collections.abc import Callable

import numpy as np

from analysis.physics.common import Real
from analysis.pumps.centrifugal.known_heads import (
    HEAD_FALL,
    NOISE_WIDTHS,
    Duty,
    Places,
    duty_of,
    expected_head,
    place_of,
)
from analysis.verdict import Detector, Verdict, levels
from config.common.records import Flags, Values
from config.common.times import Times


def _full_heads(rated: Duty) -> tuple[Places, float]:
    """And the table's noise: rows at one flow with much NPSH should agree."""
    groups: dict[tuple[int, int], list[tuple[float, ...]]] = {}
    for flow, head, npsh, speed in sorted(zip(*(column.tolist() for column in rated), strict=True)):
        groups.setdefault(place_of(flow, speed), []).append((flow, head, npsh, speed))
    places, scatters = [], []
    for group in map(np.array, groups.values()):
        rows = Duty(*group.T)
        ample = group[rows.npsh >= rows.npsh.max() - 0.15 * abs(rows.npsh.max())]
        places.append((*ample.mean(axis=0), len(ample)))
        heads = rows.head[np.lexsort((rows.head, rows.npsh))]
        scatters += np.abs(np.diff(np.log(heads[len(heads) // 2 :]))).tolist()
    noise = float(np.median(scatters)) if len(scatters) >= 3 else 0.0
    flows, heads, npshs, speeds, counts = np.array(sorted(places)).reshape(-1, 5).T
    return Places(flows, heads, npshs, speeds, noise / np.sqrt(counts)), noise


class HeadTable(Detector):
    """It must be given the whole table at once."""

    obstacle = ""

    def __init__(self, speed_ratio: Callable[[Values], Real]) -> None:
        self._speed_ratio = speed_ratio

    def judge(self, times: Times, values: Values, unchanged: Values, starting: Flags) -> Verdict:
        rated = duty_of(values, self._speed_ratio(values)).rated()
        usable = np.isfinite(rated).all(axis=0) & (rated.flow > 0)
        known, noise = _full_heads(Duty(*np.array(rated)[:, usable & (rated.head > 0)]))
        expected = expected_head(known, rated.flow, rated.npsh, rated.speed)
        needed = np.maximum(HEAD_FALL, NOISE_WIDTHS * np.hypot(noise, expected.error)) + expected.allowance
        loss = 1 - rated.head / expected.head
        choked = usable & (loss >= needed - 1e-9)
        return Verdict.unknown(len(times))._replace(
            levels=levels(choked, usable & ~choked, False), loss=loss, sees=needed
        )
