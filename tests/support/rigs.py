"""Small rigs, and scans for them."""

import datetime
import json
from pathlib import Path

import numpy as np

from analysis.inheritance import Inheritance
from analysis.model import RigModel
from analysis.modes import PointTable
from analysis.pipeline import Pipeline
from analysis.pumps.results import TestRun
from analysis.results.history import findings_of
from analysis.rigs import load_rig
from config.common.records import Reason, Scans
from config.rig import RigSource
from config.schema.protocols import PROTOCOLS
from simulators.stand import Stand, wired

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
DREDGE = (DATA / "annular-dredge.toml", DATA.parents[1] / "simulators" / "data" / "annular-dredge.csv")
START = 1_710_495_000_000_000  # 2024-03-15 09:30 UTC

CENTRAL = 'type = "central_jet"\nnozzle_diameter = "10 mm"\nchamber_diameter = "18 mm"'
ANNULAR = 'type = "annular_jet"\nnozzle_area = "7.69 cm2"\nchamber_diameter = "71.7 mm"'
SI_CHANNELS = """
[channels]
motive_pressure = { unit = "Pa", reference = "absolute" }
suction_pressure = { unit = "Pa", reference = "absolute" }
discharge_pressure = { unit = "Pa", reference = "absolute" }
motive_flow = { unit = "m3/s" }
suction_flow = { unit = "m3/s" }
temperature = { unit = "C" }
"""
# Rows of central-jet-values.csv, in the order of SI_CHANNELS.
HEALTHY = (660_000, 132_717, 306_997, 0.0024233, 0.0012117, 10)
NEAR = (660_000, 132_717, 259_894, 0.0024233, 0.0022537, 10)  # a margin of 8 %
OVER = (660_000, 132_717, 250_000, 0.0024233, 0.0024500, 10)
IDLE = (101_325, 101_325, 101_325, 0, 0, 10)


def jet_text(pump=CENTRAL, more="", channels=SI_CHANNELS):
    return f"[pump]\n{pump}\n{more}\n{channels}"


def rig_of(text):
    return load_rig(RigSource("rig.toml", text))


def wired_jet(more=""):
    """The SI channels, each on an instrument of its own: simulated1, simulated2 and so on."""
    return wired(rig_of(jet_text(more=more)))


def model_of(text):
    return RigModel(rig_of(text))


def write(name, text):
    Path(name).write_text(text, encoding="utf-8", newline="")
    return name


def scans_of(rows, first=0, step=100_000):
    readings = np.array(rows, float).reshape(len(rows), -1)
    return Scans(START + (first + np.arange(len(rows))) * step, readings, np.isnan(readings) * Reason.TIMEOUT.code)


def table_pipeline(model):
    return Pipeline(model, mode=PointTable(model))


def stored_inheritance(pipeline, clock_moved=0):
    return json.loads(json.dumps(pipeline.inheritance(clock_moved).as_stored(), allow_nan=False))


def next_run(pipeline, model=None):
    return Pipeline(model or pipeline.model, Inheritance.read(stored_inheritance(pipeline)))


def with_lesson(model, lesson):
    return Pipeline(model, Inheritance.read(None, lesson))


def values_of(text, *rows):
    """Each column's values; a single number for a single row."""
    model = model_of(text)
    values = Pipeline(model).process(scans_of(rows)).values
    return dict(zip(model.columns, values[0] if len(rows) == 1 else values.T, strict=True))


def run_of(model, scans, points=None, table=False, number=1, **facts):
    """As a result needs it. Its points are found unless they are given."""
    begin = table_pipeline if table else Pipeline
    if points is None:
        points = begin(model).process(scans).points
    findings = findings_of(begin(model), [scans], points)
    counting = [point for point in points if point.counts]
    return TestRun(number, f"Run {number}", model.rig, counting, findings, datetime.date(2024, 3, 15), **facts)


def result_of(model, *runs):
    with np.errstate(all="ignore"):
        return model.pump.result(runs, model.columns)


def calibrated(model, scans, points=(), table=False):
    return result_of(model, run_of(model, scans, points, table)).calibration


def events_of(text, rows):
    """(scan, alarm, event) for scans at 10 Hz."""
    events = Pipeline(model_of(text)).process(scans_of(rows)).events
    return [((event.time - START) // 100_000, event.alarm, event.event) for event in events]


def changed(row, **values):
    names = ("motive", "suction", "discharge", "motive_flow", "suction_flow", "temperature")
    return tuple(values.get(name, old) for name, old in zip(names, row, strict=True))


def log_text(rows, names="motive_pressure,suction_pressure,discharge_pressure,motive_flow,suction_flow,temperature"):
    times = np.datetime_as_string((START + 100_000 * np.arange(len(rows))).astype("datetime64[us]"), "ms")
    return f"time,{names}\n" + "".join(
        f"{time}Z,{','.join(map(str, row))}\n" for time, row in zip(times, rows, strict=True)
    )


def line_text(units=3, protocol="modbus-rtu", bus="", rate="10 Hz", device="", baud=115_200):
    """A logger with one number on each of so many units: c1 on d1, and so on."""
    port = "gateway.invalid:502" if PROTOCOLS[protocol].needs_network else "COM1"
    text = (
        f'[rig]\nscan_rate = "{rate}"\n[buses.line]\nprotocol = "{protocol}"\nport = "{port}"\nbaud = {baud}\n{bus}\n'
    )
    for n in range(1, units + 1):
        asked = f"address = {n}" if PROTOCOLS[protocol].has_addresses else f'request = "READ {n}"'
        place = 'register = 2\ntype = "float32"' if PROTOCOLS[protocol].has_registers else "field = 0"
        text += f'[devices.d{n}]\nbus = "line"\n{asked}\n{device}\n[channels.c{n}]\ndevice = "d{n}"\n{place}\n'
    return text


class Fixed:
    """A source whose readings the test sets."""

    def __init__(self, **readings):
        self.readings = readings

    def reading(self, channel, seconds):
        return self.readings[channel]


class FixedJet(Fixed):
    """A healthy jet pump, which the test moves to another row."""

    def __init__(self):
        super().__init__()
        self._names = list(rig_of(jet_text()).channels)
        self.to(HEALTHY)

    def to(self, row):
        self.readings.update(zip(self._names, row, strict=True))


class Counter:
    """Each channel counts its own replies."""

    def __init__(self):
        self.counts = {}

    def reading(self, channel, seconds):
        self.counts[channel] = self.counts.get(channel, 0) + 1
        return self.counts[channel]


def stand_for(text, source, file="rig.toml", **keys):
    """With the rig file that reads it."""
    stand = Stand(rig_of(text), source, **keys)
    write(file, stand.rig_text())
    return stand
