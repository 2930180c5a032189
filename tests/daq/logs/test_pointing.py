"""Columns by place, lines by number, and logs with one row for each value."""

import numpy as np
import pytest

from config.common import limits
from config.common.errors import InputError
from daq.logs.reading import body, merging
from tests.support.logs import CLEAN, is_clean, log_of, read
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


@pytest.mark.parametrize(
    "text",
    [
        "[2024-03-15 09:30:00] 1101.5\t0.25\n[2024-03-15 09:31:00] 1102.5\t\n[2024-03-15 09:32:00] 1103.5\t0.75\n",
        "09:30:00.000 -> 1101.5,0.25\n09:31:00.000 -> 1102.5,\n09:32:00.000 -> 1103.5,0.75\n",
    ],
)
def test_a_terminals_time_stamp_is_a_column(text):
    is_clean(write("log", text), keys='timezone = "UTC"\nstart = "2024-03-15"', channels=BY_PLACE)


@pytest.mark.parametrize(
    "text",
    [
        "DATE;TIME;P 1;flow\n15.03.2024;09:30:00;1101,5;0,25\n;09:31:00;1102,5;\n;09:32:00;1103,5;0,75\n",
        "names:\nP 1\tflow\nstart:\n2024-03-15 09:30:00\ndt:\n60.0\ndata:\n1101.5\t0.25\n1102.5\t\n1103.5\t0.75\n",
        "sep=,\n" + CLEAN,
    ],
    ids=["the date once", "settings under the names", "a stated separator"],
)
def test_sparse_headers_and_dates(text):
    is_clean(write("log", text))


def test_a_column_of_the_seconds_fraction():
    head = ",,Ch.,P 1,flow\n,,Unit,kPa,l/s\nDate,Time,sec,,\n"
    rows = "".join(f"2024/03/15,09:30:0{s},{part},1,2\n" for s, part in ((0, 0.75), (0, 0.875), (1, 0.0), (1, 0.125)))
    assert read(write("log", head + rows))[0] == [0.75, 0.875, 1, 1.125]


def test_a_time_column_for_each_channel_must_agree():
    def log(step):
        rows = (f"2024-03-15 09:30:0{n},1,2024-03-15 09:30:0{step * n},2\n" for n in range(4))
        return write("log", "t1,P 1,t2,flow\n" + "".join(rows))

    assert read(log(1), keys='timezone = "UTC"\ntime = 1')[0] == [0, 1, 2, 3]
    with pytest.raises(InputError, match="flow has its own times"):
        read(log(2), keys="time = 1")


def test_tags_that_are_named_as_columns_show_the_way():
    with pytest.raises(InputError, match="name_column = 2"):
        read(long_log(*((second, tag, 1.5) for second in range(3) for tag in ("P 1", "flow"))))


def test_an_opc_quality_code_marks_a_bad_value():
    rows = (f"2024-03-15 09:30:0{n},{tag},{n},{24 if n == 2 else 192}\n" for n in range(4) for tag in ("P 1", "flow"))
    _, readings = read(write("log", "Time,Tag,Value,Quality\n" + "".join(rows)), keys=LONG)
    np.testing.assert_array_equal(readings[:, 0], [0, 1, np.nan, 3])


@pytest.mark.parametrize(("end", "is_said"), [("1", True), ("15.75", False), ("1\n", False)])
def test_a_last_number_that_may_be_cut_off_is_said(end, is_said):
    log = log_of(write("log", "time,P 1,flow\n" + "".join(f"{n},1,15.25\n" for n in range(5)) + f"5,1,{end}"))
    list(log.scans())
    assert ("may be cut off" in " ".join(log.notes)) == is_said


def test_a_long_log_of_many_pieces(monkeypatch):
    monkeypatch.setattr(body, "_BLOCK_CELLS", 1)
    monkeypatch.setattr(merging, "_PIECE_ROWS", 64)
    rows = [(n / 10, tag, n + base) for tag, base in (("P 1", 1000), ("flow", 0)) for n in range(500)]
    seconds, readings = read(long_log(*rows), keys=LONG)
    assert (seconds, readings.tolist()) == ([n / 10 for n in range(500)], [[n + 1000, n] for n in range(500)])
