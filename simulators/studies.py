"""Whole test programmes, simulated at once instead of in real time."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from analysis.model import RigModel
from config.common.records import Scans
from config.common.times import SECOND
from config.common.words import Text
from config.rig_file.toml import Changes
from simulators.plants.base import Scenario, steps
from simulators.plants.centrifugal import suction_for
from simulators.sources import Simulated

_STEP = 0.25  # s between two scans
_DWELL = 12


class Part(NamedTuple):
    """One run."""

    example: str
    changes: Changes  # to that rig file
    scenario: Scenario  # with the run's title
    details: Mapping[str, str]


# The real limit of each chamber over the formula's.
PLANTED = {"18 mm": 1.0, "19 mm": 0.98, "20 mm": 0.96}
_INSTRUMENTS = {
    "suction_pressure": "transmitter",
    "discharge_pressure": "transmitter",
    "discharge_flow": "flowmeter",
    "speed": "tachometer",
    "power": "torque meter",
    "temperature": "thermometer",
}
_SUCTIONS = (53, 72, 95, 122)  # % of the usual
_SHARES = (0.2, 0.5, 0.75, 0.96, 1.12, 1.25)  # of the real limit, that the valve is set for


def _three_chambers() -> list[Part]:
    """As the study of Kabanov and Shevchenko (2016), with a 10 mm nozzle."""
    parts = []
    for chamber, limit in PLANTED.items():
        courses = {
            "limit": [(0.0, limit)],
            "retracted": [(0.0, 1.0)],  # their nozzle's flow goes by the suction pressure
            "suction": steps([suction for suction in _SUCTIONS for _ in _SHARES], _DWELL),
            "share": steps(_SHARES * len(_SUCTIONS), _DWELL),
        }
        changes: Changes = {("pump", "chamber_diameter"): chamber}
        parts.append(Part("central_jet", changes, Scenario(Text("{size} chamber", size=chamber), courses), {}))
    return parts


def _acceptance() -> list[Part]:
    guarantee = {"flow": "25 m3/h", "head": "32.5 m", "efficiency": "68 %", "npsh": "3.2 m", "grade": "2B"}
    changes: dict[tuple[str, ...], object] = {("guarantee",): guarantee, ("pump", "npsh_required"): None}
    changes["report", "company"] = "The demo's test bed"
    for name, instrument in _INSTRUMENTS.items():
        changes["channels", name, "instrument"] = f"Simulated {instrument}"
        changes["channels", name, "calibration_due"] = "2099-12-31"
    changes["channels", "speed", "accuracy"] = "0.1 % of reading"
    details = {"Pump type": "Simulated 50-160", "Serial number": "SIM-1", "Customer": "None: this is a demo"}
    scenarios = [Scenario("Acceptance test, the curve", {"valve": steps([30, 50, 70, 85, 97, 103, 115, 130], _DWELL)})]
    for valve, knee in ((70, 24.3e3), (100, 29.0e3), (125, 34.6e3)):  # the suction pressure at a loss of 3 %
        pressures = [100e3, 70e3, *(knee * share for share in (1.6, 1.3, 1.15, 1.06, 1.02, 0.98, 0.94, 0.9))]
        suctions = steps([suction_for(pressure, valve) for pressure in pressures], _DWELL)
        courses = {"valve": [(0.0, float(valve))], "hold": [(0.0, 1.0)], "suction": suctions}
        title = Text("Acceptance test, suction at {share:.0%} of the flow", share=valve / 100)
        scenarios.append(Scenario(title, courses))
    return [Part("centrifugal", changes, scenario, details) for scenario in scenarios]


STUDIES: dict[str, Callable[[], list[Part]]] = {"three-chambers": _three_chambers, "acceptance": _acceptance}


def scans_of(model: RigModel, scenario: Scenario, end: int, seed: int | None = None) -> Scans:
    """One pass through the scenario, which ends at that time."""
    source = Simulated(model, scenario, seed=seed)
    seconds = np.arange(0, scenario.length, _STEP)
    readings = np.array([[source.reading(name, second) for name in model.rig.measured] for second in seconds.tolist()])
    times = end + ((seconds - scenario.length) * SECOND).astype(np.int64)
    return Scans(times, readings, np.zeros(readings.shape, np.uint8))
