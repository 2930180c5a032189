"""What all advice is made of: readings to steer to, which are still enough when they have been reached.

A rise cannot be advised, since it changes as the operator acts. So each figure is a reading, as the panel shows it. It
is a round number on the safe side, which also keeps it stiller under noise. We do not know the rig's loop, and count on
one thing only: closing a valve downstream lowers the flow, and does not lower the pressure before it. More pressure may
bring more flow, so a pressure comes with the flow that it is enough for.
"""

import math
from collections.abc import Callable

from config.schema.settings import Cavitation
from config.units.quantities import Series

_ROOM = 0.93  # for noise, and for what a valve does to the other readings
_COARSEST = 0.04  # of a figure: the step that it is rounded to
_COARSEST_HELD = 0.1
_MOST_RISE = 1.9  # a second way that needs more than this many times the pressure is no way


def aim(limits: Cavitation) -> float:
    """The share of a limit that advice steers to: past the warning and its deadband."""
    return _ROOM * limits.safe_share


def is_within_reach(pressure: float, present: float) -> bool:
    return pressure < _MOST_RISE * present


def _step(series: Series, si: float, share: float) -> float:
    """On the screen. It goes by the absolute value, so that a gauge pressure near vacuum gets enough digits."""
    coarsest = share * abs(si / series.screen_factor) or 1.0
    decade = 10.0 ** math.floor(math.log10(coarsest))
    return next(step * decade for step in (5, 2, 1) if step * decade <= coarsest * (1 + 1e-9))


def _rounded(series: Series, si: float, to_whole: Callable[[float], int], share: float = _COARSEST) -> float:
    step = _step(series, si, share)
    return to_whole(series.on_screen(si) / step) * step * series.screen_factor + series.offset


def rounded_down(series: Series, si: float) -> float:
    return _rounded(series, si, math.floor)


def rounded_up(series: Series, si: float) -> float:
    """
    >>> gauge = Series("p", "P", "P", "Pa abs", "bar gauge", 1e5, 101_325)
    >>> gauge.short_text(rounded_up(gauge, 6_100)), gauge.short_text(rounded_up(gauge, 171_400))
    ('-0.952 bar gauge', '0.75 bar gauge')
    """
    return _rounded(series, si, math.ceil)


def to_hold(meter: Series, flow: float) -> float:
    """The nearest of few round flows. One that was rounded to a side would creep on as the operator keeps to it."""
    return _rounded(meter, flow, round, _COARSEST_HELD)
