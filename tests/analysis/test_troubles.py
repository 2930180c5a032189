"""A seeded slice of the benchmark of the alarms, in simulated time, on jet pumps in their loops."""

from math import nan

import numpy as np
import pytest

from analysis.pipeline import Pipeline
from config.common.records import LIMIT_LEARNED, LIMIT_WITHDRAWN
from tests.support.episodes import freeze, model_for, raised_between, read, score, tenths
from tests.support.instruments import KINDS, QUICK
from tests.support.troubles import (
    LASTING,
    PASSING,
    after_new_supply,
    healthy_start,
    lasting,
    passing,
    slow_change,
    spans,
)

SEEDS = (0, 1)
DISCHARGE, SUCTION_FLOW = 2, 4
BAD_READINGS = {"missing": nan, "frozen": None, "absurd": 1e20}


@pytest.mark.parametrize(
    ("name", "late"), [("quick instruments", 1), ("gauges damped by 2 s", 0), ("flows with a lag of 2 to 5 s", 2)]
)
def test_a_pump_in_its_loop_chokes_in_time_with_no_false_alarm(name, late):
    """`late`: so many of these chokes miss their target, by 1.3 s at most. No change may make them more."""
    scores, within = [score(seed, 700, KINDS[name], loop=True) for seed in SEEDS], KINDS[name].within
    delays = np.concatenate([found.delays for found in scores])
    assert len(delays) > 7
    assert (delays > within).sum() <= late
    assert delays.max() <= 1.5 * within
    assert [found for found in scores if found.false_chokes or found.false_others or found.dropped] == []


@pytest.mark.parametrize("name", PASSING)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_passing_trouble_leaves_nothing_and_the_next_choke_is_warned_of_and_seen(seed, name):
    found = passing(seed, name)
    assert found.is_right, found
    assert found.warned > 0
    assert found.choke_delay <= 2


@pytest.mark.parametrize("name", LASTING)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_lasting_trouble_is_a_mismatch_and_no_choke(seed, name):
    found = lasting(seed, name)
    assert found.delay <= 60
    assert (found.false_chokes, found.lessons) == (0, [])


@pytest.mark.parametrize("name", ["the suction meter reads 15 % low", "the motive meter reads 12 % high"])
def test_a_mismatch_stands_while_its_cause_does_and_hides_no_choke(name):
    found = lasting(0, name)
    assert (found.share_on, found.sees_choke) == (pytest.approx(1), True)


@pytest.mark.parametrize(("seed", "name"), [(0, "wear"), (1, "warming")])
def test_slow_changes_raise_nothing(seed, name):
    assert slow_change(seed, name) == []


@pytest.mark.parametrize("factor", [0.5, 2])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_choke_after_the_supply_has_changed(seed, factor):
    delay, false = after_new_supply(seed, factor)
    assert (delay <= 2, false) == (True, [])


def choked_course():
    """And the second at which the choke is whole. This pump chokes under the formula's limit."""
    random, course = healthy_start(1)
    course.choke(0.25, 10, 0)
    return random, course, course.end


def test_a_lesson_is_withdrawn_when_the_pump_runs_freely_past_it():
    random, course, _ = choked_course()
    course.move(*course.rows[-1][1:], 1, 15)
    course.to(0.6, 4, 20)
    pump, before = course.pump, course.pump.state(*course.settings())
    pump.choke_coefficient /= 1.5  # a rag has come out of the inlet
    course.rows = [(time, *course.rows[-1][1:]) for time in (0, 5)]
    course.to(0.97, 15, 20)
    true = [np.append(*parts) for parts in zip(before, pump.state(*course.settings()), strict=True)]
    pipeline = Pipeline(model_for(pump))
    events = pipeline.process(read(QUICK, random, type(before)(*true))).events
    *taught, last = (e.event for e in events if not e.alarm)
    assert (set(taught), last) == ({LIMIT_LEARNED}, LIMIT_WITHDRAWN)
    assert (pipeline.lesson, len(tenths(events, "choke"))) == (None, 1)


def spoiled(scans, first, column, value):
    scans.readings[first:, column] = scans.readings[first, column] if value is None else value
    return scans


