"""Small invented logs in the manner of real loggers. expected.csv says what channel `a` must hold."""

import csv
import datetime
from pathlib import Path

import numpy as np
import pytest

from tests.support.logs import assert_described
from tests.support.rigs import DATA, write

FOLDER = DATA / "logs"
with (FOLDER / "expected.csv").open(encoding="utf-8") as file:
    CASES = {row["file"]: row for row in csv.DictReader(file)}
# These could be read in two ways. Each gets the lines that its refusal offers.
SETTLED_BY = {
    "long_value_column.csv": ("name_column = 1", "value_column = 3"),
    "stacked_tables.csv": ('rows = "3-8"',),
}


@pytest.fixture(autouse=True)
def in_utc(monkeypatch):
    monkeypatch.setattr("tzlocal.get_localzone", lambda: datetime.UTC)


@pytest.mark.parametrize("name", CASES)
def test_each_is_read_rightly_or_shows_the_way(cli, name):
    case, log = CASES[name], FOLDER / name
    rig, flags = log.with_suffix(".toml"), ["--points"] * bool(CASES[name]["points"])
    if name in SETTLED_BY:
        refusal = cli("import", rig, log, *flags, status=2).err
        assert case["or_a_refusal_that_names"] in refusal
        assert all(f"\n  {line}" in refusal for line in SETTLED_BY[name])
        text = rig.read_text(encoding="utf-8").replace("VarValue", "PT_out")
        rig = Path(write("settled.toml", "\n".join([text, "[import]", *SETTLED_BY[name]])))
    cli("import", rig, log, *flags)
    rows = cli("export", "--units", "si").rows
    column = next(key for key in rows[0] if key.startswith("a ["))
    values = [float(row[column]) for row in rows if row[column]]
    assert len(values) == int(case["values"] or 6)
    assert np.mean(values) == pytest.approx(float(case["mean_si"] or 250_500), rel=1e-6)
    times = [datetime.datetime.fromisoformat(row["time"]) for row in rows]
    if case["seconds"]:
        assert (times[-1] - times[0]).total_seconds() == pytest.approx(float(case["seconds"]), abs=1e-3)
    if case["first_time"]:
        assert times[0] == datetime.datetime.fromisoformat(case["first_time"] + "Z")
    assert_described(log, rig.read_text(encoding="utf-8"), bool(flags))
