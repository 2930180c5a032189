import datetime
import math
from dataclasses import replace

import numpy as np
import pytest

from analysis.pipeline import Pipeline
from analysis.results import tested
from config.common.errors import InputError
from tests.support.rigs import (
    HEALTHY,
    NEAR,
    SI_CHANNELS,
    changed,
    jet_text,
    model_of,
    result_of,
    run_of,
    scans_of,
    table_pipeline,
)

PUMP = """
[pump]
type = "centrifugal"
rated_speed = "3000 rpm"
[liquid]
density = "1000 kg/m3"
vapour_pressure = "0.25 mH2O"
[channels]
suction_pressure = { unit = "mH2O", reference = "absolute" }
discharge_pressure = { unit = "mH2O", reference = "absolute" }
discharge_flow = { unit = "m3/h" }
speed = { unit = "rpm" }
power = { unit = "kW" }
[guarantee]
flow = "50 m3/h"
"""
FLOWS = (20, 30, 40, 48, 52, 60, 70)


def row(flow, npsh=10.0, share=1.0, speed=1.0):
    """H = 50 - 0.004 Q² and N = 4 + 0.08 Q, at this share of the head and of the speed."""
    head, npsh = share * (50 - 0.004 * flow**2) * speed**2, npsh * speed**2
    return npsh + 0.25, npsh + 0.25 + head, flow * speed, 3000 * speed, (4 + 0.08 * flow) * speed**3


def suction_test(flow, npsh3):
    return [
        row(flow, npsh, share) for npsh, share in ((10, 1), (7, 1), (npsh3 + 0.2, 0.98), (npsh3 - 0.2, 0.96), (1, 0.8))
    ]


def judged(keys, *tables):
    model = model_of(PUMP + keys)
    tables = tables or [[row(flow) for flow in FLOWS]]
    return result_of(
        model, *(run_of(model, scans_of(rows, 100 * n), table=True, number=n) for n, rows in enumerate(tables))
    )


@pytest.mark.parametrize(
    ("head", "keys", "deviations", "verdict"),
    [
        (40.4, 'grade = "1B"', (-0.99, -2.02), "pass"),
        (40.4, 'grade = "1U"', (-0.99, -2.02), "fail"),
        (41.2, 'grade = "2b"', (-2.91, -6.19), "pass"),
        (41.2, 'grade = "1B"', (-2.91, -6.19), "fail"),
        (41.2, 'grade = "1B"\nbars = "either"', (-2.91, -6.19), "pass"),
        (41.2, 'grade = "1B"\ntolerances = { flow = ["-7 %", "0 %"] }', (-2.91, -6.19), "pass"),
        (41.6, 'grade = "1B"', (-3.85, -8.35), "fail"),
        (41.6, 'grade = "1B"\nbars = "either"', (-3.85, -8.35), "fail"),
        (40.0, 'grade = "1U"', (0, 0), "pass"),
    ],
)
def test_the_worked_verdicts(head, keys, deviations, verdict):
    found = judged(f'head = "{head} m"\n{keys}').data["guarantee"]
    assert [100 * found[key]["deviation"] for key in ("head", "flow")] == pytest.approx(deviations, abs=0.006)
    assert found["verdict"] == verdict


def test_power_and_efficiency_are_read_on_the_line_from_the_origin_at_the_rated_speed_and_density():
    """50 - 0.004 Q² = 0.824 Q at Q = 49.03."""
    keys = 'head = "41.2 m"\ngrade = "2B"\nefficiency = "72 %"\npower = "8.7 kW"\ndensity = "1200 kg/m3"'
    result = judged(keys, [row(flow, speed=0.45) for flow in FLOWS])
    found, power = result.data["guarantee"], 4000 + 80 * 49.03
    assert found["power"] == pytest.approx({"value": 1.2 * power, "deviation": 0.0927, "passed": False}, rel=2e-3)
    assert found["efficiency"]["value"] == pytest.approx(9806.65 * 49.03 / 3600 * 0.824 * 49.03 / power, rel=2e-3)
    assert (found["efficiency"]["passed"], "45 % of the rated speed" in result.remarks[-1]) == (False, True)


