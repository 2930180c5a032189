import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.modes import Stream
from analysis.pipeline import Pipeline
from config.common.records import Reason
from tests.support.episodes import freeze
from tests.support.instruments import KINDS
from tests.support.rigs import HEALTHY, IDLE, NEAR, events_of, jet_text, model_of, scans_of

SUCTION, SUCTION_FLOW = 1, 4


def noisy(rows, seed=0):
    return np.array(rows) * np.random.default_rng(seed).normal(1, [0.003] * 3 + [0.005] * 2 + [0], (len(rows), 6))


def raised(rows, text=None):
    return {alarm: scan for scan, alarm, event in events_of(text or jet_text(), rows) if event == "raised"}


@pytest.mark.parametrize("name", ["quick instruments", "a scan a second", "flows updated once a second"])
@pytest.mark.parametrize("columns", [[2], [4], [0, 1, 2, 3, 4, 5]], ids=["gauge", "flowmeter", "gateway"])
def test_a_freeze_is_said_within_15_seconds(name, columns):
    assert 8 <= freeze(0, KINDS[name], columns) <= 15


def test_a_frozen_reading_is_missing_and_leaves_the_rig_blind_until_it_moves():
    rows = noisy([HEALTHY] * 600)
    rows[200:400, SUCTION] = rows[200, SUCTION]
    pipeline = Pipeline(model_of(jet_text()))
    results = pipeline.process(scans_of(rows[:400]))
    assert {event.alarm for event in results.events} == {"frozen:suction_pressure", "blind"}
    assert np.isnan(results.values[-1, list(pipeline.model.columns).index("margin")])
    assert pipeline.banner["state"] == "blind"
    assert [event.event for event in pipeline.process(scans_of(rows[400:], 400)).events] == ["cleared"] * 2


def test_a_coarse_meter_is_frozen_only_when_the_others_have_left_it_behind():
    rows = np.array([NEAR] * 300 + [HEALTHY] * 300)
    assert "frozen:suction_flow" not in raised(rows)
    rows[:, SUCTION_FLOW] = NEAR[SUCTION_FLOW]
    assert 300 < raised(rows)["frozen:suction_flow"] < 450


def test_a_stopped_pump_and_a_shut_valve_are_not_frozen():
    shut = noisy([(660_000, 132_717, 370_000, 0.0024233, 0.0, 10)] * 400)
    assert raised(np.vstack([noisy([HEALTHY] * 200), shut, [IDLE] * 400])) == {}


def test_frozen_after_sets_a_time_or_switches_it_off():
    rows = noisy([HEALTHY] * 600)
    rows[200:, SUCTION] = rows[200, SUCTION]
    text = jet_text().replace("suction_pressure = {", 'suction_pressure = { frozen_after = "never",')
    assert raised(rows, text) == {}
    assert raised(rows, text.replace("never", "25 s"))["frozen:suction_pressure"] == 450


@settings(max_examples=settings().max_examples // 5)
@given(st.integers(0, 10_000), st.floats(0.05, 3), st.integers(1, 20))
def test_rounded_and_slowly_updated_readings_never_pass_for_frozen(seed, noise_in_steps, update):
    steps = np.array(HEALTHY) * [0.003, 0.003, 0.003, 0.005, 0.005, 0.01] / noise_in_steps
    rows = np.round(noisy([HEALTHY] * 900, seed) / steps + seed % 10 / 10) * steps
    with np.errstate(all="ignore"):
        measured, *_ = Stream(model_of(jet_text())).measure(scans_of(rows[np.arange(900) // update * update]))
    assert Reason.FROZEN.code not in measured.reasons
