import itertools
from dataclasses import replace
from math import nan
from statistics import median

import numpy as np
import pytest

from analysis.pipeline import Pipeline
from analysis.results import tested
from analysis.results.history import findings_of
from analysis.results.watch_kept import watch_text
from config.common.records import LIMIT_DISCARDED, Event
from tests.support.episodes import Course, approach, model_for, pump_of, read, score, simulate, tenths
from tests.support.instruments import KINDS, QUICK, Kind
from tests.support.rigs import (
    DATA,
    HEALTHY,
    NEAR,
    SI_CHANNELS,
    START,
    calibrated,
    changed,
    events_of,
    jet_text,
    model_of,
    run_of,
    scans_of,
    with_lesson,
)

MOVED = [HEALTHY] * 100 + [NEAR] * 100 + [HEALTHY] * 100 + [NEAR] * 100  # which shows that the meters are quick


def losing(share, row=NEAR):
    return changed(row, discharge=row[1] + (1 - share) * (row[2] - row[1]))


def chokes(rows, text=None):
    return [(scan, event) for scan, alarm, event in events_of(text or jet_text(), rows) if alarm == "choke"]


@pytest.mark.parametrize("name", KINDS)
def test_a_sample_of_the_benchmark(name):
    scores = [score(seed, 600, KINDS[name]) for seed in (2, 3)]
    delays = [delay for found in scores for delay in found.delays]
    assert len(delays) > 4
    assert median(delays) <= (KINDS[name].within or 4)
    assert max(delays) <= 10
    assert [found for found in scores if found.false_chokes or found.false_others or found.dropped] == []
    assert max(abs(found.calibration_error) for found in scores) < 0.02


@pytest.mark.parametrize("worn", [False, True])
@pytest.mark.parametrize("name", ["flows with a lag of 2 to 5 s", "flows averaged over 10 to 15 s"])
def test_the_warning_comes_first_behind_slow_meters(name, worn):
    leads = [approach(seed, KINDS[name], worn)[0] for seed in (0, 1)]
    assert 2 <= min(leads) <= max(leads) < 5
    assert [approach(seed, KINDS[name], worn, top=0.75) for seed in (0, 1)] == [[], []]


@pytest.mark.parametrize(
    ("seed", "name"),
    [
        (3, "gauges damped by 2 s"),  # the start-up alone was learned
        (10, "gauges damped unequally, by up to 2 s"),  # the start-up passed for a quick meter
        (35, "quick instruments"),  # the true response lay between two that were tried
        (30, "flows with a lag of 5 to 10 s"),  # the meter still showed a choke that had ended
    ],
)
def test_cases_that_invite_a_false_choke(seed, name):
    assert score(seed, 600, KINDS[name]).false_chokes == []


def test_the_response_is_found_with_no_hint_and_despite_a_wrong_one():
    pump, scans, _ = simulate(2, 600, Kind({"lag": 4.0}, {}, 4))
    hinted = model_for(pump).rig.source.text.replace("suction_flow = {", 'suction_flow = { damping = "0.5 s",')
    for model in (model_for(pump), model_of(hinted)):
        pipeline = Pipeline(model)
        pipeline.process(scans)
        for text in pipeline.detector.responses.values():
            assert float(text.removeprefix("a lag of ").split()[0]) == pytest.approx(4.0, rel=0.15)


@pytest.mark.parametrize(
    ("kind", "says"),
    [(Kind({"lag": 40.0}, {}, None), "too slow"), (Kind({}, {"noise": 0.25}, None), "too noisy")],
)
def test_a_rig_that_cannot_be_judged_says_so_and_does_not_cry_wolf(kind, says):
    assert score(2, 900, kind).false_chokes == []
    pump, scans, _ = simulate(2, 900, kind)
    assert says in watch_text(findings_of(Pipeline(model_for(pump)), [scans], [])["watch"])
    pipeline = Pipeline(model_for(pump))
    pipeline.process(scans[:5000])
    assert pipeline.watch.is_weak


@pytest.mark.parametrize("name", ["several faults at once", "a scan a second"])
def test_the_verdicts_do_not_depend_on_the_blocks(name):
    pump, scans, _ = simulate(3, 420, KINDS[name])
    whole = Pipeline(model_for(pump)).process(scans)
    cuts = np.unique([0, *np.random.default_rng(0).integers(1, len(scans), 300), len(scans)])
    parts = list(Pipeline(model_for(pump)).replay(scans[a:b] for a, b in itertools.pairwise(cuts)))
    assert tenths(whole.events, "choke")
    assert [event for part in parts for event in part.events] == whole.events
    assert np.allclose(np.concatenate([part.values for part in parts]), whole.values, equal_nan=True)


