"""How a log's dates and times in text are written."""

import contextlib
import datetime
import re
from collections.abc import Sequence

from config.common.errors import shown
from config.schema.settings import Import
from daq.logs.cells.dates import order_in_format, text_of_cell
from daq.logs.description import Stamps
from daq.logs.errors import Note, assumed
from daq.logs.guessing.header import Header
from daq.logs.guessing.times.date_order import needs_order, settle_order, taken_as
from daq.logs.reading.stamps import COUNTED_MILLISECONDS, StampReader, texts_of

_LIKE_A_TIME = re.compile(r"(?!#)(\W*\d|.{0,30}\d\D{1,3}\d)")
_MINUTES_FIRST = re.compile(r"(?i)(?<![:\w])m+(in)?:s")
_ZONE_NAME = re.compile(r"\b[A-Z]{1,3}[SD]?T\b")  # like CST, which several zones share
_FIRST_ROWS = 20


def stamps_of(
    header: Header, places: Sequence[int], form: str | None, settings: Import, zone: datetime.tzinfo, note: Note
) -> tuple[Stamps, bool]:
    """Also whether they lack a date."""
    rows = [row for row in header.sample if len(row) > max(places)]
    texts = list(filter(_LIKE_A_TIME.match, texts_of([[row[place] for row in rows] for place in places])))
    first_texts = texts[:_FIRST_ROWS]
    order = order_in_format(form) or settings.date_order
    if order is None and (first := next(filter(needs_order, first_texts), None)):
        order, by_custom = settle_order(header.all_texts(places))  # a date that settles it may come days later
        if order and by_custom:
            note(assumed(taken_as(shown(first), order), "date_order"))
    words = [datetime.datetime(2020, month, 1, tzinfo=zone).tzname() or "" for month in (1, 7)]
    words += [settings.timezone or "", re.sub("%.", " ", form or ""), *_ZONE_NAME.findall(" ".join(texts))]
    filled = [[bool(text_of_cell(row[place])) for place in places[:2]] for row in rows[:2]]
    title = header.titles[places[0]]
    stamps = Stamps(
        form,
        order,
        words=frozenset(re.findall(r"[^\W\d_]+", " ".join(words).lower())),
        begins_with_digit=2 * sum(text[0].isdigit() for text in first_texts) > len(first_texts),
        carries_date=filled == [[True, True], [False, True]],
        counts_milliseconds=not form
        and any(len(found) == 3 for found in COUNTED_MILLISECONDS.findall(" ".join(texts))),
        begins_with_minutes=not form and bool(_MINUTES_FIRST.search(f"{title.text} {title.unit}")),
    )
    for text in first_texts:
        with contextlib.suppress(ValueError):
            stamp = StampReader(stamps, 0).stamp(text)
            return stamps._replace(utc_offset=stamp.offset), stamp.day is None
    return stamps, False
