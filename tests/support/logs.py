"""One small log, and how to read it."""

import re
from pathlib import Path

import numpy as np
import pytest
import tomlkit

from config.common.records import Scans
from daq.logs.log import Log
from tests.support.rigs import START, rig_of

CHANNELS = '[channels]\npressure = { column = "P 1", unit = "kPa" }\nflow = { unit = "l/s" }\n'
READINGS = [[1101.5, 0.25], [1102.5, np.nan], [1103.5, 0.75]]
MINUTES = [0, 60, 120]
CLEAN = "time,P 1,flow\n2024-03-15 09:30:00,1101.5,0.25\n2024-03-15 09:31:00,1102.5,\n2024-03-15 09:32:00,1103.5,0.75\n"


def log_of(path, keys='timezone = "UTC"', channels=CHANNELS):
    return Log(Path(path), rig_of(f"[import]\n{keys}\n{channels}"))


def read(path, **keys):
    """Each row's seconds after START, and the readings."""
    scans = Scans.join(list(log_of(path, **keys).scans()))
    return ((scans.times - START) / 1e6).tolist(), scans.readings


def assert_described(path, rig_text, points=False):
    """Its description, in place of the rig file's [import], gives the same reading: also with its start and step."""
    rig = rig_of(rig_text)
    log = Log(Path(path), rig, points)
    scans, lines = Scans.join(list(log.scans())), log.description.as_toml("log", rig.importing)
    rest = tomlkit.parse(rig_text)
    rest.pop("import", None)
    for pasted in {lines, re.sub(r"(?m)^# (?=(start|step) = )", "", lines)}:
        again = Log(Path(path), rig_of(f"{tomlkit.dumps(rest)}\n{pasted}"), points)
        other = Scans.join(list(again.scans()))
        np.testing.assert_array_equal(other.times, scans.times, pasted)
        np.testing.assert_array_equal(other.readings, scans.readings, pasted)
        assert again.description.columns == log.description.columns
        assert again.utc_offset(int(other.times[0])) == log.utc_offset(int(scans.times[0]))


def is_clean(path, keys='timezone = "UTC"', channels=CHANNELS):
    assert_described(path, f"[import]\n{keys}\n{channels}")
    seconds, readings = read(path, keys=keys, channels=channels)
    assert seconds == pytest.approx(MINUTES, abs=0.002)
    np.testing.assert_array_equal(readings, READINGS)
