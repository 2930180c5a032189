"""A centrifugal pump's choke is a loss against its own curve, and other contradictions are a mismatch."""

import itertools
from math import nan

import numpy as np
import pytest

from analysis.pipeline import Pipeline
from tests.analysis.test_centrifugal import BARE, RIG, row
from tests.simulators.test_stand import played
from tests.support import curve_tests
from tests.support.rigs import DATA, START, model_of, next_run, scans_of, table_pipeline

CURVE = [row(10, 34, 10), row(9.5, 30, 15), row(8.8, 24.4, 20)]  # 37.2 − 0.032 Q²


def rests(*rows, seconds=30, first=0):
    held = np.repeat(rows, 10 * seconds, axis=0)
    return scans_of(held * np.random.default_rng(0).normal(1, 0.001, held.shape), first)


def changes(scans, pipeline=None):
    events = (pipeline or Pipeline(model_of(RIG))).process(scans).events
    return [(event.alarm, event.event) for event in events if event.alarm in ("choke", "mismatch")]


def choked_rows(*rows):
    points = table_pipeline(model_of(RIG)).process(scans_of(rows)).points
    return [index for index, point in enumerate(points) if point.choked]


@pytest.mark.parametrize(
    ("name", "flags", "alarms"),
    [
        ("healthy_one_speed", ["--points"], "none"),
        ("healthy_two_speeds", ["--points"], "none"),
        ("healthy_speeding_up", [], "none"),
        ("wide_step", ["--points"], "choke ×1"),
    ],
)
def test_a_run_out_is_a_choke_only_where_the_flow_no_longer_grows(cli, name, flags, alarms):
    said = cli("import", DATA / "curves" / f"{name}.toml", DATA / "curves" / f"{name}.csv", *flags)
    assert f"Alarms: {alarms}." in said.err


@pytest.mark.parametrize("where", ["at", "between"])
def test_simulated_tables_and_logs(where):
    assert {curve_tests.table(seed, 0.06, where) for seed in range(20)} == {(0, True)}
    assert {curve_tests.log(seed, 0.06, where) for seed in (13, 18, 36)} == {(0, True)}


def test_a_noisy_table_is_judged_by_its_own_scatter():
    assert not any(curve_tests.table(seed, noise=0.02).false for seed in range(20))


def test_at_run_out_the_head_falls_with_no_fall_of_the_npsh():
    open_further = [row(8.8, head, 20) for head in (21, 17)]
    for order in itertools.permutations(range(3, 5)):
        assert choked_rows(*CURVE, *(open_further[index - 3] for index in order)) == [3, 4]
    assert changes(rests(*CURVE, row(8.8, 21, 20))) == [("choke", "raised")]


def test_beyond_the_known_flows_nothing_is_lost():
    assert choked_rows(*CURVE, row(5, 8, 23)) == []
    assert changes(rests(*CURVE, row(5, 8, 23))) == []


def test_a_place_that_was_learned_in_a_choke_is_dropped_once_both_sides_are_known():
    assert changes(rests(CURVE[0], row(6, 26, 15), row(9, 26.8, 18), CURVE[2], row(9.8, 32.6, 12), row(6, 26, 15))) == [
        ("choke", "raised")
    ]


@pytest.mark.parametrize("trouble", [row(9.5, 27, 15), row(9.5, 33, 15), row(9.5, 30, 12)])
def test_a_trouble_is_a_mismatch_while_it_lasts_and_teaches_nothing(trouble):
    scans = rests(*CURVE, CURVE[1], trouble, trouble, CURVE[1], row(5, 28, 15))
    assert changes(scans) == [("mismatch", "raised"), ("mismatch", "cleared"), ("choke", "raised")]


def test_a_missing_reading_clears_no_mismatch():
    assert changes(rests(*CURVE, CURVE[1], row(9.5, 27, 15), row(9.5, 27, nan), row(9.5, 27, 15))) == [
        ("mismatch", "raised")
    ]


