"""A jet pump's chokes in a table of steady points, whose rows may stand in any order.

A choke caps the suction flow, so only a row on the plateau can be one: a row that draws nearly the greatest share of
the formula's limit in the whole table. Such a row is a choke if its head, as a share of the model's, is well under that
of the nearest rows off the plateau. It needs a greater loss if no other row shares its plateau, or if the free rows
scatter. Once a row has shown the choke, the others that draw as much need only the plain loss.
"""

import numpy as np

from analysis.tuning import LEAST_HEAD
from analysis.verdict import Detector, Verdict, levels
from config.common.records import Array, Flags, Values
from config.common.times import Times

_PLATEAU = 0.9  # of the greatest share that is drawn
_SAME_PLATEAU = 0.04
_LOSS, _LOSS_ALONE, _LOSS_UNDER_MODEL = 0.07, 0.10, 0.25
_NEIGHBOURS = 3
_NOISE_WIDTHS = 3.0


def _neighbours(u: Array, free_u: Array, free_head: Array) -> tuple[Array, float]:
    """The head of the free rows nearest to each u, and the scatter among free rows."""
    order = np.lexsort((free_head, free_u))
    free_u, free_head = free_u[order], free_head[order]
    count = min(_NEIGHBOURS, len(order))
    first = np.clip(free_u.searchsorted(u) - count // 2, 0, len(order) - count)
    near = np.median(free_head[first[:, None] + np.arange(count)], axis=1)
    steps = np.abs(np.diff(np.log(free_head)))
    return near, float(np.median(steps)) if len(steps) > 3 else 0.0


class JetTable(Detector):
    """It must be given the whole table at once."""

    obstacle = ""

    def __init__(self, factor: float, shut_off: float) -> None:
        self._factor, self._shut_off = factor, shut_off

    def judge(self, times: Times, values: Values, unchanged: Values, starting: Flags) -> Verdict:
        verdict = Verdict.unknown(len(times))
        u = values["u"]
        drawn = u / (values["u_limit"] / self._factor)
        head = values["head_ratio"] / values["head_ratio_model"]
        known = np.isfinite(drawn + head) & (values["head_ratio_model"] > LEAST_HEAD * self._shut_off)
        if not (known & (drawn > 0)).any():
            return verdict
        most = drawn[np.isfinite(drawn)].max()
        plateau = known & (drawn >= _PLATEAU * most)
        free = known & ~plateau & (head > 0)
        ordered = np.sort(drawn[known])
        shared = (
            ordered.searchsorted(drawn * (1 + _SAME_PLATEAU)) - ordered.searchsorted(drawn * (1 - _SAME_PLATEAU)) > 1
        )
        if free.any():
            healthy, scatter = _neighbours(u, u[free], head[free])
        else:
            healthy, scatter = np.full(len(u), np.clip(head[known].max(), 1 - _LOSS_UNDER_MODEL + _LOSS, 1.0)), 0.0
        needed = np.maximum(np.where(shared, _LOSS, _LOSS_ALONE), _NOISE_WIDTHS * scatter)
        loss = 1 - head / healthy
        choked = plateau & (loss > needed)
        if choked.any():
            choked |= plateau & (drawn >= (1 - _SAME_PLATEAU) * drawn[choked].min()) & (loss > max(_LOSS, scatter))
        return verdict._replace(
            levels=levels(choked, known & ~choked, False),
            loss=loss,
            sees=np.where(known, needed, np.nan),
            limit=np.where(choked, drawn, np.nan),
        )
