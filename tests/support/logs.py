"""One small log, and how to read it."""

from pathlib import Path

import numpy as np
import pytest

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


def is_clean(path, **keys):
    seconds, readings = read(path, **keys)
    assert seconds == pytest.approx(MINUTES, abs=0.002)
    np.testing.assert_array_equal(readings, READINGS)
