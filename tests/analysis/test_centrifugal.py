import itertools
from math import isnan, nan, pi

import numpy as np
import pytest

from analysis.pumps.centrifugal.curves import best_efficiency
from analysis.results import tested
from tests.support.instruments import KINDS
from tests.support.rigs import calibrated, events_of, model_of, run_of, scans_of, table_pipeline, values_of
from tests.support.suction_tests import healthy, suction_test

RIG = """
[pump]
type = "centrifugal"
rated_speed = "3000 rpm"
npsh_required = [["10 l/s", "2 m"], ["20 l/s", "4 m"]]
[liquid]
density = "1000 kg/m3"
vapour_pressure = "0.25 mH2O"
[channels]
suction_pressure = { unit = "mH2O", reference = "absolute" }
discharge_pressure = { unit = "mH2O", reference = "absolute" }
discharge_flow = { unit = "l/s" }
speed = { unit = "rpm" }
torque = { unit = "Nm" }
"""
BARE = "\n".join(line for line in RIG.splitlines() if not line.startswith(("npsh", "speed", "torque")))


def row(npsh=10.0, head=30.0, flow=15.0, speed=3000, torque=20):
    return npsh + 0.25, npsh + 0.25 + head, flow, speed, torque


def table(rows):
    pipeline = table_pipeline(model_of(RIG))
    return pipeline.model, pipeline.process(scans_of(rows)).points


