"""Tables of text, and numbers with no more digits than are known."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from config.units.quantities import Series

_MOST_DIGITS = 4


class TextTable(NamedTuple):
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    note: str = ""
    words: Collection[int] = ()  # the columns that hold no numbers

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether it holds numbers, which are aligned to the right."""
        return [index not in self.words for index in range(len(self.headers))]


def heading(series: Series, symbol: bool = False) -> str:
    name = series.symbol if symbol else series.label
    return f"{name}, {series.screen_unit}" if series.screen_unit else name


def bare(series: Series) -> Series:
    """For the first of two quantities that share their unit, as in 2.8 to 3.7 m."""
    return replace(series, unit="")


def fixed(number: float, places: int) -> str:
    return f"{number:z.{places}f}".replace("-", "−") if math.isfinite(number) else "–"


def places_for(series: Series, values: Iterable[float], uncertainty: float = 0.0) -> int:
    """Four digits of the greatest value at most, and no digit that is far under the uncertainty. All are in SI."""
    sizes = [abs(series.on_screen(value)) for value in values if math.isfinite(value)]
    size = math.floor(math.log10(max(sizes))) if any(sizes) else 0
    most = 1 if series.percent or series.si_unit == "K" else _MOST_DIGITS - 1 - size
    known = -math.floor(math.log10(uncertainty / series.screen_factor / 3)) if uncertainty > 0 else most
    return min(max(min(most, known), 0), 12)


def plus_minus(series: Series, uncertainty: float, places: int) -> str:
    """Never shown as nought."""
    return f"± {fixed(max(uncertainty / series.screen_factor, 10**-places), places)}" if uncertainty > 0 else ""


def column(series: Series, values: Sequence[float], uncertainty: float = 0.0) -> list[str]:
    places = places_for(series, values, uncertainty)
    return [fixed(series.on_screen(value), places) for value in values]


def measured(series: Series, value: float, uncertainty: float) -> tuple[str, str]:
    """The number, and what follows it.

    >>> measured(Series("h", "", "", "m", "m"), 2.9931, 0.046)
    ('2.99', '± 0.05 m')
    """
    places = places_for(series, [value], uncertainty)
    after = f"{plus_minus(series, uncertainty, places)} {series.screen_unit}".strip()
    return fixed(series.on_screen(value), places), after


def percent(share: float | None) -> str:
    """A deviation, with its sign."""
    return "–" if share is None else f"{100 * share:+z.1f} %".replace("-", "−").replace("+0.0", "0.0")
