from math import isnan, nan

import pytest

from analysis.readings.conversion import Readings
from config.common.records import Reason
from tests.support.rigs import rig_of, scans_of, values_of

LOOP = 'scale = 0.001, signal = "4-20 mA", range = [0, 16], unit = "bar"'


@pytest.mark.parametrize(
    ("keys", "reading", "si"),
    [
        ('unit = "bar", scale = 0.01, offset = -1', 350, 250e3),
        ('unit = "bar", reference = "gauge"', 1, 201_325),
        ('unit = "barg", zero = "-2 kPa"', 1, 199_325),
        ('unit = "kPa", reference = "absolute", height = "1 m"', 100, 100e3 + 998.16 * 9.80665),
        ('unit = "bar", calibration = [[0, 0], [10, 1], [20, 3]]', 15, 2e5),
        ('unit = "bar", calibration = [[0, 0], [10, 1], [20, 3]]', 25, 4e5),
        (LOOP, 12_000, 8e5),
        (LOOP, 3_600, -0.4e5),
        ('signal = "4-20 mA", range = ["0 C", "100 C"]', 8, 298.15),
        ('unit = "F", zero = 1.8', 32, 274.15),
    ],
)
def test_a_reading_becomes_a_value(keys, reading, si):
    assert values_of(f"channels.x = {{ {keys} }}", [reading])["x"] == pytest.approx(si, abs=0.05)


@pytest.mark.parametrize(
    ("keys", "reading", "reason"),
    [
        (LOOP, 3_500, Reason.LOOP_FAULT),
        (LOOP, 21_100, Reason.LOOP_FAULT),
        ("invalid = [32767], scale = 0.1", 32_767, Reason.FAULT_CODE),
        ('invalid = [0x8000], type = "int16"', -32_768, Reason.FAULT_CODE),
        ('invalid = [0x80000000], type = "int32"', -(2**31), Reason.FAULT_CODE),
        ('invalid = [-9999.9], type = "float32"', -9999.900390625, Reason.FAULT_CODE),
        ('unit = "bar"', float("inf"), Reason.FAULT_CODE),
    ],
)
def test_a_fault_code_is_missing_with_its_reason(keys, reading, reason):
    measured = Readings(rig_of(f"channels.x = {{ {keys} }}")).convert(scans_of([[reading]]))
    assert isnan(measured.values["x"][0])
    assert measured.reasons[0, 0] == reason.code


def test_a_gauge_pressure_needs_its_barometer():
    found = values_of('[channels]\nx = { unit = "barg" }\nbarometer = { unit = "hPa" }', [1, 990], [1, nan])
    assert found["x"] == pytest.approx([199e3, nan], nan_ok=True)
