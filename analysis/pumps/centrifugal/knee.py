"""Where the head of one suction test has fallen 3 %, and whether it has fallen at all.

The rows are averaged in small steps of NPSH. The fall counts only if the lowest steps lie further under the full head
than noise can explain. With clean rows, NPSH3 lies on the straight line between the two steps on either side of the
3 %. With noisy ones, a knee is fitted to all the steps before the head collapses: level at first, and then falling
as a power of the NPSH that is lacking.
"""

import math
from typing import NamedTuple

import numpy as np

from analysis.tuning import HEAD_FALL
from config.common.records import Array

_NPSH_STEP = 0.015  # rows are averaged in steps of this share
_AMPLE, _LOWERED = 0.9, 0.85  # of the highest NPSH
_NOISE_WIDTHS = 4.0
_CLEAN = 0.004  # of the head: the standard error of a step
_MOST_DOUBT = 0.2  # of NPSH3
_COLLAPSE = 0.12  # a greater fall tells nothing of the knee
_SLOPES = np.geomspace(1.5, 60.0, 24)  # at the 3 %: the share by which the fall grows, for a share of NPSH
_POWERS = (1, 2, 4, 16)


class Knee(NamedTuple):
    full_head: float  # with ample NPSH
    npsh3: float | None
    lowest: float  # NPSH of the last step, or of the first past the 3 %
    fall: float = 0.0  # at the last steps
    hidden: float = 0.0  # the fall that the noise could hide there
    above: float = 0.0  # NPSH of the step before the 3 %
    doubt: float = 0.0  # of NPSH3, for the noise: two standard deviations
    rows: int = 0  # past the 3 %

    @property
    def is_usable(self) -> bool:
        return self.npsh3 is not None and self.doubt < _MOST_DOUBT * self.npsh3


def _fitted(npsh: Array, head: Array, weights: Array) -> tuple[float, float]:
    """NPSH3 and its doubt, by least squares over a grid. It is never past the last step."""
    candidates = np.geomspace(npsh[-1], npsh[0], 300)
    lacking = _SLOPES[:, None] * (1 - npsh / candidates[:, None, None])
    misfit = np.full(len(candidates), np.inf)
    for power in _POWERS:
        shapes = 1 - np.minimum(HEAD_FALL * np.maximum(1 + lacking / power, 0) ** power, 0.99)
        full = (weights * shapes * head).sum(axis=2) / (weights * shapes**2).sum(axis=2)
        misfit = np.minimum(misfit, (weights * (head - full[..., None] * shapes) ** 2).sum(axis=2).min(axis=1))
    likely = candidates[misfit <= misfit.min() + 4 * max(misfit.min() / len(npsh), 1.0)]
    return float(candidates[misfit.argmin()]), float(likely[-1] - likely[0]) / 2


def find_knee(npsh: Array, head: Array, noise: float) -> Knee | None:
    """`noise` is that of one row, as a share of the head. None if the NPSH was not lowered."""
    _, step = np.unique(-np.log(np.maximum(npsh, 1e-3)) // _NPSH_STEP, return_inverse=True)
    count = np.bincount(step)
    npsh, head = (np.bincount(step, column) / count for column in (npsh, head))
    if npsh[-1] > _LOWERED * npsh[0]:
        return None
    # A noisy test needs the upper half of its range for the full head.
    ample = npsh >= _AMPLE * npsh[0]
    if noise > _CLEAN * math.sqrt(count[ample].sum()):
        ample |= npsh >= (npsh[0] + npsh[-1]) / 2
    full = float(np.average(head[ample], weights=count[ample]))
    fall = 1 - head / full

    # The mean fall of each step together with all that are under it.
    rows_under = np.cumsum(count[::-1])[::-1]
    fall_under = np.cumsum((count * fall)[::-1])[::-1] / rows_under
    hidden = _NOISE_WIDTHS * noise * np.sqrt(1 / rows_under + 1 / count[ample].sum())
    shown = (fall_under >= np.maximum(HEAD_FALL - 1e-9, hidden)) & ~ample
    if not shown.any():
        last = int(np.argmin(np.where(ample, np.inf, np.maximum(hidden, HEAD_FALL) - 1e-9 * np.arange(len(npsh)))))
        return Knee(full, None, float(npsh[last]), float(fall_under[last]), float(hidden[last]))

    fallen = (fall >= HEAD_FALL - 1e-9) & (np.append(fall[1:], 1) >= 0.8 * HEAD_FALL) & ~ample  # and it stays so
    at = int(fallen.argmax()) if fallen.any() else len(fall) - 1
    around = slice(at - 1, at + 1)
    npsh3, doubt = float(np.interp(HEAD_FALL, fall[around], npsh[around])), 0.0
    before_collapse = np.minimum.accumulate(fall[::-1])[::-1] < _COLLAPSE
    before_collapse[: int(before_collapse.sum()) + 1] = True  # and the first step of it
    if noise > _CLEAN * math.sqrt(count[around].min()) and npsh[before_collapse][-1] > 0:
        weights = count / (noise * full) ** 2
        npsh3, doubt = _fitted(npsh[before_collapse], head[before_collapse], weights[before_collapse])
        at = min(max(int((npsh > npsh3).sum()), 1), len(npsh) - 1)
    deepest = float(fall_under[shown].max())
    return Knee(full, npsh3, float(npsh[at]), deepest, 0.0, float(npsh[at - 1]), doubt, int(rows_under[at]))
