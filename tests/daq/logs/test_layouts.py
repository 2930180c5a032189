"""A known table, written in many layouts, is read rightly or refused. It is never misread."""

import datetime
import random
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from config.common.errors import InputError
from config.common.records import Scans
from daq.logs.log import Log
from tests.support.logs import assert_described
from tests.support.rigs import rig_of

ABOVE = [
    [],
    [["Test 7"], []],
    [["Operator", "X"], ["Samples", 1000], ["Range", 0, 10]],
    [["CH", "Input", "Span"], ["P1", "DC", 10.5], ["Q1", "DC", 20.5], ["Data"]],
    [["Ch", "P1", "Q1"], ["Ratio", 10.5, 4.5], ["Offset", 0, 0]],
    [["No", "Name", "Gain"], [1, "Q1", 2.5], [2, "P1", 1.5], []],
    [["Channels", "P1", "Q1"], []],
]
BELOW = [[], [[], ["End of data"]], [[], ["Mean", "mean"], ["Max", "max"]], [[], ["Keskiarvo", "mean"]], "table"]
# How a moment becomes cells, under which titles. A date that only custom could settle is not among them.
TIMES = [
    (["Time"], lambda t: [t.isoformat(" ", "milliseconds")]),
    (["Date", "Time"], lambda t: [f"{t:%d.%m.%Y}", f"{t:%H:%M:%S},{t:%f}"[:-3]]),
    (["Date", "Time"], lambda t: [f"{t:%m/%d/%Y}", f"{t:%H:%M:%S};{t.microsecond // 1000:03}"]),
    (["Stamp"], lambda t: [f"{t:%d/%m/%Y %I:%M:%S.%f} {'p' if t.hour > 11 else 'a'}. m."]),
    (["Stamp"], lambda t: [f"{t:%Y/%m/%d} {'午後' if t.hour > 11 else '午前'} {t:%I:%M:%S.%f}"]),
    (["Stamp"], lambda t: [f"{t:%Y-%m-%d %I:%M:%S.%f} {'em' if t.hour > 11 else 'fm'}"]),
    (["Stamp", "ms"], lambda t: [f"{t:%d-%b-%Y %H:%M:%S}", t.microsecond // 1000]),
    (["Date", "Time", "Half"], lambda t: [f"{t:%Y-%m-%d}", f"{t:%I:%M:%S.%f}", f"{t:%p}"]),
    (["Timestamp"], lambda t: [t.replace(tzinfo=datetime.UTC).timestamp()]),
    (
        ["Year", "Month", "Day", "Hour", "Minute", "Second"],
        lambda t: [t.year, t.month, t.day, t.hour, t.minute, t.second + t.microsecond / 1e6],
    ),
]


def known_table(pick):
    count, step = pick.choice([4, 9, 150]), pick.choice([0.25, 1, 20, 900])
    start = datetime.datetime.fromisoformat(f"2024-{pick.randint(1, 12):02}-{pick.randint(1, 28):02}")
    start += datetime.timedelta(seconds=pick.choice([pick.randrange(86_400), 86_399, 43_199]))
    times = [start + datetime.timedelta(seconds=step * n) for n in range(count)]
    return times, np.array([[round(pick.uniform(2, 3), 2), round(pick.uniform(70, 80), 1)] for _ in times])


def rows_below(below, header, places, values):
    if below == "table":
        return [[], ["Losses"], [f"X{n}" for n in range(len(header))], *([[7, *[5.5] * (len(header) - 1)]] * 2)]
    rows = [row[:1] + [""] * (len(header) - 1) * (len(row) > 1) for row in below]
    for row, (*_, how) in zip(rows, [row or [""] for row in below], strict=True):
        for place, column in zip(places, values.T, strict=True) if how in ("mean", "max") else ():
            row[place] = round(float(getattr(column, how)()), 4)
    return rows


def laid_out(pick, times, values, points):
    """The file's rows, and the rig file's text."""
    titles, spell = (["No"], None) if points else pick.choice(TIMES)
    stamps = [spell(time) if spell else [n] for n, time in enumerate(times, 1)]
    counted = not points and pick.random() < 0.4
    titles, stamps = ["No"] * counted + titles, [[n] * counted + cells for n, cells in enumerate(stamps, 1)]
    keys, columns, by_place = ['timezone = "UTC"'], ['"P1"', '"Q1"'], pick.random() < 0.3
    if not points and pick.random() < 0.25:
        pairs = [(n, tag) for n in range(len(times)) for tag in range(3)]
        pairs.sort(key=pick.choice([lambda pair: pair, lambda pair: pair[::-1]]))
        data = [[*stamps[n], ("P1", "Q1", "Mode")[tag], [*values[n].tolist(), "auto"][tag]] for n, tag in pairs]
        table = [[*titles, "Tag", "Value"], *data]
        keys += [f"name_column = {len(titles) + 1}", f"value_column = {len(titles) + 2}"] * by_place
        keys += ['name_column = "Tag"', 'value_column = "Value"'] * (not by_place)
        above = pick.choice(ABOVE)
    else:
        in_names = pick.random() < 0.5
        header = [*titles, "P1 [bar]" if in_names else "P1", "Spare", "Q1 (l/s)" if in_names else "Q1"]
        heading = [header, *[[*[""] * len(titles), "bar", "V", "l/s"]] * (not in_names and pick.random() < 0.5)]
        places = [len(titles), len(titles) + 2]
        data = [[*cells, p, 0.5, q] for cells, (p, q) in zip(stamps, values.tolist(), strict=True)]
        if pick.random() < 0.2:
            data[2:2] = pick.choice([heading, [["# paused"]], [[]]])
        above, below = pick.choice(ABOVE), rows_below(pick.choice(BELOW), header, places, values)
        table = [*heading, *data, *below]
        columns = [place + 1 for place in places] if by_place else columns
        if pick.random() < 0.25:
            first = len(above) + len(heading) + 1
            keys.append(f'rows = "{first}-{first + len(data) - 1}"')
    keys += [f"header_row = {len(above) + 1}"] * (pick.random() < 0.15)
    channels = f'p = {{ column = {columns[0]}, unit = "bar" }}\nq = {{ column = {columns[1]}, unit = "l/s" }}'
    return [*above, *table], "\n".join(["[import]", *keys, "[channels]", channels])


def saved(pick, rows):
    path = Path("log")
    if pick.random() < 0.2:
        with xlsxwriter.Workbook(str(path), {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            for line, row in enumerate(rows):
                sheet.write_row(line, 0, row)
        return path
    separator, mark = pick.choice([",.", ";,", ";.", "\t.", "\t,", ",,"])

    def cell(value):
        text = str(value).replace(".", mark) if isinstance(value, float) else str(value)
        return f'"{text}"' if separator in text else text

    text = "".join(separator.join(map(cell, row)) + "\r\n" for row in rows)
    path.write_bytes(text.encode(pick.choice(["utf-8", "utf-8-sig", "utf-16"])))
    return path


def is_read(seed, describe=False):
    """False if it is refused."""
    pick = random.Random(seed)
    points, (times, values) = pick.random() < 0.3, known_table(pick)
    rows, rig = laid_out(pick, times, values, points)
    try:
        scans = Scans.join(list(Log(saved(pick, rows), rig_of(rig), points).scans()))
    except InputError:
        return False
    np.testing.assert_array_equal(scans.readings, values, f"{rig}\n{rows[:12]}")
    if describe:
        assert_described("log", rig, points)
    if not points:
        assert scans.times.tolist() == pytest.approx(
            np.array(times, "datetime64[us]").astype(int).tolist(), abs=2, rel=0
        )
    return True


@settings(max_examples=max(settings().max_examples, 300))
@given(st.integers(0, 2**32))
def test_a_known_table_is_never_misread(seed):
    is_read(seed)


def test_most_layouts_are_read_and_described():
    """One of the ten ways to write a time is unknown, one can be ambiguous, and a second table is refused."""
    assert sum(is_read(seed, describe=True) for seed in range(100)) >= 65
