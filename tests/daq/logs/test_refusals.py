"""Each refusal names its cause, and what is read with a doubt says so."""

from pathlib import Path

import numpy as np
import pyarrow.csv
import pyarrow.parquet
import pytest
import xlsxwriter

from config.common.errors import InputError
from tests.support.logs import CHANNELS, CLEAN, is_clean, log_of, read
from tests.support.rigs import write

BY_PLACE = "[channels]\na = { column = 2 }\nb = { column = 3 }\n"
LONG = 'name_column = "Tag"\nvalue_column = "Value"'


def timed(header, *times):
    return f"{header},P 1,flow\n" + "".join(f"{time},1,2\n" for time in times)


# What is said: the log, the keys of [import], and the channels.
REFUSED = {
    "has no column 4, only 3": (CLEAN, "", BY_PLACE.replace("3", "4")),
    "could be one number or two columns": ("2,41\n2,44\n2,52\n", 'step = "1 s"', "[channels]\na = { column = 1 }"),
    "more cells than its header, and no decimal point": ("t,P,Q\n0,2,41,7,1\n1,2,44,7,3\n", "time = 1", BY_PLACE),
    "a table at line 1, and another at line 4": (
        "1,2,4\n" * 3 + "2024-03-15 09:30:00,5,8\n" * 4,
        "",
        BY_PLACE,
    ),
    "the data stand under another header": ("Channels,P 1,flow,2,5\nt,A,B,C,D\n0,1,2,3,4\n", "", CHANNELS),
    'the time could be in column "A" or "B"': (timed("A,B", "09:30:00,10:00:00"), "", CHANNELS),
    "hours, minutes and seconds": (timed("time [hhmmss]", 93000, 93001), "", CHANNELS),
    "or a part of the day": (timed("Date,Time", "2024-03-15,0.39583", "2024-03-15,0.39584"), "", CHANNELS),
    'the start "soon" is not a date': (timed("t [s]", 0, 1), 'start = "soon"', CHANNELS),
    "the month or the year may be first": ("Start,03/04/2024 09:30:00\n" + timed("t [s]", 0, 1), "", CHANNELS),
    "in having a time zone": (timed("time", "2024-03-15 09:30:00Z", "2024-03-15 09:31:00"), "", CHANNELS),
    "too much for a part of the time": (timed("time,x", "09:30:00,1500"), 'time_fraction = [["x", "ms"]]', CHANNELS),
    "centuries from now": (timed("t [h]", 0, 9e6), "", CHANNELS),
    "no row has both a time and a number": (timed("time", "dawn", "noon"), "", CHANNELS),
    "which cannot be converted": ("t [s],P 1,Unit,flow\n0,1,kPa,2\n1,1,mA,2\n", "", CHANNELS),
    'has no tag "flow" in column "Tag"': ("t [s],Tag,Value\n0,P 1,1\n0,flow 2,2\n", LONG, CHANNELS),
    "every channel is a constant": (CLEAN, "", '[channels]\nlevel = { value = "1 m" }'),
}


@pytest.mark.parametrize("says", REFUSED)
def test_a_refusal_names_its_cause(says):
    text, keys, channels = REFUSED[says]
    with pytest.raises(InputError, match=says):
        read(write("log", text), keys=keys, channels=channels)


def test_a_clock_with_no_colons_is_read_by_the_form_that_is_offered():
    keys = 'timezone = "UTC"\nstart = "2024-03-15"\ntime_format = "%H%M%S"'
    assert read(write("log", timed("time [hhmmss]", 93059, 93100)), keys=keys)[0] == [59, 60]


def test_minutes_and_seconds_are_told_by_the_title():
    assert np.diff(read(write("log", timed("time [mm:ss]", "59:58", "60:01")))[0]).tolist() == [3]


def test_of_two_sheets_with_the_columns_one_must_be_chosen():
    with xlsxwriter.Workbook("log.xlsx") as book:
        for name, text in (("cold", CLEAN.replace("110", "990")), ("warm", CLEAN)):
            sheet = book.add_worksheet(name)
            for line, row in enumerate(text.splitlines()):
                sheet.write_row(line, 0, row.split(","))
    with pytest.raises(InputError, match='"cold" and "warm" all have the columns'):
        read("log.xlsx")
    with pytest.raises(InputError, match='has no sheet "hot"'):
        read("log.xlsx", keys='sheet = "hot"')
    is_clean("log.xlsx", keys='timezone = "UTC"\nsheet = "warm"')


def test_a_name_that_is_not_found_may_be_in_another_encoding():
    Path("log").write_bytes(CLEAN.replace("P 1", "Πίεση").encode("cp737"))
    channels = CHANNELS.replace("P 1", "Πίεση")
    with pytest.raises(InputError, match="name its encoding"):
        read("log", channels=channels)
    is_clean("log", keys='timezone = "UTC"\nencoding = "cp737"', channels=channels)


def test_a_row_of_no_values_keeps_its_place_among_rows_a_step_apart():
    _, readings = read(write("log", "P 1,flow\n1,2\nOVER,OVER\n3,4\npaused,\n5,6\n"), keys='step = "1 s"')
    np.testing.assert_array_equal(readings[:, 0], [1, np.nan, 3, 5])


def test_text_and_emptiness_in_a_column_are_said():
    log = log_of(write("log", "t [s],P 1,flow\n0,1,\n1,OVER,\n"))
    list(log.scans())
    assert 'Text like "OVER" in column "P 1" is taken as missing values.' in log.notes
    assert 'There is no value in column "flow".' in log.notes


def test_a_parquet_file_is_read_and_a_damaged_one_refused():
    pyarrow.parquet.write_table(pyarrow.csv.read_csv(write("log.csv", CLEAN)), "log")
    is_clean("log")
    Path("log").write_bytes(Path("log").read_bytes()[:-20])
    with pytest.raises(InputError, match="damaged Parquet file"):
        read("log")