@pytest.mark.parametrize("column", [DISCHARGE, SUCTION_FLOW], ids=["gauge", "flowmeter"])
@pytest.mark.parametrize("how", BAD_READINGS)
class TestABadReading:
    def test_clears_no_choke(self, how, column):
        random, course, whole = choked_course()
        course.move(*course.rows[-1][1:], 1, 10)
        course.to(0.5, 4, 40)
        scans = read(QUICK, random, course.pump.state(*course.settings()))
        events = (
            Pipeline(model_for(course.pump))
            .process(spoiled(scans, int(10 * whole) + 80, column, BAD_READINGS[how]))
            .events
        )
        [(raised, cleared)] = spans(events, "choke")
        assert (raised < whole, cleared) == (True, np.inf)

    def test_clears_no_mismatch(self, how, column):
        random, course = healthy_start(1)
        begins = int(10 * course.end)
        course.to(0.65, 1, 20)
        course.to(0.55, 30, 30)  # past the place at which a frozen reading is right
        scans = read(QUICK, random, course.pump.state(*course.settings()))
        scans.readings[begins:, SUCTION_FLOW] *= 0.8
        events = (
            Pipeline(model_for(course.pump)).process(spoiled(scans, begins + 150, column, BAD_READINGS[how])).events
        )
        assert [cleared for _, cleared in spans(events, "mismatch")] == [np.inf]

    def test_teaches_no_limit_and_no_curve(self, how, column):
        random, course = healthy_start(1)
        first = int(10 * course.end)
        course.to(0.9, 8, 30)
        last = int(10 * course.end)
        course.to(0.9, 1, 30)
        approach = course.end
        course.choke(0.25, 5, 10)
        scans = read(QUICK, random, course.pump.state(*course.settings()))
        sound = scans.readings[last:].copy()
        spoiled(scans, first, column, BAD_READINGS[how]).readings[last:] = sound
        events = Pipeline(model_for(course.pump)).process(scans).events
        assert min(tenths(events, "", LIMIT_LEARNED)) > 10 * approach
        assert [on for on, off in spans(events, "mismatch") if off > last / 10 + 15] == []
        assert approach < spans(events, "choke")[-1][0] < approach + 7


@pytest.mark.parametrize(
    ("seed", "name", "loop"),
    [
        pytest.param(85_000, "flows with a dead time of up to 2 s", False, id="a first choke goes unseen"),
        pytest.param(88_007, "gauges damped by 2 s", True, id="a steep curve, and a recovering suction"),
        pytest.param(89_002, "gauges damped unequally, by up to 2 s", False, id="a curve learned in a move"),
    ],
)
def test_no_false_alarm_follows_where(seed, name, loop):
    found = score(seed, 1800, KINDS[name], loop)
    assert found.false_chokes == found.false_others == []


SEVERAL, UNEQUAL = "several faults at once", "gauges damped unequally, by up to 2 s"


@pytest.mark.parametrize(
    ("seed", "name", "loop", "span", "alarms"),
    [
        pytest.param(15_002, SEVERAL, False, (355, 380), {"choke"}, id="a held spike proves no draw"),
        pytest.param(15_006, SEVERAL, True, (60, 80), set(), id="a held spike is no choke"),
        pytest.param(15_009, SEVERAL, False, (10, 65), set(), id="a held spike teaches no curve"),
        pytest.param(15_007, SEVERAL, True, (605, 625), set(), id="a slow meter remembers a choke"),
        pytest.param(9_015, UNEQUAL, True, (0, 45), set(), id="a damped gauge creeps on after the start"),
    ],
)
def test_an_instrument_s_habit_is_no_trouble(seed, name, loop, span, alarms):
    assert raised_between(*span, seed, 900, KINDS[name], loop) & {"choke", "mismatch"} == alarms


def test_a_shut_down_behind_unequal_gauges_raises_nothing():
    assert raised_between(740, 770, 9_008, 900, KINDS[UNEQUAL], loop=False) == set()


def test_a_meter_that_holds_its_reading_shows_a_choke_in_time():
    delays = score(4_004, 400, KINDS["flows updated once a second"]).delays
    assert 0 < max(delays) <= 2


def test_a_held_reading_that_falls_with_the_suction_proves_no_draw():
    assert "mismatch" not in raised_between(0, 630, 384_006, 1800, KINDS["flows updated once a second"], loop=False)


def test_a_coarse_gauge_that_is_calm_at_a_low_suction_is_not_frozen():
    assert raised_between(990, 1000, 395_006, 1800, KINDS[SEVERAL], loop=False) & {"blind"} == set()


def test_coarse_instruments_that_freeze_soon_after_a_move_are_found():
    assert freeze(483_000, KINDS["10-bit steps"], list(range(6))) <= 15
