"""A jet pump's chokes in a table of steady points, whose rows may stand in any order.

A choke caps the suction flow, so only a row on the plateau can be one: a row that draws nearly the greatest share of
the formula's limit in the whole table. Such a row is a choke if its head, as a share of the model's, is well under that
of the nearest rows off the plateau. It needs a greater loss if no other row shares its plateau, or if the free rows
scatter. Once a row has shown the choke, the others that draw as much need only the plain loss.
"""

import numpy as np

from analysis import tuning
from analysis.readings.noise import scatter_of_rows
from analysis.verdict import Detector, Verdict, levels
from config.common.records import Array, Flags, Values
from config.common.times import Times

_NEIGHBOURS = 3  # the fewest whose median ignores a wrong one


def _neighbours(u: Array, free_u: Array, free_head: Array) -> tuple[Array, float]:
    """The head of the free rows nearest to each u, and the scatter among free rows."""
    order = np.lexsort((free_head, free_u))
    free_u, free_head = free_u[order], free_head[order]
    count = min(_NEIGHBOURS, len(order))
    first = np.clip(free_u.searchsorted(u) - count // 2, 0, len(order) - count)
    near = np.median(free_head[first[:, None] + np.arange(count)], axis=1)
    return near, scatter_of_rows(np.log(free_head))


class JetTable(Detector):
    """It must be given the whole table at once."""

    def __init__(self, factor: float, shut_off: float) -> None:
        self._factor, self._shut_off = factor, shut_off

    def judge(self, times: Times, values: Values, unchanged: Values, starting: Flags) -> Verdict:
        verdict = Verdict.unknown(len(times))
        u = values["u"]
        drawn = u / (values["u_limit"] / self._factor)
        head = values["head_ratio"] / values["head_ratio_model"]
        known = np.isfinite(drawn + head) & (values["head_ratio_model"] > tuning.LEAST_HEAD * self._shut_off)
        if not (known & (drawn > 0)).any():
            return verdict
        most = drawn[np.isfinite(drawn)].max()
        plateau = known & (drawn >= tuning.PLATEAU * most)
        free = known & ~plateau & (head > 0)
        ordered = np.sort(drawn[known])
        lower, upper = (ordered.searchsorted(drawn * (1 + side * tuning.DRAW_ROOM)) for side in (-1, 1))
        shared = upper - lower > 1
        if free.any():
            healthy, scatter = _neighbours(u, u[free], head[free])
        else:
            weakest = 1 - tuning.ROW_LOSS_UNDER_MODEL + tuning.ROW_LOSS
            healthy, scatter = np.full(len(u), np.clip(head[known].max(), weakest, 1.0)), 0.0
        least = np.where(shared, tuning.ROW_LOSS, tuning.ROW_LOSS_ALONE)
        needed = np.maximum(least, tuning.SUSPECT_WIDTHS * scatter)
        loss = 1 - head / healthy
        choked = plateau & (loss > needed)
        if choked.any():
            draws_as_much = drawn >= (1 - tuning.DRAW_ROOM) * drawn[choked].min()
            choked |= plateau & draws_as_much & (loss > max(tuning.ROW_LOSS, scatter))
        return verdict._replace(
            levels=levels(choked, known & ~choked, False),
            loss=loss,
            sees=np.where(known, needed, np.nan),
            limit=np.where(choked, drawn, np.nan),
        )
