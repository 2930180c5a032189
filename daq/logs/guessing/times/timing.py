"""When a log's rows were taken, from whatever it has.

1. `columns.py` finds the time's columns: a date with a clock in one, else in several, else numbers under a name such as
   "time". Two equally good candidates are refused.
2. `stamps.py` finds how text is written, with the order of day and month that `date_order.py` finds in the whole file.
3. `counts.py` finds what numbers count: a spreadsheet's days, or a time since 1970, since 1904 or since the start.
4. `fractions.py` finds a column of milliseconds.
5. With no column at all, the rows are a step apart. The step and the start may stand above the header
   (`title_rows.py`). With no start, the time at which the file was saved is used.
"""

import contextlib
import datetime
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import tzlocal

from config.common.errors import shown
from config.common.times import Times, to_datetime
from config.common.words import Text, channel_name
from config.schema.settings import TIME_UNITS, Import, parse_zone
from daq.logs.cells.dates import Stamp, order_in_format, parse_stamp
from daq.logs.cells.shapes import has_numbers, is_labelled
from daq.logs.description import Column, Fraction, Timing
from daq.logs.errors import ContentError, Note, RowError, assumed, import_key
from daq.logs.guessing.header import Header, places_named
from daq.logs.guessing.times.columns import FORMAT_OF_PARTS, kind_of, not_added, places_of_parts, time_places
from daq.logs.guessing.times.counts import counts_of
from daq.logs.guessing.times.date_order import settle_order
from daq.logs.guessing.times.fractions import possible_fractions, upsets_pace
from daq.logs.guessing.times.stamps import stamps_of
from daq.logs.guessing.times.title_rows import bad_start, start_above, step_above
from daq.logs.reading.timeline import NO_TIME, QUARTER_HOUR
from daq.logs.reading.times import TimeReader

_ZONE = re.compile(r"\b(UTC|GMT)( ?[-+](1[0-4]|0?\d)(:?[0-5]\d)?)?")


def unsaid(_: Text) -> None:
    """For a reading that is only tried."""


