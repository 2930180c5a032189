"""The user sees the guess, and each key of [import] corrects a part of it."""

import dataclasses
import tomllib
from pathlib import Path

import numpy as np
import pytest

from cavwatch.storing.pointing import log_table
from config.common.errors import InputError
from config.schema.settings import Import
from tests.support.logs import CHANNELS, CLEAN, assert_described, is_clean, log_of, read
from tests.support.rigs import write

GERMAN = "Prüfstand 2\nZeit;P 1;flow\n;kPa;l/s\n03.04.2024 09:30:00;1101,5;0,25\n03.04.2024 09:31:00;1102,5;0,5\n"
KEYS = {"separator": ";", "header_row": 2, "units_row": [3], "rows": "4-", "decimal": ",", "date_order": "dmy"}


def test_describing_prints_keys_and_stores_nothing(cli):
    Path("log.csv").write_bytes(GERMAN.encode("cp1252"))
    printed = cli("import", write("rig.toml", CHANNELS), "log.csv", "--describe").out
    assert (KEYS | {"encoding": "cp1252", "time": ["Zeit"]}).items() <= tomllib.loads(printed)["import"].items()
    assert '# pressure is column "P 1", in "kPa".' in printed
    assert '# "03.04.2024 09:30:00" is taken as day, month, year' in printed
    assert "no store here" in cli("export", status=2).err


def test_the_page_gets_the_guess_before_a_column_is_chosen():
    assert KEYS.items() <= log_table(Path(write("log.csv", GERMAN)), Import()).guessed.items()


def test_a_pasted_description_does_not_date_the_next_log():
    def log(start, step):
        return write("log", f"Start,{start}\nInterval,{step} s\nP 1,flow\n1,2\n3,4\n")

    pasted = log_of(log("2020-01-01 00:00:00", 5)).description.as_toml("log", Import())
    assert read(log("2024-03-15 09:30:00", 60), keys=pasted.replace("[import]\n", ""))[0] == [0, 60]


def test_a_pasted_description_still_lets_our_own_export_in(cli):
    cli("import", write("rig.toml", CHANNELS), write("log.csv", GERMAN))
    cli("export", "--output", "ours.csv")
    pasted = cli("import", "rig.toml", "log.csv", "--describe").out
    assert "our own export" in cli("import", write("pasted.toml", CHANNELS + pasted), "ours.csv").err


def test_the_description_cannot_be_changed():
    description = log_of(write("log", CLEAN)).description
    assert hash(description)
    with pytest.raises(dataclasses.FrozenInstanceError):
        description.decimal = ","


def with_column(title, *cells, at):
    rows = [line.split(",") for line in CLEAN.splitlines()]
    return "".join(
        ",".join([*row[:at], cell, *row[at:]]) + "\n" for row, cell in zip(rows, (title, *cells), strict=True)
    )


def counted(*numbers):
    rows = [line.partition(",")[2] for line in CLEAN.splitlines()]
    return "".join(f"{number},{row}\n" for number, row in zip(("time", *numbers), rows, strict=True))


START = 'start = "2024-03-15 09:30:00"'
CORRECTIONS = {
    "units_row = false": CLEAN.replace("flow\n", "flow\n,A,V\n"),
    'units_row = "none"': CLEAN.replace("flow\n", "flow\n,A,V\n"),
    "unit_column = false": with_column("Range", "bar", "bar", "bar", at=2),
    "time_fraction = []": with_column("Period", "PM", "PM", "PM", at=1),
    'time_fraction = [["Tick", "s"]]': with_column("Tick", "0", "60", "0", at=1).replace("09:31", "09:30"),
    'date_order = "ymd"': CLEAN.replace("2024-03-15", "24.03.15"),
    f'time_unit = "d"\n{START}': counted(0, 1 / 1440, 2 / 1440),
    'time_origin = "start"\nstart = "1992-07-07 07:43:20"': counted(10**9, 10**9 + 60, 10**9 + 120),
    f'time = false\nstep = "1 min"\n{START}': counted(7, 8, 9),
}


@pytest.mark.parametrize("keys", CORRECTIONS)
def test_a_key_corrects_a_wrong_guess(keys):
    with pytest.raises((InputError, AssertionError)):
        is_clean(write("log", CORRECTIONS[keys]))
    is_clean("log", keys=f'timezone = "UTC"\n{keys}')


def test_the_separator_and_the_lack_of_a_header_can_be_stated():
    channels = '[channels]\na = { column = 2 }\nb = { column = 3, unit = "l/s" }'
    log = write("log", "Stand;two;psi\n0;1,5;2\n1;2,5;3\n")
    with pytest.raises(InputError, match='the log is in "psi"'):
        read(log, keys="time = 1\nunits_row = 1", channels=channels)
    keys = 'time = 1\nheader_row = false\nseparator = ";"'
    assert read(log, keys=keys, channels=channels)[1].tolist() == [[1.5, 2], [2.5, 3]]
    with pytest.raises(InputError, match="split at commas"):
        read(log, keys=keys.replace(";", ","), channels=channels)


def test_each_column_keeps_its_own_decimal_mark():
    log = write("log", "t [s]\tP 1\tflow\n0\t1,250\t1,250\n1\t0,5\t0.5\n")
    assert read(log)[1].tolist() == [[1.25, 1250], [0.5, 0.5]]
    assert_described(log, CHANNELS)


def test_a_column_of_quality_can_be_named():
    rows = (f"{n},{tag},{n},{'bad' if n == 1 else 'good'}\n" for n in range(3) for tag in ("P 1", "flow"))
    log, keys = write("log", "t [s],Tag,Value,Güte\n" + "".join(rows)), "name_column = 2\nvalue_column = 3"
    assert read(log, keys=keys)[1][:, 0].tolist() == [0, 1, 2]
    np.testing.assert_array_equal(read(log, keys=f"{keys}\nquality_column = 4")[1][:, 0], [0, np.nan, 2])
