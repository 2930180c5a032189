"""Ordinary logs that a release has read stay readable, and their near twins that would be misread are still refused."""

import datetime
from pathlib import Path

import numpy as np
import pytest

from config.common.errors import InputError
from config.common.records import Scans
from daq.logs.log import Log
from tests.support.logs import assert_described
from tests.support.rigs import rig_of, write

RIG = '[import]\ntimezone = "UTC"\n[channels]\nP1 = { unit = "bar" }\nQ1 = { unit = "m3/h" }\n'
VALUES = [[5.0, 8.0], [5.5, 7.0], [6.5, 6.5], [5.2, 7.5], [6.0, 7.1], [6.1, 6.2]]
BEGINS = datetime.datetime(2020, 3, 25, 9, 30, tzinfo=datetime.UTC)


def timed(form="%Y-%m-%d %H:%M:%S", title="Time", beside=None, within="", below=""):
    """Six rows, a second apart. `beside`: a title and six cells, between the channels."""
    rows = [[title, "P1", "Q1"]]
    rows += [[format(BEGINS + datetime.timedelta(seconds=n), form), *row] for n, row in enumerate(VALUES)]
    for row, cell in zip(rows, beside or (), strict=False):
        row.insert(2, cell)
    lines = [",".join(map(str, row)) + "\n" for row in rows]
    return "".join([*lines[:4], within, *lines[4:], below])


def table(within="", below=""):
    lines = [f"{p},{q}\n" for p, q in VALUES]
    return "".join(["P1,Q1\n", *lines[:3], within, *lines[3:], below])


def read(text, points=False, rig=RIG):
    log = Log(Path(write("log.csv", text)), rig_of(rig), points)
    scans = Scans.join(list(log.scans()))
    assert_described("log.csv", rig, points)
    return scans, " ".join(log.notes)


def clocks(*seconds, minute="2020-03-25 09:30"):
    return [f"{minute}:{second:02}" for second in seconds]


DATED = {
    "a short year between dots": (timed("%d.%m.%y %H:%M:%S"), "taken as day, month, year"),
    "a short year between slashes": (timed("%d/%m/%y %H:%M:%S"), "taken as day, month, year"),
    "a zone's name with several meanings": (timed("%Y-%m-%d %H:%M:%S BST"), ""),
    "a word before the clock": (timed("%d/%m/%Y a las %H:%M:%S"), ""),
    "a running time": (timed(beside=["Runtime", *clocks(*range(6), minute="00:00")]), ""),
    "a date of calibration": (timed(beside=["Calibrated", *["2020-01-02 10:00:00"] * 6]), ""),
    "the last alarm's time": (timed(beside=["Last alarm", *clocks(0, 0, 0, 3, 3, 3)]), ""),
    "a second clock": (timed(beside=["Received", *clocks(*range(2, 8))]), ""),
    "another zone": (timed(beside=["Time there", *clocks(*range(6), minute="2020-03-25 11:30")]), ""),
    "names that take turns": (timed(beside=["Name", *["Ann", "Bob"] * 3]), "taken as a state"),
    "a remark": (timed(within="Note,P1,zeroed\n"), "line 5 are taken as remarks"),
    "a remark after a gap": (timed(within="\nLogging resumed,by,operator\n"), "line 6 are taken as remarks"),
    "a remark with a time": (timed(within="Restart 09:30:02,0,0\n"), "line 5 are taken as remarks"),
    "the header with its units": (timed(within="Time,P1 [bar],Q1 [m3/h]\n"), ""),
    "the units alone": (timed(within=",bar,m3/h\n"), ""),
    "a footer with a date": (timed(below="Stopped 2020-03-25 09:30:07,6,0\n"), "line 8 are taken as remarks"),
}


@pytest.mark.parametrize("kind", DATED)
def test_a_log_with(kind):
    text, says = DATED[kind]
    scans, notes = read(text)
    assert scans.readings.tolist() == VALUES
    assert (scans.times / 1e6 - BEGINS.timestamp()).tolist() == [0, 1, 2, 3, 4, 5]
    assert says in notes


def test_a_clock_that_is_called_the_time_comes_before_a_date_that_stands_still():
    scans, _ = read(timed("%H:%M:%S", beside=["Calibrated", *["2020-01-02 10:00:00"] * 6]))
    assert np.diff(scans.times).tolist() == [1e6] * 5


@pytest.mark.parametrize(
    ("title", "step"), [("Time (stopwatch)", 5), ("Time (sec.)", 1), ("Time [秒]", 1), ("Time", 50)]
)
def test_counted_seconds(title, step):
    scans, _ = read(f"{title},P1,Q1\n" + "".join(f"{n * step},5,8\n" for n in range(6)))
    assert np.diff(scans.times).tolist() == [step * 1e6] * 5


def test_a_row_on_the_first_of_each_month():
    scans, notes = read("Date,P1,Q1\n01.01.2023,5,8\n01.02.2023,5,8\n01.03.2023,5,8\n")
    assert (np.diff(scans.times) / 86_400e6).tolist() == [31, 28]
    assert "taken as day, month, year" in notes