def test_a_choke_stays_raised_and_is_never_learned():
    [(raised, _), (cleared, _)] = chokes(MOVED + [losing(0.1)] * 6000 + [NEAR] * 50)
    assert 400 < raised <= 420  # an exact reading never changes, so it may be a second old
    assert cleared > 6400


def test_with_no_move_to_show_the_meters_a_choke_comes_later():
    [(raised, _)] = chokes([NEAR] * 100 + [losing(0.1)] * 200)
    assert 120 < raised < 100 + 190
    pipeline = Pipeline(model_of(jet_text()))
    pipeline.process(scans_of([NEAR] * 100))
    assert pipeline.watch.text.endswith("A loss of 8 % shows within 19 s.")


def test_a_slow_choke_does_not_drag_the_curve_down():
    [(raised, _)] = chokes([NEAR] * 100 + [losing(step / 200_000) for step in range(20_000)])
    assert raised < 20_000


def test_a_run_that_begins_choked():
    assert [event for _, event in chokes([losing(0.3)] * 50)] == ["raised"]
    assert chokes([losing(0.12)] * 50) == []  # it may be this pump's curve


def test_a_mild_choke_at_the_start_is_unlearned():
    [(raised, _)] = chokes([losing(0.17)] * 100 + MOVED + [losing(0.17)] * 100)
    assert raised > 500


@pytest.mark.parametrize(("seed", "rest"), [(7, 12), (6, 60), (9, 60), (11, 60)])
def test_a_mild_choke_that_a_run_began_in_does_not_bend_the_curve(seed, rest):
    random = np.random.default_rng(seed)
    course = Course(pump := pump_of(random, seed, loop=seed % 3 == 0))
    course.to(0.5, 1, 0)
    course.choke(0.15, 1, 0)
    course.rows = [(time, *course.rows[-1][1:]) for time in (0, 5 + rest)]
    for share in (0.5, 0.93, 0.6):
        course.to(share, 4, 15)
    last = course.end
    course.choke(0.2, 5, 15)
    events = Pipeline(model_for(pump)).process(read(QUICK, random, pump.state(*course.settings()))).events
    assert tenths(events, "mismatch") == []
    assert last < tenths(events, "choke")[0] / 10 < last + 7


def test_a_steep_curve_far_from_the_limit_is_no_choke():
    steep = changed(HEALTHY, suction_flow=0.62 * HEALTHY[3], discharge=132_717 + 0.93 * (294_000 - 132_717))
    low = changed(HEALTHY, suction_flow=0.3 * HEALTHY[3], discharge=328_700)
    assert events_of(jet_text(), [low] * 200 + np.linspace(low, steep, 20).tolist() + [steep] * 300) == []


def sangers_points(order):
    """His six measured points, with simulated moves and noise. Gives the pipeline and the events after each."""
    text = (DATA / "sanger-jet.toml").read_text(encoding="utf-8").replace("reference", 'unit = "psi", reference')
    pipeline = Pipeline(model_of(text.replace('column = "Q', 'unit = "gpm", column = "Q')))
    points = np.loadtxt(DATA / "sanger-jet.csv", delimiter=",", skiprows=1)[[order[0], *order]]
    for index, (last, point) in enumerate(itertools.pairwise(points)):
        rows = np.vstack([np.linspace(last, point, 40), [point] * 300])
        rows *= np.random.default_rng(index).normal(1, 0.003, rows.shape)
        yield pipeline, pipeline.process(scans_of(rows, 340 * index)).events


@pytest.mark.parametrize("order", [(0, 1, 2, 3, 4, 5), (5, 4, 3, 2, 1, 0)])
def test_sangers_pump_is_watched_though_it_is_far_from_the_formula(order):
    for pipeline, events in sangers_points(order):
        assert events == []
        assert pipeline.watch.text.startswith("It sees a loss of")


def test_a_first_leap_to_a_steep_part_of_sangers_curve_leaves_nothing_behind():
    """The watch cannot tell that place from a choke, and calls it one at each visit. It must teach no limit."""
    *_, (pipeline, _) = sangers_points((1, 4, 2, 0, 5, 3, 5, 3))
    assert [name for name, alarm in pipeline.board.alarms.items() if alarm.active] == []
    assert pipeline.lesson is None