def test_the_derived_values():
    found = values_of(RIG, row(head=7.5, flow=7.5, speed=1500, torque=5))
    power = 5 * 1500 * pi / 30
    expected = {"head": 7.5, "npsh_available": 10, "npsh_required": 0.75, "margin": 0.925, "sigma": 10 / 7.5}
    expected |= {
        "efficiency": 9.80665 * 7.5 * 7.5 / power,
        "rated_flow": 0.015,
        "rated_head": 30,
        "rated_power": 8 * power,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_velocity_heads():
    text = RIG.replace("suction_pressure = {", 'suction_pressure = { pipe_diameter = "100 mm",')
    found, velocity_head = values_of(text, row()), (0.015 / (pi * 0.05**2)) ** 2 / 19.6133
    assert (found["head"], found["npsh_available"]) == pytest.approx((30 - velocity_head, 10 + velocity_head))


def test_with_no_curve_the_floor_raises_cavitation():
    assert events_of(BARE, [row(npsh=0.6)[:3]] * 50 + [(10, 10, 0)] * 50) == []
    assert events_of(BARE, [row(npsh=0.4)[:3]] * 5) == [(2, "cavitation", "raised")]
    higher = BARE.replace("[liquid]", 'npsh_floor = "2 m"\n[liquid]')
    assert events_of(higher, [row(npsh=1.9)[:3]] * 5) == [(2, "cavitation", "raised")]
    assert events_of(BARE, [row()[:3]] * 50 + [(nan, 30, 15)] * 50) == [(52, "blind", "raised")]
    assert isnan(values_of(BARE, row()[:3])["margin"])
    assert len(list(model_of(BARE).notes())) == 3


def test_an_idle_pump():
    assert isnan(values_of(RIG, row(speed=250))["head"])
    assert events_of(RIG, [row(npsh=0.1, head=0, flow=0, speed=0)] * 20) == []


def test_choke_is_a_three_percent_fall_at_constant_flow_and_speed():
    def alarms(*stretches):
        return [alarm for _, alarm, _ in events_of(RIG, [one for one in (row(), *stretches) for _ in range(300)])]

    assert alarms(row(npsh=5, head=29.0)) == ["choke"]
    assert alarms(row(npsh=5, head=29.3)) == []
    assert alarms(row(head=25)) == ["mismatch"]  # no fall of NPSH, so no cavitation
    assert alarms(row(npsh=2.6, head=0.92 * 19.2, flow=12, speed=2400)) == ["choke"]  # by the curve of another speed
    assert alarms(row(flow=19, head=24), row(flow=12, speed=2400, head=19.2), row()) == []


def test_a_lagging_flowmeter_is_no_choke():
    opening = [row(head=24, flow=19 - 4 * np.exp(-tenth / 15)) for tenth in range(1, 100)]
    assert events_of(RIG, [row()] * 80 + opening) == []


def test_npsh3_is_interpolated_and_never_extrapolated():
    def found(rows):
        return calibrated(model_of(RIG), scans_of(rows), table=True)

    falling = [row(npsh, head) for npsh, head in ((10, 30), (6, 30), (4, 29.4), (3, 28.2), (2, 20))]
    shallow = [row(npsh, head, flow=10) for npsh, head in ((10, 33), (6, 33), (3, 32.5))]
    both = found(falling + shallow)
    assert both.data["npsh3"] == [pytest.approx({"flow": 0.015, "npsh3": 3.75}, abs=0.002)]
    assert "3.75 ± 0.19 m" in both.text
    assert both.changes == {("pump", "npsh_required"): [["15.00 l/s", "3.750 m"]]}
    assert "did not fall 3 %" in found(shallow).text
    assert found([row(12 - flow / 3, 40 - flow, flow) for flow in np.arange(5, 20, 0.1)]).data["npsh3"] == []


def test_an_npsh3_from_one_row_says_so():
    rows = [row(10, 30), row(6, 30), row(4, 29.4), row(3, 28.2)]
    assert "single row" in calibrated(model_of(RIG), scans_of(rows), table=True).text
    assert "single row" not in calibrated(model_of(RIG), scans_of([*rows, row(2, 20)]), table=True).text


@pytest.mark.parametrize("kind", ["a scan a second", "5 % of scatter on pressures", "flows with a lag of 5 to 10 s"])
def test_noise_and_healthy_moves_give_no_alarm_and_no_npsh3(kind):
    assert healthy(1, 900, KINDS[kind]) == ([], [])


@pytest.mark.parametrize("seed", [0, 1])
def test_a_noisy_suction_test(seed):
    loss_at_choke, [error] = suction_test(seed, KINDS["a scan a second"])
    assert loss_at_choke > 0.02
    assert abs(error) < 0.05


def test_a_tables_verdicts_do_not_depend_on_its_order():
    rows = [row(10, 30), row(6, 30), row(4.5, 29.4), row(3.6, 28.2), row(9, 33, 10), row(9, 25, 19)]
    for order in itertools.islice(itertools.permutations(range(6)), 0, None, 37):
        points = table([rows[index] for index in order])[1]
        assert [index for index, point in zip(order, points, strict=True) if point.choked] == [3]


def test_two_impellers_compared():
    def curve(gain, best):
        heads = {flow: gain * (40 - flow**2 / 20) for flow in (8, 11, 14, 17, 20)}
        efficiency = {flow: 0.7 * (1 - (flow / best - 1) ** 2) for flow in heads}
        rows = [row(10, heads[q], q, torque=9.80665 * q * heads[q] / efficiency[q] / (100 * pi)) for q in heads]
        return model_of(RIG), run_of(model_of(RIG), scans_of(rows), table=True)

    pumps = tested.tested_in([curve(1, 14), curve(1.2, 15.4)])
    [text] = tested.comparisons(pumps)
    assert all(part in text for part in ("equal flow is +20.0 %", "+10.0 % in flow"))
    assert pumps[1].result.data["best_efficiency"] == pytest.approx(
        {"flow": 0.0154, "efficiency": 0.7, "head": 33.77}, rel=1e-3
    )


def test_flows_that_were_only_passed_in_a_choke_give_no_npsh3():
    test = [row(npsh, head) for npsh, head in ((10, 30), (4, 29.4), (3, 28.2))]
    collapse = [row(npsh, head, flow=13) for npsh, head in ((2.8, 24), (2.2, 22), (1.5, 20))]
    found = calibrated(model_of(RIG), scans_of(test + collapse), table=True)
    assert [test["flow"] for test in found.data["npsh3"]] == pytest.approx([0.015])


def test_a_flowmeter_fitted_backwards_gives_the_same_margin():
    assert values_of(RIG, row(flow=-20))["margin"] == pytest.approx(1 - 4 / 10)


def test_a_flow_that_drifts_in_a_suction_test_is_named():
    def text(flow):
        rows = [row(10, 30), row(8, 30), row(6, 30), row(4, 29.4, flow), row(3, 28.2, flow)]
        return calibrated(model_of(RIG), scans_of(rows), table=True).text

    assert ("drifted by -3.0 %" in text(14.55), "drifted" in text(15)) == (True, False)


def test_the_best_efficiency_is_not_bent_by_the_curves_flanks():
    measured = {0.01: 0.0004, 5: 0.546, 10: 0.778, 15: 0.817, 20: 0.722}
    _, points = table([row(10, 30, q, torque=9.80665 * q * 30 / eta / (100 * pi)) for q, eta in measured.items()])
    # The parabola through the three highest points has its top at 13.96 l/s.
    assert best_efficiency(points) == pytest.approx((0.01396, 0.820), rel=1e-3)


@pytest.mark.parametrize(
    ("motor", "kilowatts", "shaft"),
    [
        ('"80 %"', 7.5, 6000),
        ('[["5 kW", "70 %"], ["10 kW", 0.9]]', 7.5, 6000),
        ('[["5 kW", 0.7], ["10 kW", 0.9]]', 4, nan),
    ],
)
def test_a_power_meter_gives_the_overall_efficiency_and_with_the_motors_the_pumps(motor, kilowatts, shaft):
    meter, useful = RIG.replace('torque = { unit = "Nm" }', 'electrical_power = { unit = "kW" }'), 9806.65 * 0.015 * 30
    alone = values_of(meter, row(torque=kilowatts))
    assert (alone["overall_efficiency"], "efficiency" in alone) == (pytest.approx(useful / 1000 / kilowatts), False)
    found = values_of(meter.replace("[liquid]", f"motor_efficiency = {motor}\n[liquid]"), row(torque=kilowatts))
    assert [found["power"], found["efficiency"]] == pytest.approx([shaft, useful / shaft], nan_ok=True)


def test_a_power_meter_under_the_name_of_the_shafts_power_is_warned_of():
    wiring = '[buses.b]\nprotocol = "modbus-rtu"\nport = "COM1"\n[devices.m]\nbus = "b"\naddress = 1\n'
    text = f'{wiring}profile = "eastron-sdm630"\n{RIG}power = {{ device = "m", point = "power" }}'
    assert any("electrical_power" in note for note in model_of(text).notes())
    assert "overall_efficiency" not in model_of(RIG + 'electrical_power = { unit = "kVA" }').columns


def test_a_tachometer_that_reads_nothing_leaves_a_running_pump_blind_and_not_idle():
    assert ("blind", "raised") in [event[1:] for event in events_of(RIG, [row()] * 20 + [row(speed=290)] * 80)]
    assert not events_of(RIG, [row()] * 20 + [row(speed=0, flow=0)] * 80)  # behind a check valve, the head stays
