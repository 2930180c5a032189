import math

import numpy as np
import pytest

from analysis.pipeline import Pipeline
from config.common.records import Reason
from tests.support.rigs import HEALTHY, IDLE, NEAR, OVER, SI_CHANNELS, changed, jet_text, model_of, scans_of


def points_of(text, rows, **keys):
    pipeline = Pipeline(model_of(text))
    found = [*pipeline.process(scans_of(rows, **keys)).points, *pipeline.finish()]
    return list({point.number: point for point in found}.values())


def noisy(rows):
    return np.array(rows) * np.random.default_rng(0).normal(1, [0.003] * 3 + [0.005] * 2 + [0], (len(rows), 6))


def test_each_plateau_gives_one_point_and_a_ramp_none():
    ramp = np.linspace(HEALTHY, NEAR, 600).tolist()
    points = points_of(jet_text(), noisy([IDLE] * 100 + [HEALTHY] * 200 + ramp + [NEAR] * 200 + [OVER] * 200))
    assert [point.state for point in points] == ["normal", "warning", "alarm"]
    assert [point.means["u"] for point in points] == pytest.approx([0.50002, 0.93001, 1.01102], rel=0.003)
    assert points[2].spreads["suction_flow"] == pytest.approx(0.005 * OVER[4], rel=0.2)
    assert points[2].uncertainties["suction_flow"] == pytest.approx(2 * 0.005 * OVER[4] / math.sqrt(200), rel=0.4)


def test_a_low_flow_after_high_ones_gets_its_point():
    flows = [0.0024 * share for share in (0.8, 0.9, 1.0, 0.95, 0.85, 0.1, 0.3, 0.5) * 3]
    rows = noisy(
        [changed(HEALTHY, discharge=4e5 - 6e7 * flow, suction_flow=flow) for flow in flows for _ in range(110)]
    )
    assert [point.means["suction_flow"] for point in points_of(jet_text(), rows)] == pytest.approx(flows, rel=0.01)


def test_a_slow_log_has_points_too():
    assert len(points_of(jet_text(), noisy([HEALTHY] * 20 + [NEAR] * 20), step=10_000_000)) >= 2


def test_accuracy_is_carried_through():
    text = jet_text().replace('flow = { unit = "m3/s"', 'flow = { accuracy = "1 %", unit = "m3/s"')
    text = text.replace("suction_pressure = {", 'suction_pressure = { range = [0, 2e5], accuracy = "0.5 %",')
    [point] = points_of(text, [HEALTHY] * 100)
    expanded = 2 / math.sqrt(3)
    assert point.uncertainties["suction_pressure"] == pytest.approx(expanded * 1000)
    assert point.uncertainties["u"] == pytest.approx(expanded * 0.50002 * math.hypot(0.01, 0.01), rel=1e-3)
    assert point.uncertainties["sigma"] == pytest.approx(expanded * 1000 * (660e3 - 1228) / 527_283**2, rel=1e-3)
    assert point.uncertainties["margin"] > point.uncertainties["u"] / 1.0112


def rough(rows, seed):
    """At 1 Hz: 5 % of scatter on the discharge pressure, 1 % elsewhere, and spikes of some seconds on one gauge."""
    random = np.random.default_rng(seed)
    rows = np.array(rows) * random.normal(1, [0.002, 0.01, 0.05, 0.01, 0.01, 0], (len(rows), 6))
    for start in range(15, len(rows) - 4, 40):
        rows[start : start + 4, 0] *= [1.1, 1.07, 1.04, 1.02]
    return rows


@pytest.mark.parametrize("seed", range(4))
def test_one_point_for_one_operating_point_under_noise(seed):
    small_step = changed(NEAR, suction_flow=1.04 * NEAR[4])
    rows = rough([HEALTHY] * 1500 + [NEAR] * 90 + [small_step] * 90, seed)
    points = points_of(jet_text(), rows, step=1_000_000)
    assert [point.means["u"] for point in points] == pytest.approx([0.50002, 0.93001, 0.96721], rel=0.012)
    assert points[0].means["motive_pressure"] == pytest.approx(HEALTHY[0], rel=0.001)


def test_a_stop_parts_two_points_at_the_same_level():
    assert len(points_of(jet_text(), noisy([HEALTHY] * 100 + [IDLE] * 20 + [HEALTHY] * 100))) == 2


def test_a_meter_that_is_catching_up_leaves_no_point():
    rows = noisy([HEALTHY] * 60 + [NEAR] * 120)
    rows[60:, 4] -= (NEAR[4] - HEALTHY[4]) * np.exp(-np.arange(120) / 10)
    points = points_of(jet_text(), rows, step=1_000_000)
    assert [point.means["u"] for point in points] == pytest.approx([0.50002, 0.93001], rel=0.01)


def typed_at(scan, rows, **keys):
    """What a rig makes of these rows, if its suction flow is typed in at that scan."""
    model = model_of(jet_text(channels=SI_CHANNELS.replace("suction_flow = {", "suction_flow = { manual = true,")))
    scans = scans_of(rows, **keys)
    scans.reasons[scan, 4] = Reason.ENTERED.code
    return Pipeline(model).process(scans)


@pytest.mark.parametrize("held", [1, 10])
def test_noise_outdates_no_entry_but_a_move_does(held):
    """The gauge scatters by 2 % in one reading a second, or by 6 % in ten."""
    rows = np.array([HEALTHY] * 2000 + [changed(HEALTHY, discharge=0.8 * HEALTHY[2])] * 50, float)
    rows[:, 2] *= np.random.default_rng(0).normal(1, 0.06 if held == 1 else 0.02, len(rows) // held).repeat(held)
    is_stale = typed_at(300, rows).scans.reasons[:, 4] == Reason.MOVED.code
    assert 2000 <= is_stale.argmax() < 2030


def test_an_entry_is_steady_under_noise_but_not_in_a_move():
    scatter = np.random.default_rng(0).normal(1, [0, 0, 0.04, 0, 0, 0], (100, 6))
    ramp = [changed(HEALTHY, discharge=HEALTHY[2] * (1 - scan / 400)) for scan in range(100)]
    assert [typed_at(99, rows).points[0].steady for rows in (HEALTHY * scatter, ramp)] == [True, False]