@pytest.mark.parametrize(
    "title", ["throttled,by hand", "\nSeries 2,valve open", "\n2900 rpm,cold", "\nOther impeller,trimmed"]
)
def test_a_title_between_two_series_of_points(title):
    scans, notes = read(table(within=f"{title}\n"), points=True)
    assert (scans.readings.tolist(), "taken as remarks" in notes) == (VALUES, True)


@pytest.mark.parametrize("separator", [";", "\t"])
def test_the_first_decimal_mark_may_come_late(separator):
    rows = [("t [s]", "P1", "Q1"), *((n, 5, 8) for n in range(1200)), (1200, "5,125", 8), (1201, "0,5", 8)]
    scans, _ = read("".join(separator.join(map(str, row)) + "\n" for row in rows))
    assert scans.readings[-3:, 0].tolist() == [5, 5.125, 0.5]


REFUSED = {
    "other units": (timed(within="Time,P1,Q1\n,kPa,m3/h\n"), "a second header"),
    "one other unit": (timed(within=",kPa,\n"), "a second header"),
    "other units in the names": (timed(within="Time,P1 [kPa],Q1 [m3/h]\n"), "a second header"),
    "another column": (timed(within="Time,P2,Q1\n"), "a second header"),
    "another language": (timed(within="Zeit,Drehzahl [rpm],Leistung [kW]\n"), "a second header"),
    "times in another form": (timed(below="Day two 09:30:00,5,8\n" * 6), "line 8: .* is not a time"),
    "a time for each channel": (timed(beside=["Time Q1", *clocks(*range(3, 9))]), "its own times"),
    "tags": (timed(beside=["Tag", *["PT1", "PT2"] * 3]), "names take turns"),
    "ticks": ("Time (ticks),P1,Q1\n0,5,8\n1,5,8\n", "time's unit"),
    "a clock with no colons": ("Time,P1,Q1\n93058,5,8\n93059,5,8\n93100,5,8\n", "hours, minutes and seconds"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_a_log_is_refused_for(kind):
    text, says = REFUSED[kind]
    with pytest.raises(InputError, match=says):
        read(text)


def test_a_second_table_and_a_statistic_in_another_language_are_no_points():
    with pytest.raises(InputError, match="a second header"):
        read(table(below="\nSpeed,Loss\n1450,12.5\n"), points=True)
    numbered = "No,P1,Q1\n" + "".join(f"{n},{p},{q}\n" for n, (p, q) in enumerate(VALUES))
    with pytest.raises(InputError, match="may be a statistic"):
        read(f"{numbered}\nSuurin,6.5,8.0\n", points=True)


def last_of(keys, *numbers):
    scans, notes = read("t [s],x\n" + "".join(f"{n},{x}\n" for n, x in enumerate(numbers)), rig=f"[channels.x]\n{keys}")
    return scans.readings[-1, 0], notes


@pytest.mark.parametrize(
    ("keys", "numbers"),
    [
        ('unit = "rpm"', (5, 7, 999)),
        ('unit = "rpm"', (-5, -7, -999)),
        ("", (100, 300, 65535)),
        ("", (65533, 65534, 65535)),
        ('unit = "mbar"\nreference = "gauge"', (3, 2, -999)),
        ('unit = "kPa"\nreference = "gauge"', (0, 1, 999.9)),
    ],
)
def test_a_number_that_could_be_a_reading_is_kept_with_a_note(keys, numbers):
    value, notes = last_of(keys, *numbers)
    assert (value, f"add invalid = [{numbers[-1]}]" in notes) == (numbers[-1], True)


@pytest.mark.parametrize(
    ("keys", "code"),
    [('unit = "°C"', 999.9), ('unit = "kPa"', 32767), ('unit = "bar"', -999), ('unit = "l/s"', -9999), ("", 9.9e37)],
)
def test_a_code_that_is_no_reading_is_missing(keys, code):
    value, notes = last_of(keys, 20, 21, code)
    assert np.isnan(value) and "the logger's code for no value" in notes


def test_a_counters_total_is_never_a_code():
    """The same numbers are a code in any other channel."""
    assert last_of('unit = "l"\ncounter = true', 0, 3, 99_999_999)[0] == 99_999_999
    assert np.isnan(last_of('unit = "l"', 0, 3, 99_999_999)[0])


@pytest.mark.parametrize(("unit", "ours", "theirs"), [("barg", "absolute", "gauge"), ("bar abs", "gauge", "absolute")])
@pytest.mark.parametrize("own_unit", ['unit = "bar"', ""])
def test_a_logs_gauge_unit_is_never_taken_as_absolute(unit, ours, theirs, own_unit):
    text = f"t [s],suction_pressure [{unit}]\n0,0.5\n1,0.5\n"
    rig = f'[channels.suction_pressure]\n{own_unit}\nreference = "{{}}"'
    with pytest.raises(InputError, match=f"the log says {theirs}"):
        read(text, rig=rig.format(ours))
    assert read(text, rig=rig.format(theirs))[0].readings.tolist() == [[0.5], [0.5]]