class TimeGuess:
    """`taken` are the channels' columns."""

    def __init__(self, path: Path, header: Header, settings: Import, taken: set[int], mark: str) -> None:
        self._path, self._header, self._settings, self._taken, self._mark = path, header, settings, taken, mark
        self._rows = [row for row in header.sample if has_numbers(row, taken or range(len(row)))]

    def timing(self, is_table: bool, note: Note) -> Timing:
        places = time_places(self._header, self._settings, self._taken, self._mark, not is_table, note)
        if is_table and places and not self._orders_rows(self._by_columns(places, unsaid)):
            column = self._header.layout.called(places[0])
            note(Text("Column {column} is not used as the time, as a table keeps its order.", column=column))
            places = []
        return self._by_columns(places, note) if places else self._by_step(note)

    def _zone(self, places: Sequence[int]) -> tuple[datetime.tzinfo, list[Text]]:
        """With what to say if it comes to matter."""
        titles = [self._header.titles[place] for place in places]
        in_header = _ZONE.search(" ".join(f"{title.text} {title.unit}" for title in titles))
        if name := self._settings.timezone or (in_header and in_header[0]):
            return parse_zone(name), []
        zone, key = tzlocal.get_localzone(), import_key("timezone")
        return zone, [Text("Times are taken as {zone}, this PC's zone; {key} names another.", zone=zone, key=key)]

    def _stated_start(self, dates: Sequence[int], note: Note) -> Stamp | None:
        """By the rig file, by the title rows, or by the first of these columns of dates."""
        order = order_in_format(self._settings.time_format) or self._settings.date_order
        if (text := self._settings.start) is not None:
            with contextlib.suppress(ValueError):
                if (stamp := parse_stamp(text, settle_order([text]).order or order)).day is not None:
                    return stamp
            raise bad_start(Text("the start {start} is not a date.", start=shown(text)))
        if (above := start_above(self._header, order, note)) or not dates:
            return above
        texts = list(map(str, self._header.column(dates[0])))
        with contextlib.suppress(ValueError):
            stamp = parse_stamp(texts[0], order or settle_order(texts).order)
            note(assumed(Text("The time counts from the midnight of {date}", date=shown(texts[0])), "start"))
            return stamp
        return None

    def _start(self, places: Sequence[int], note: Note, dates: Sequence[int] = ()) -> datetime.datetime:
        zone, on_zone = self._zone(places)
        if (stamp := self._stated_start(dates, note)) is None:
            key = import_key("start")
            note(Text("The log gives no date, so that of its last saving is used; {key} gives another.", key=key))
            return datetime.datetime.fromtimestamp(int(self._path.stat().st_mtime), zone)
        if stamp.offset is None:
            for text in on_zone:
                note(text)
        else:
            zone = datetime.timezone(datetime.timedelta(seconds=stamp.offset))
        return to_datetime((stamp.day or 0) + (stamp.clock or 0)).replace(tzinfo=zone)

    def _by_step(self, note: Note) -> Timing:
        start, step = self._start((), note), self._settings.step
        if not step and (step := step_above(self._header)):
            note(Text("A step of {step:g} s is taken from the title rows.", step=step))
        return Timing(self._zone(())[0], start=start, step=step)

    def _by_columns(self, places: list[int], note: Note) -> Timing:
        header, settings = self._header, self._settings
        others = [place for place in range(len(header.titles)) if place not in (*self._taken, places[0])]
        if settings.time_fraction is not None:
            stated = places_named(header, "time_fraction", [column for column, _ in settings.time_fraction])
            sizes = [TIME_UNITS[unit] for _, unit in settings.time_fraction]
            timing = self._spelt([place for place in places if place not in stated] or places, others, note)
            return replace(timing, fractions=tuple(map(Fraction, stated, sizes)))
        possible = dict(possible_fractions(header, others, self._mark))
        main = [place for place in places if place not in (fraction.place for fraction in possible)]
        if settings.time_format and main != places:  # it has them
            return self._spelt(places, others, note)
        timing = self._spelt(main, others, note)
        for fraction in sorted(possible, key=lambda fraction: -fraction.seconds):
            times, finer = self._sampled(timing), replace(timing, fractions=(*timing.fractions, fraction))
            timed = times != NO_TIME
            if (times[timed] % possible[fraction]).any():  # the time has it already
                continue
            is_symbol = header.titles[fraction.place].name.lower() in TIME_UNITS  # "ms" may as well be a duration
            if is_symbol and upsets_pace(times[timed], self._sampled(finer)[timed]):
                note(not_added(header, fraction.place, "time_fraction"))
            else:
                timing = finer
        suffixes = [place for place in main if kind_of(header.column(place)) == "suffix"]
        for place in (*suffixes, *(fraction.place for fraction in timing.fractions)):
            clause = Text("Column {column} is added to the time", column=header.layout.called(place))
            note(assumed(clause, "time_fraction"))
        return timing

    def _spelt(self, places: list[int], others: list[int], note: Note) -> Timing:
        header, settings, form = self._header, self._settings, self._settings.time_format
        zone, on_zone = self._zone(places)
        if len(places) == 1 and not form and kind_of(header.column(places[0])) == "number":
            dates = [place for place in others if kind_of(header.column(place)) == "date"]
            counts = counts_of(header, places[0], self._mark, settings, bool(dates), note)
            start = self._start(places, note, dates) if counts.origin == "start" else None
            timing = Timing(zone, tuple(places), counts, start=start)
        else:
            form = form or (FORMAT_OF_PARTS if places == places_of_parts(header) else None)
            stamps, lack_date = stamps_of(header, places, form, settings, zone, note)
            timing = Timing(zone, tuple(places), stamps, start=self._start(places, note) if lack_date else None)
        for text in on_zone if TimeReader(timing, self._mark).are_local else ():
            note(text)
        return timing

    def _cells(self, timing: Timing, rows: Sequence[Sequence[object]]) -> dict[int, list[object]]:
        return {place: [row[place] if place < len(row) else "" for row in rows] for place in timing.all_places}

    def _sampled(self, timing: Timing) -> Times:
        """The times of the first rows that have a reading."""
        read, line = TimeReader(timing, self._mark), np.zeros(1, np.int64)
        times = np.full(len(self._rows), NO_TIME)
        for index, row in enumerate(self._rows):
            with contextlib.suppress(RowError):  # it comes again when the rows are read, with its line
                times[index] = read(self._cells(timing, [row]), line)[0]
        return times

    def _orders_rows(self, timing: Timing) -> bool:
        """For a table of points: whether each of its rows has a time, and these never go back."""
        rows = self._rows
        if not rows:
            return True
        try:
            times = TimeReader(timing, self._mark)(self._cells(timing, rows), np.arange(len(rows)))
        except RowError:
            return True  # as above
        timed = np.flatnonzero(times != NO_TIME)
        footers = [row for row in rows[timed.max(initial=-1) + 1 :] if is_labelled(row)]
        return len(timed) > 0 and len(timed) + len(footers) == len(rows) and bool((np.diff(times[timed]) >= 0).all())

    def _are_other_times(self, ours: int, own: int) -> bool:
        """Whether both columns are clocks of the same test, and differ by more than a row.

        A running time is not of the same span, a last alarm's time stands still, and UTC differs by whole hours.
        """
        one, other = (self._sampled(self._spelt([place], [], unsaid)) for place in (ours, own))
        both = (one != NO_TIME) & (other != NO_TIME)
        one, other = one[both], other[both]
        if len(one) < 2:
            return False
        step, lag = np.median(np.abs(np.diff(one))), other - one
        words, other_words = (re.findall(r"[^\W\d_]+", self._header.titles[n].text.lower()) for n in (ours, own))
        is_alike = words == other_words
        overlap = one.min() <= other.max() and other.min() <= one.max()
        if not (is_alike or (overlap and len(np.unique(other)) >= len(np.unique(one)))):
            return False
        is_related = is_alike or set(words) & set(other_words)  # else a steady lag is that of a second clock
        allowed = round(lag[0] / QUARTER_HOUR) * QUARTER_HOUR if is_related else lag[0]
        return bool(np.abs(lag - allowed).max() > step)

    def check_own_times(self, timing: Timing, columns: Sequence[Column]) -> None:
        """Some programs write a time column before each value's. Those must all tell the same times."""
        header, ours = self._header, timing.all_places
        if len(ours) != 1 or ours[0] + 1 not in self._taken:
            return
        for column in columns:
            own = column.place - 1
            if own in (-1, ours[0]) or (kind := kind_of(header.column(own))) not in ("stamp", "clock"):
                continue
            if kind == kind_of(header.column(ours[0])) and self._are_other_times(ours[0], own):
                cause = Text(
                    "{name} has its own times in column {own}, unlike {ours}. "
                    "Export the log with one time column, or with one row for each value.",
                    name=channel_name(column.channel),
                    own=header.layout.called(own),
                    ours=header.layout.called(ours[0]),
                )
                raise ContentError(cause)
