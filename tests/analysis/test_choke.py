from math import nan
from statistics import median

import pytest

from analysis.pipeline import Pipeline
from analysis.results.calibration import calibrate
from tests.support.episodes import score, simulate
from tests.support.rigs import HEALTHY, NEAR, SI_CHANNELS, changed, events_of, jet_text, model_of, scans_of


def losing(share, row=HEALTHY):
    return changed(row, discharge=row[1] + (1 - share) * (row[2] - row[1]))


def chokes(rows):
    return [(scan, event) for scan, alarm, event in events_of(jet_text(), rows) if alarm == "choke"]


def test_a_sample_of_the_benchmark():
    scores = [score(seed) for seed in range(500, 506)]
    delays = [delay for found in scores for delay in found.delays]
    assert len(delays) > 40
    assert max(delays) <= 2
    assert median(delays) <= 0.5
    assert sum(found.false_alarms + found.dropped for found in scores) == 0
    assert max(abs(found.calibration_error) for found in scores) < 0.02


def test_a_choke_stays_raised_and_is_never_learned():
    [(raised, _), (cleared, _)] = chokes([HEALTHY] * 100 + [losing(0.1)] * 6000 + [HEALTHY] * 50)
    assert 100 < raised < 110
    assert cleared > 6100


def test_a_slow_choke_does_not_drag_the_curve_down():
    [(raised, _)] = chokes([HEALTHY] * 100 + [losing(step / 200_000) for step in range(20_000)])
    assert raised < 20_000


def test_a_run_that_begins_choked():
    assert [event for _, event in chokes([losing(0.3)] * 50)] == ["raised"]
    assert chokes([losing(0.12)] * 50) == []  # it may be this pump's curve


def test_a_mild_choke_at_the_start_is_unlearned():
    [(raised, _)] = chokes([losing(0.17, NEAR)] * 100 + [HEALTHY] * 100 + [losing(0.17, NEAR)] * 100)
    assert raised > 200


def test_missing_readings_neither_clear_nor_teach():
    blind = changed(losing(0.15), suction_flow=nan)
    assert len(chokes([HEALTHY] * 100 + [losing(0.15)] * 20 + [blind] * 200)) == 1
    pipeline = Pipeline(model_of(jet_text()))
    pipeline.process(scans_of([blind] * 200))
    assert "Cannot judge" in pipeline.detector.status
    assert "Nothing learned" in pipeline.detector.status
    pipeline.process(scans_of([HEALTHY] * 50, 200))
    assert pipeline.detector.status == "Learned u 0.48–0.52: head 98 % of the model's."


def test_without_a_discharge_pressure_there_is_no_choke():
    channels = "\n".join(line for line in SI_CHANNELS.splitlines() if not line.startswith("discharge"))
    assert any("no choke" in note for note in model_of(jet_text(channels=channels)).notes())


def test_calibrating_twice_changes_nothing():
    scans = simulate(4, 900)[1]
    first = calibrate(Pipeline(model_of(jet_text())), [scans], []).data["factor"]
    again = calibrate(Pipeline(model_of(jet_text(more=f"[cavitation]\nfactor = {first}"))), [scans], [])
    assert again.data["factor"] == pytest.approx(first)


def test_no_choke_gives_only_a_lower_bound():
    found = calibrate(Pipeline(model_of(jet_text())), [scans_of([NEAR] * 200)], [])
    assert (found.data["factor"], found.changes) == (None, {})
    assert found.data["lower_bound"] == pytest.approx(0.93001 / 1.0112, rel=1e-3)


def test_one_absurd_reading_does_not_blind_the_rest_of_a_log():
    rows = [HEALTHY] * 100 + [changed(HEALTHY, motive_flow=1e20)] + [HEALTHY] * 99 + [losing(0.1)] * 50
    [(raised, _)] = chokes(rows)
    assert 200 < raised < 210