def test_the_worked_example_of_the_manual():
    def said(rows):
        events = Pipeline(model_of(jet_text())).process(scans_of(rows)).events
        return [((e.time - START) / 1e6, e.message) for e in events if e.alarm in ("choke", "mismatch", "")]

    learned = [HEALTHY] * 300 + np.linspace(HEALTHY, NEAR, 50).tolist() + [NEAR] * 250
    assert said(learned + [changed(NEAR, discharge=240_000)] * 150) == [
        (62.5, "The head is 5 % under the pump's curve."),
        (69.4, "The pump chokes at 0.920 of the formula's u*. The alarms now go by that."),
    ]
    back = np.linspace(NEAR, HEALTHY, 50).tolist() + [HEALTHY] * 150
    [(second, message)] = said(learned + back + [changed(HEALTHY, suction_flow=0.85 * HEALTHY[4])] * 150)
    assert (second, message.startswith("The head is 4 % too low for this suction flow.")) == (90.1, True)


def test_a_meter_in_the_wrong_unit_is_no_choke_and_teaches_no_limit():
    pipeline = Pipeline(model_of(jet_text()))
    events = pipeline.process(scans_of([changed(NEAR, suction_flow=NEAR[4] / 10)] * 300)).events
    assert ([event.alarm for event in events], pipeline.lesson) == (["flow_balance"], None)


def test_missing_readings_neither_clear_nor_teach():
    blind = changed(losing(0.15), suction_flow=nan)
    assert len(chokes(MOVED + [losing(0.15)] * 25 + [blind] * 200)) == 1
    pipeline = Pipeline(model_of(jet_text()))
    pipeline.process(scans_of([blind] * 200))
    assert pipeline.watch == ("It cannot judge now: the pump is idle, or a reading is missing.", True)
    pipeline.process(scans_of(MOVED, 200))
    assert pipeline.watch.text.startswith("It sees a loss of 4 % of the head.")


def test_without_a_discharge_pressure_there_is_no_choke():
    channels = "\n".join(line for line in SI_CHANNELS.splitlines() if not line.startswith("discharge"))
    assert any("no choke" in note for note in model_of(jet_text(channels=channels)).notes())


def test_calibrating_twice_changes_nothing():
    scans = simulate(4, 900)[1]
    first = calibrated(model_of(jet_text()), scans).data["factor"]
    again = calibrated(model_of(jet_text(more=f"[cavitation]\nfactor = {first}")), scans)
    assert again.data["factor"] == pytest.approx(first)


def test_no_choke_gives_only_a_lower_bound():
    found = calibrated(model_of(jet_text()), scans_of([NEAR] * 200))
    assert (found.data["factor"], found.changes) == (None, {})
    assert found.data["lower_bound"] == pytest.approx(0.93001 / 1.0112, rel=1e-3)


def test_one_absurd_reading_does_not_blind_the_rest_of_a_log():
    [(raised, _)] = chokes(MOVED + [changed(NEAR, motive_flow=1e20)] + [NEAR] * 99 + [losing(0.1)] * 50)
    assert 500 < raised <= 520


def test_the_lesson_stands_until_it_is_disproved_and_belongs_to_one_pump():
    def taught(rows, lesson=None, text=None):
        pipeline = with_lesson(model_of(text or jet_text()), lesson)
        pipeline.process(scans_of(rows))
        return pipeline

    lesson = taught(MOVED + [losing(0.2)] * 100).lesson
    assert lesson.factor == pytest.approx(0.93001 / 1.0112, rel=0.01)
    lower = replace(lesson, factor=0.7)
    assert taught([HEALTHY] * 200, lower).lesson == lower
    assert taught(MOVED, lower).lesson is None  # the pump has run freely past it
    assert taught([HEALTHY], lesson, jet_text().replace("18 mm", "19 mm")).lesson is None
    values = taught([HEALTHY] * 50, lower).situation.values
    assert (values["margin"][-1], values["alarm_margin"][-1]) == pytest.approx(
        (1 - 0.5 / 1.0112, 1 - 0.5 / 0.7 / 1.0112), rel=1e-3
    )


def test_a_discarded_lesson_is_not_taught_again_by_the_same_choke():
    pipeline = Pipeline(model_of(jet_text()))
    scans = scans_of(MOVED + [losing(0.2)] * 200 + [NEAR] * 100 + [losing(0.2)] * 100)
    lessons = [
        pipeline.lesson
        for _ in pipeline.replay([scans[:700], scans[700:]], [Event(scans.times[500], "", LIMIT_DISCARDED)])
    ]
    assert [lesson is not None for lesson in lessons] == [True, False, True]


def test_a_brief_choke_is_called_one_by_the_watch_and_by_the_result():
    model, scans = model_of(jet_text()), scans_of(MOVED + [losing(0.2)] * 25)
    pipeline = Pipeline(model)
    pipeline.process(scans)
    assert pipeline.watch == ("It sees a choke now.", False)
    [pump] = tested.tested_in([(model, run_of(model, scans))])
    assert pump.result.headlines[0].label == "Limit not measured"
