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
    "a duration in ms": (timed(beside=["ms", 20, 21, 22, 20, 25, 21]), '"ms" is taken as no part of the time'),
    "a shift called PM": (timed("%Y-%m-%d %H:%M:%S,PM", "Time,Shift"), '"Shift" is taken as no part of the time'),
    "a remark wider than the table": (timed(within="Note,valve,opened,by,hand\n"), "1 row(s)"),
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


def seconds_of(header, *times, keys=""):
    scans, notes = read(
        f"{header},P1,Q1\n" + "".join(f"{time},5,8\n" for time in times), rig=RIG.replace("\n", f"\n{keys}\n", 1)
    )
    return ((scans.times - BEGINS.timestamp() * 1e6) / 1e6).tolist(), notes


@pytest.mark.parametrize(
    ("title", "milliseconds", "keys"),
    [
        ("ms", [0, 500, 1001, 1499], ""),
        ("ms", [600, 1700, 2800, 3901, 5000, 6100], ""),
        ("ms", [600, 1600, 2600, 3600], ""),
        ("Millitm", [20, 1021, 2025, 3020], ""),
        ("ms", [20, 1021, 2025, 3020], 'time_fraction = [["ms", "ms"]]'),
    ],
    ids=["shared seconds", "an odd step", "a steady rest", "a telling title", "stated"],
)
def test_milliseconds_that_belong_to_the_time(title, milliseconds, keys):
    times = [f"2020-03-25 09:30:0{count // 1000},{count % 1000}" for count in milliseconds]
    assert seconds_of(f"Time,{title}", *times, keys=keys)[0] == [count / 1000 for count in milliseconds]


@pytest.mark.parametrize(
    ("title", "first", "keys"),
    [("AM/PM", "PM", ""), ("", "PM", ""), ("Part", "AM", ""), ("Part", "PM", 'time = ["Time", "Part"]')],
)
def test_a_column_that_is_the_half_of_the_day(title, first, keys):
    seconds, _ = seconds_of(f"Time,{title}", f"2020-03-25 09:30:00,{first}", "2020-03-25 09:30:01,PM", keys=keys)
    assert seconds[-1] == 12 * 3600 + 1


def test_the_finnish_halves_of_the_day():
    assert seconds_of("Time", "25.3.2020 9:30:00 ap.", "25.3.2020 1:30:00 ip.")[0] == [0, 4 * 3600]


def test_beside_the_spanish_half_of_the_day_the_day_is_first():
    seconds, notes = seconds_of("Time", "01/04/2020 09:30:00 a. m.")
    assert (seconds, "taken as day, month, year" in notes) == ([7 * 86_400], True)
    with pytest.raises(InputError, match="may be first"):
        seconds_of("Time", "01/04/2020 09:30:00 AM")


def in_turns(names, flows):
    """Two rows a second, with a pressure for each name."""
    rows = (f"09:30:0{n // 2},{names[n % 2]},{(5, 0.1)[n % 2]},{flow}\n" for n, flow in enumerate(flows))
    return "Time,Pump,P1,Q1\n" + "".join(rows)


@pytest.mark.parametrize(("names", "flows"), [(("ON", "OFF"), [8, 0] * 4), ((1, 0), list(range(8)))])
def test_states_that_share_their_times(names, flows):
    scans, notes = read(in_turns(names, flows))
    assert (scans.readings[:, 1].tolist(), "taken as a state" in notes) == (flows, True)


@pytest.mark.parametrize(
    "rig", [RIG, RIG.replace("P1 = {", "P1 = { column = 2,").replace("Q1 = {", "Q1 = { column = 3,")]
)
@pytest.mark.parametrize(
    ("rows", "pressures", "says"),
    [
        ("3,4,5\n5,6,7", [2, 4, 6], "taken as data"),
        ("1,2.5,2\n1,3,1", [2, 2.5, 3], "taken as data"),
        ("1,2.5,2\n2,3,1", [2.5, 3], "only numbers the columns"),
        ("10,5,8\n20,5.5,7", [5, 5.5], "only numbers the columns"),
    ],
)
def test_a_first_row_of_1_2_3_is_data_if_the_rows_go_on_from_it(rig, rows, pressures, says):
    scans, notes = read(f"Valve,P1,Q1\n1,2,3\n{rows}\n", points=True, rig=rig)
    assert (scans.readings[:, 0].tolist(), says in notes) == (pressures, True)


def test_a_point_that_is_taken_again_may_equal_the_mean():
    scans, notes = read("P1,Q1\n4,10\n5,8\n6,6\n\n5,8\n", points=True)
    assert (scans.readings[:, 0].tolist(), "taken as data" in notes) == ([4, 5, 6, 5], True)
    with pytest.raises(InputError, match="may be a statistic"):
        read("P1,Q1\n4,10\n5,9\n6,5\n\n5,8\n", points=True)


def test_a_point_called_medium_is_no_mean():
    scans, _ = read("Carga,P1,Q1\nBaja,4,10\nMedia,5,9\nAlta,6,5\nMedia,5,8\n", points=True)
    assert scans.readings.tolist() == [[4, 10], [5, 9], [6, 5]]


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
    "two pumps at each time": (in_turns("AB", [8, 3] * 4), "names take turns"),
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
