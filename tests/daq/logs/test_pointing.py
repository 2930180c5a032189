"""Columns by place, lines by number, and logs with one row for each value."""

import numpy as np
import pytest

from config.common import limits
from config.common.errors import InputError
from tests.support.logs import CLEAN, is_clean, read
from tests.support.rigs import HEALTHY, jet_text, log_text, rig_of, write

BY_PLACE = '[channels]\npressure = { column = 2, unit = "kPa" }\nflow = { column = 3, unit = "l/s" }\n'
LONG = 'timezone = "UTC"\nname_column = "Tag"\nvalue_column = "Value"'


def test_a_log_with_no_header():
    is_clean(write("log", CLEAN.partition("\n")[2]), keys='timezone = "UTC"\ntime = 1', channels=BY_PLACE)


def test_one_table_of_several():
    other = CLEAN.replace("110", "990")
    is_clean(write("log", f"{other}\n{CLEAN}\n{other}"), keys='timezone = "UTC"\nheader_row = 6\nrows = "7-9"')


def test_the_limit_of_rows_above_the_header_is_exact_and_pointing_lifts_it():
    above = "A remark\n" * limits.LOG_HEADER_ROWS
    is_clean(write("log", above + CLEAN))
    with pytest.raises(InputError, match="500"):
        read(write("log", f"One more\n{above}{CLEAN}"))
    is_clean("log", keys='timezone = "UTC"\nheader_row = 502')


def test_a_refusal_shows_the_rows_and_the_lines_to_add():
    with pytest.raises(InputError) as refusal:
        read(write("log.csv", CLEAN.replace("P 1", "Druck").replace(",", ";")))
    lines = [" ".join(line.split()) for line in str(refusal.value).splitlines()]
    assert {"line | 1 | 2 | 3", "2 | 2024-03-15 09:30:00 | 1101.5 | 0.25", "[channels.pressure]"} <= set(lines)


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ('rows = "9-5"', "no range of lines"),
        ("time = 0", "no column"),
        ("header_row = 0", "from 1"),
        ('header_row = 5\nrows = "5-"', '"6-"'),
        ("name_column = 2", "value_column"),
        ("name_column = 2\nvalue_column = 2", "same column"),
    ],
)
def test_pointing_that_makes_no_sense(keys, says):
    with pytest.raises(InputError, match=says):
        rig_of(f"[import]\n{keys}\n{BY_PLACE}")


def long_log(*rows):
    lines = (f"2024-03-15 09:30:{second:06.3f},{tag},{value}\n" for second, tag, value in rows)
    return write("log", "Time,Tag,Value\n" + "".join(lines))


@pytest.mark.parametrize("order", [sorted, list], ids=["in turn", "tag after tag"])
def test_tags_that_are_stamped_together_make_one_scan(order):
    rows = [(n + late, tag, n + base) for tag, late, base in (("P 1", 0, 100), ("flow", 0.004, 0)) for n in range(3)]
    seconds, readings = read(long_log(*order(rows)), keys=LONG)
    assert (seconds, readings.tolist()) == ([0, 1, 2], [[100, 0], [101, 1], [102, 2]])


def test_a_value_holds_for_its_tags_usual_interval_and_no_longer():
    rows = [(n, "P 1", 100 + n) for n in range(12)] + [(n, "flow", n) for n in (0, 2, 4, 10)]
    flows = read(long_log(*sorted(rows)), keys=LONG)[1][:, 1]
    np.testing.assert_array_equal(flows, [0, 0, 2, 2, 4, 4, *[np.nan] * 4, 10, 10])


def test_held_values_are_neither_frozen_nor_missing(cli):
    """Each tag at a pace of its own, with noise, for five minutes."""
    names, noise = list(rig_of(jet_text()).channels), np.random.default_rng(0)
    rows = [
        (at, f"{at:.2f},{name},{value * noise.normal(1, 0.002):.6g}\n")
        for name, value, step in zip(names, HEALTHY, (0.2, 0.2, 0.5, 1, 2, 10), strict=True)
        for at in np.arange(noise.uniform(0, 0.2), 300, step)
    ]
    log = write("log", "t [s],Tag,Value\n" + "".join(line for _, line in sorted(rows)))
    cli("import", write("rig.toml", jet_text(more=f"[import]\n{LONG}")), log)
    assert cli("export", "--what", "alarms").rows == []
    assert len(cli("export", "--what", "points").rows) == 1


def first_time(*stamps):
    seconds = read(write("log", "time,P 1,flow\n" + "".join(f"{stamp},1,2\n" for stamp in stamps)))[0]
    return str(np.datetime64("2024-03-15T09:30") + np.timedelta64(round(seconds[0] / 60), "m"))


def test_the_whole_file_settles_the_order_of_a_date():
    assert first_time("03/04/2024 23:59", "04/04/2024 00:01") == "2024-04-03T23:59"
    assert first_time("03/04/2024 23:59", "03/05/2024 00:01") == "2024-03-04T23:59"
    assert first_time("24/03/15 23:00", "24/03/15 23:59", "24/03/16 00:01") == "2024-03-15T23:00"
    assert first_time(*[f"03/04/2024 10:{n // 60:02}:{n % 60:02}" for n in range(3000)], "03/13/2024 10:00") < "2024-04"


def test_a_table_of_points_keeps_its_order_beside_a_stopwatch(cli):
    rig = write("rig.toml", '[channels]\nlevel = { unit = "m" }')
    cli("import", rig, write("log", "level,seconds\n1,61.2\n2,40.5\n3,22.1\n"), "--points")
    assert [row["level [m]"] for row in cli("export", "--what", "points").rows] == ["1", "2", "3"]


def test_two_copies_in_one_command(cli):
    copies = [write(name, log_text([HEALTHY] * 3)) for name in ("a.csv", "b.csv")]
    assert "b.csv: is the same file as a.csv" in cli("import", write("rig.toml", jet_text()), *copies, status=2).err


@pytest.mark.parametrize("separator", ["\t", ",", ", ", ";"])
def test_the_space_in_a_time_does_not_shift_the_places(separator):
    text = CLEAN.replace(":00,", ":00,OK,").replace("time,", "time,state,").replace(",", separator)
    channels = BY_PLACE.replace("= 3", "= 4").replace("= 2", "= 3")
    is_clean(write("log", text), keys='timezone = "UTC"\ntime = 1', channels=channels)