@pytest.mark.parametrize(
    ("keys", "rows", "says"),
    [
        ("", [row(flow) for flow in (40, 48, 52, 60)], "at 5 flows, and there are 4"),
        ("", [row(50)] * 9, "and there are 1"),
        ("", [row(flow) for flow in (10, 20, 30, 40, 49)], "outside the flows"),
        ("fit_degree = 6", [row(flow) for flow in FLOWS[1:]], "at 7 flows"),
        ('npsh = "3 m"', [*map(row, FLOWS), *suction_test(40, 2)], "no suction test"),
        ('efficiency = "60 %"', [(*row(flow)[:4], math.nan) for flow in FLOWS], "power was not measured"),
    ],
)
def test_what_cannot_be_computed_is_never_a_pass(keys, rows, says):
    result = judged(f'head = "40 m"\ngrade = "3B"\n{keys}', rows)
    assert (result.data["guarantee"]["verdict"], says in " ".join(result.remarks)) == ("incomplete", True)


def test_a_small_pumps_power_needs_the_users_tolerance():
    keys = 'head = "40 m"\ngrade = "small"\npower = "8 kW"\n'
    verdicts = [judged(keys + more).data["guarantee"]["verdict"] for more in ("", 'tolerances.power = "5 %"')]
    assert verdicts == ["incomplete", "pass"]


def test_a_curve_far_under_its_guarantee_has_failed():
    assert judged('head = "60 m"\ngrade = "3B"\nbars = "either"').data["guarantee"]["verdict"] == "fail"


def test_a_curve_and_suction_tests_make_one_result():
    curve = [row(flow) for flow in FLOWS]
    result = judged('head = "40 m"\ngrade = "1U"\nnpsh = "3.05 m"', curve, suction_test(40, 2.5), suction_test(60, 3.5))
    found = result.data["guarantee"]
    assert (found["verdict"], found["npsh"]["value"], found["head"]["value"]) == (
        "pass",
        pytest.approx(3),
        pytest.approx(40),
    )
    assert all(0 < test["uncertainty"] < 0.2 for test in result.data["npsh3"])
    [curves, suction] = result.figures
    assert [panel.y.label for panel in curves.panels] == ["Head", "Power", "Efficiency", "NPSH3"]
    assert [tag.text for tag in suction.panels[0].tags] == ["40.0 m3/h", "60.0 m3/h"]


NPSH_GUARANTEE = 'head = "40 m"\ngrade = "2B"\nnpsh = "3.2 m"'
CURVE = [row(flow) for flow in FLOWS]


def test_a_suction_test_that_begins_with_head_lost_is_no_pass():
    begun_low = [
        row(50, npsh, share) for npsh, share in ((3.4, 0.975), (3.2, 0.965), (3, 0.955), (2.8, 0.94), (2.6, 0.9))
    ]
    found = judged(NPSH_GUARANTEE, CURVE, begun_low)
    assert (found.data["guarantee"]["verdict"], found.data["npsh3"]) == ("incomplete", [])
    assert found.data["guarantee"]["head"]["value"] == pytest.approx(40, rel=3e-3)
    assert "under the pump's curve" in " ".join(found.remarks)


def test_a_failed_suction_test_is_not_averaged_into_a_pass():
    found = judged(NPSH_GUARANTEE, CURVE, suction_test(50, 2.8), suction_test(50, 3.5)).data["guarantee"]
    assert (found["verdict"], "one gives 3.5" in found["npsh"]["reason"]) == ("incomplete", True)


def test_the_headline_is_the_npsh3_that_was_judged():
    found = judged(NPSH_GUARANTEE, CURVE, suction_test(40, 2), suction_test(70, 5))
    assert [float(item.value) for item in found.headlines if item.label == "NPSH3"] == pytest.approx([3], abs=0.02)


def test_an_impossible_efficiency_is_no_pass():
    found = judged('head = "40 m"\ngrade = "2B"\nefficiency = "68 %"', [(*each[:4], each[4] / 2) for each in CURVE])
    assert (found.data["guarantee"]["verdict"], "100 % or more" in " ".join(found.remarks)) == ("incomplete", True)


def test_what_a_verdict_does_not_show_is_remarked_on():
    assert "off the fitted curve" in " ".join(judged(NPSH_GUARANTEE, [*CURVE, row(50, share=0.93)]).remarks)
    model = model_of(PUMP.replace('speed = { unit = "rpm" }\n', "") + NPSH_GUARANTEE)
    run = run_of(model, scans_of([(*each[:3], each[4]) for each in CURVE]), table=True)
    assert "The speed was not measured" in " ".join(result_of(model, run).remarks)


