import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.pipeline import Pipeline
from analysis.readings.conversion import Readings
from config.common.records import Reason
from tests.support.rigs import model_of, next_run, rig_of, scans_of, values_of

SECONDS = np.arange(600) / 10
PULSES = 'counter = true, unit = "l", scale = 0.01'


def rates(keys, totals, step=100_000):
    """In l/s."""
    measured = Readings(rig_of(f"channels.q = {{ {keys} }}")).convert(scans_of(totals, step=step))
    return measured.values["q"] * 1000, measured.reasons[:, 0]


def longest_gap(values):
    return max(map(len, "".join(" " if known else "x" for known in np.isfinite(values)).split()), default=0)


@pytest.mark.parametrize(
    ("keys", "wrap"),
    [
        ('type = "uint16"', lambda counts: counts % 65_536),
        ('type = "int16"', lambda counts: (counts + 32_768) % 65_536 - 32_768),
        ('type = "uint32"', lambda counts: (counts - 70_000) % 2**32),
        ('bits = "4-15"', lambda counts: counts % 4096),
    ],
)
def test_wrapping_round_is_no_jump(keys, wrap):
    found, reasons = rates(f"{PULSES}, {keys}", wrap(np.floor(60_000 + 2345 * SECONDS)))
    assert set(reasons[:21].tolist()) == {Reason.WAITING.value}
    assert found[21:] == pytest.approx(23.45, rel=1e-3)


@pytest.mark.parametrize("kind", ["uint16", "int16", "float32"])
@pytest.mark.parametrize("before", [300, 20_000, 45_000, 62_000])
def test_a_reset_is_a_short_gap(kind, before):
    counts = np.where(SECONDS < 1, before - 250, 0) + 250 * (SECONDS - (SECONDS >= 1))
    counts = np.concatenate([before - 250 - 25 * np.arange(10, 0, -1), counts]).round()
    found, _ = rates(
        f'{PULSES}, type = "{kind}"', np.where((kind == "int16") & (counts > 32_767), counts - 65_536, counts)
    )
    assert found[np.isfinite(found)] == pytest.approx(2.5)
    assert np.isfinite(found[42:]).all()


@pytest.mark.parametrize("update", [0.7, 1.0, 3.0, 5.0])
def test_a_totalizer_that_moves_in_leaps(update):
    found, _ = rates(PULSES, 250 * np.floor((SECONDS + 0.33) / update) * update)
    assert found[np.isfinite(found)] == pytest.approx(2.5, rel=0.05)
    assert longest_gap(found) <= 100


def test_the_rate_follows_a_start_and_a_stop_within_the_window():
    found, _ = rates(PULSES, np.floor(250 * np.clip(SECONDS - 10, 0, 20) + 100 * np.clip(SECONDS - 45, 0, None)))
    parts = (found[60:100], found[122:300], found[321:450], found[472:])
    assert all(part == pytest.approx(rate, abs=0.011) for part, rate in zip(parts, (0, 2.5, 0, 1), strict=True))
    assert (np.nanmin(found), np.nanmax(found)) == pytest.approx((0, 2.5), abs=0.011)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("drain", [0.1, 2, 8])
def test_a_noisy_weighing_tank_that_is_emptied(seed, drain):
    kilograms = np.interp(SECONDS, [0, 25, 25 + drain, 60], [0, 50, 0, 2 * (35 - drain)])
    kilograms = np.round(kilograms + np.random.default_rng(seed).normal(0, 0.03, len(SECONDS)), 2)
    found, reasons = rates('counter = true, unit = "kg"', kilograms)
    assert np.isfinite(found[30:250]).all() and np.isfinite(found[round(285 + 10 * drain) :]).all()
    assert found[np.isfinite(found)] == pytest.approx(2 / 0.99816, rel=0.2)
    assert (Reason.FALLING.code in reasons) == (drain == 8)


@pytest.mark.parametrize("leap", [300, 100_000])
def test_a_leap_forwards_is_a_short_gap(leap):
    found, _ = rates(PULSES, np.floor(250 * SECONDS) + leap * (SECONDS > 30))
    assert found[np.isfinite(found)] == pytest.approx(2.5, abs=0.006)  # one pulse in a window
    assert longest_gap(found) == 21


def test_a_new_run_goes_on_counting():
    model = model_of(f"channels.q = {{ {PULSES} }}")
    pipeline, scans = Pipeline(model), scans_of(250 * SECONDS)
    pipeline.process(scans[:100])
    assert next_run(pipeline).process(scans[100:]).values == pytest.approx(0.0025)


def test_lost_readings_and_slow_logs():
    counts = np.floor(2345 * SECONDS) % 65_536
    counts[50:55] = counts[100:450] = np.nan
    found, _ = rates(f'{PULSES}, type = "uint16"', counts)
    assert np.isfinite(found[55:100]).all() and np.isfinite(found[475:]).all()
    assert found[np.isfinite(found)] == pytest.approx(23.45, rel=1e-3)
    assert rates(PULSES, [0, 6000, 12_000, 24_000, 24_000], step=60_000_000)[0][1:].tolist() == pytest.approx(
        [1, 1, 2, 0]
    )


def test_a_level_on_a_loop_has_its_range_in_totals():
    found, _ = rates('counter = true, unit = "l", signal = "4-20 mA", range = [0, 1600]', 4 + SECONDS / 10)
    assert found[30:] == pytest.approx(10)


@given(st.lists(st.integers(0, 65_535) | st.just(np.nan), min_size=2, max_size=80), st.integers(1, 9))
def test_any_totals_give_the_same_rates_however_they_are_cut(totals, size):
    model, scans = model_of(f'channels.q = {{ {PULSES}, type = "uint16", window = "300 ms" }}'), scans_of(totals)
    pipeline = Pipeline(model)
    parts = [pipeline.process(scans[at : at + size]).values for at in range(0, len(scans), size)]
    np.testing.assert_array_equal(np.concatenate(parts), Pipeline(model).process(scans).values)


@pytest.mark.parametrize(("unit", "reading"), [("kg/s", 2), ("t/h", 7.2), ("кг/ч", 7200)])
def test_a_mass_flow_is_divided_by_the_density(unit, reading):
    """Water has 971.8 kg/m³ at 80 °C."""
    found = values_of(
        f'[channels]\ndischarge_flow = {{ unit = "{unit}" }}\ntemperature = {{ unit = "C" }}', [reading, 80]
    )
    assert found["discharge_flow"] == pytest.approx(2 / 971.8, rel=1e-4)