def test_a_speed_that_is_not_measured_may_have_changed():
    slower = [row(9.5, 30, 15)[:3]] * 3 + [row(9.6, 24.3, 13.5)[:3]] * 2 + [row(5, 24.3, 13.5)[:3]]
    assert changes(rests(*slower), Pipeline(model_of(BARE))) == []


def test_a_pump_that_began_in_a_choke_or_with_air_may_do_better():
    assert changes(rests(row(4.5, 27, 15), row(4.5, 27, 15), row(9.5, 30, 15))) == []
    assert changes(rests(row(9.5, 27, 15), *[row(9.5, 30, 15)] * 3, seconds=20)) == []


def test_wear_is_followed():
    """8 % in two hours, and then a move to a flow that was last seen at the start."""
    wearing = [row(9.5, 30 * (1 - 0.08 * step / 240), 15) for step in range(241)]
    scans = rests(*CURVE, *wearing, row(10, 0.92 * 34, 10))
    assert changes(scans[::5]) == []


@pytest.mark.parametrize(("alarm", "last"), [("choke", row(5, 27, 15)), ("mismatch", row(9.5, 27, 15))])
def test_the_next_run_goes_on_with_the_curve(alarm, last):
    pipeline = Pipeline(model_of(RIG))
    assert changes(rests(*CURVE, CURVE[1], last), pipeline) == [(alarm, "raised")]
    raised, cleared = next_run(pipeline).process(rests(last, CURVE[1], first=1500)).events
    assert (raised.alarm, cleared.alarm, cleared.event) == (alarm, alarm, "cleared")
    assert 180 < (cleared.time - START) / 1e6 < 195


def test_the_verdicts_do_not_depend_on_how_the_scans_are_cut():
    scans = rests(*CURVE, CURVE[1], row(9.5, 27, 15), CURVE[1], row(5, 28, 15))
    parts = Pipeline(model_of(RIG)).replay(scans[start : start + 7] for start in range(0, len(scans), 7))
    assert [event for part in parts for event in part.events] == Pipeline(model_of(RIG)).process(scans).events


@pytest.mark.parametrize(
    ("scenario", "seconds", "events"),
    [("run-out", 180, ""), ("pump-air", 85, "raised cleared"), ("pump-low-meter", 90, "raised")],
)
def test_the_scenarios(scenario, seconds, events):
    found = played("centrifugal", scenario, seconds)[1].events
    assert [(event.alarm, event.event) for event in found] == [("mismatch", event) for event in events.split()]


def knee(share):
    return 40 * (1 - 0.25 * share**2 - 0.65 * share**8)


def test_a_knee_at_run_out_is_neither_noise_nor_a_mismatch():
    curve = [row(11 - step / 2, knee(step / 5), 5 * step) for step in range(6)]
    assert choked_rows(*curve, row(4.5, 0.94 * knee(0.4), 10)) == [6]
    assert changes(rests(*(row(11 - 2 * share, knee(share), 25 * share) for share in (1, 0.1, 0.3, 0.85, 0.5)))) == []


def test_a_long_table_does_not_learn_its_highest_rows_first():
    random = np.random.default_rng(0)
    shares, speeds = random.random(2000), random.choice([0.6, 0.8, 1], 2000)
    rows = np.transpose(
        row(11 - 2.5 * (shares * speeds) ** 2, knee(shares) * speeds**2, 25 * shares * speeds, 3000 * speeds, speeds)
    )
    assert choked_rows(*(rows * random.normal(1, (0.005, 0.005, 0.005, 0.001, 0), rows.shape))) == []


def test_too_much_head_from_a_runs_first_second_does_not_replace_the_inherited_curve():
    pipeline = Pipeline(model_of(RIG))
    pipeline.process(rests(*CURVE, CURVE[1], row(5, 27, 15)))
    assert ("mismatch", "raised") in changes(rests(row(9.5, 33, 15), first=1500), next_run(pipeline))