def test_a_verdict_that_rests_on_the_fit_says_so():
    bumpy = [
        row(flow, share=1 + 0.07 * math.exp(-(((flow - 50) / 12) ** 2)))
        for flow in (10, 20, 30, 40, 47, 53, 60, 70, 80)
    ]
    remarks = " ".join(judged('head = "43.3 m"\ngrade = "1B"\nbars = "either"', bumpy).remarks)
    assert ('degree 4 it would be "pass"' in remarks, "within 5 % under" in remarks) == (True, True)


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ('head = "40 m"\ngrade = "4X"', "grade"),
        ('head = "40 m"\ngrade = "1B"\nefficiency = 68', "under 100 %"),
        ('head = "40 m"\ngrade = "1B"\ntolerances.head = 3', "100 % or more"),
        ('head = "40 m"\ngrade = "1B"\ntolerances.speed = "3 %"', "not a key"),
    ],
)
def test_a_mistake_in_the_guarantee(keys, says):
    with pytest.raises(InputError, match=rf"\[guarantee\].*{says}"):
        model_of(PUMP + keys)


def test_only_runs_of_one_pump_are_merged():
    model = model_of(PUMP + 'head = "40 m"\ngrade = "1B"')

    def run(number, rows, model=model, **facts):
        return model, run_of(model, scans_of(rows), table=True, number=number, **facts)

    curve = [row(flow) for flow in FLOWS]
    runs = [
        run(1, curve, details={"Serial number": "K-1"}),
        run(2, suction_test(44, 3)),
        run(3, curve, details={"serial NUMBER": "K-2"}),
        run(4, [row(flow, share=1.2) for flow in FLOWS]),
        run(5, [row(44, share=0.9)]),
        run(6, curve, simulated=True),
        run(7, [HEALTHY], model_of(jet_text())),
    ]
    pumps = tested.tested_in(runs)
    assert [pump.result.data["runs"] for pump in pumps] == [[1, 2], [3], [4], [5], [6], [7]]
    curves = tested.figures_of(pumps)[0]
    assert (len(curves.panels), {trace.owner for trace in curves.panels[0].traces}) == (4, {0, 1, 2, 3, 4})


def test_an_overdue_calibration_is_remarked():
    model = model_of(
        jet_text().replace("temperature = {", 'temperature = { instrument = "Pt100", calibration_due = 2024-03-14,')
    )
    [pump] = tested.tested_in([(model, run_of(model, scans_of([HEALTHY]), table=True))])
    assert pump.runs[0].day == datetime.date(2024, 3, 15)
    assert "The calibration of Pt100 was overdue" in pump.result.remarks[-1]


def test_leaving_points_out_does_not_make_the_factor_surer():
    model = model_of(jet_text(channels=SI_CHANNELS.replace("flow = { unit", 'flow = { accuracy = "1 %", unit')))
    shares = (0.90, 0.93, 0.95, 0.952, 0.97, 0.99)
    choked = [
        changed(NEAR, discharge=190_000 - 5000 * n, suction_flow=0.00245 * share) for n, share in enumerate(shares)
    ]
    scans = scans_of([HEALTHY, changed(HEALTHY, discharge=330_000, suction_flow=0.0007), *choked])
    points = table_pipeline(model).process(scans).points
    fewer = [replace(point, excluded=point.number in (3, 4, 7, 8)) for point in points]
    whole, part = (result_of(model, run_of(model, scans, some, table=True)).data for some in (points, fewer))
    assert (whole["chokes"], part["chokes"], len(whole["limits"])) == (6, 2, 1)
    assert part["uncertainty"] >= whole["uncertainty"] > 2 * 0.95 * math.hypot(0.01, 0.01) / math.sqrt(3)


def test_a_point_taken_on_the_move_and_a_lone_point_are_no_best_efficiency():
    pipeline = Pipeline(model := model_of(jet_text()))
    scans = scans_of([*[HEALTHY] * 80, *np.linspace(HEALTHY, NEAR, 60)])
    points = [*pipeline.process(scans[:80]).points, pipeline.take_point()]
    pipeline.process(scans[80:])
    points.append(pipeline.take_point())
    assert [point.steady for point in points] == [True, True, False]
    assert "Best efficiency" not in [item.label for item in result_of(model, run_of(model, scans, points)).headlines]
