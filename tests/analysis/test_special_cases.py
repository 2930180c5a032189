"""Each of these fails if one special case is taken out of the jet pump's watch."""

import numpy as np
import pytest

from analysis.pipeline import Pipeline
from tests.support.episodes import Course, approach, model_for, pump_of, read, score, tenths
from tests.support.instruments import KINDS, QUICK, Kind
from tests.support.troubles import passing, spans

SUCTION, DISCHARGE, SUCTION_FLOW = 1, 2, 4
DAMPED, SLOW = KINDS["gauges damped by 2 s"], KINDS["flows with a lag of 5 to 10 s"]


def formula_course(seed, *shares):
    """A start, and a rest at each share of the limit."""
    random = np.random.default_rng(seed)
    course = Course(pump_of(random, seed, loop=False))
    for share in shares:
        course.to(share, 4, 25)
    return random, course


def scans_of(course, random, kind=QUICK):
    return read(kind, random, course.pump.state(*course.settings()))


def events_of(course, scans):
    return Pipeline(model_for(course.pump)).process(scans).events


def raised(events, after=0):
    return {e.alarm for e in events if e.event == "raised" and tenths([e], e.alarm.partition(":")[0])[0] > 10 * after}


def tenth(seconds):
    return round(10 * seconds)


@pytest.mark.parametrize(
    ("seed", "name"),
    [
        pytest.param(5_101, "flows with a dead time of up to 2 s", id="the meter stays behind, under the floor"),
        pytest.param(10_101, "flows with a lag of 2 to 5 s", id="the meter has outrun the slower responses"),
        pytest.param(9_101, "gauges damped unequally, by up to 2 s", id="the gauges trail each move"),
    ],
)
def test_a_bled_gauge_is_no_choke_where(seed, name):
    assert "choke" not in passing(seed, "the discharge gauge is bled", KINDS[name]).during


def test_noise_does_not_put_the_highest_draw_among_the_sure_places():
    found = passing(14_102, "a bubble in the suction meter", KINDS["5 % of scatter on pressures"])
    assert found.choke_delay <= 5


def test_a_damped_suction_gauge_does_not_hide_a_choke_by_falling_suction():
    assert max(score(8_100, 520, DAMPED).delays) <= 5


def test_a_slow_meter_gives_no_warning_before_the_pump_has_rested():
    assert approach(12_100, SLOW, worn=False, top=0.75) == []


def test_a_meter_that_reads_high_for_a_moment_proves_no_draw():
    random, course = formula_course(0, 0.5, 0.7, 0.95)
    high = tenth(course.end - 10)
    course.choke(0.25, 4, 15)
    scans = scans_of(course, random)
    scans.readings[high : high + 35, SUCTION_FLOW] *= 1.25
    assert raised(events_of(course, scans)) & {"choke", "mismatch"} == {"choke"}


def test_a_meter_that_has_read_high_proves_no_draw_in_a_choke():
    random, course = formula_course(0, 0.5, 0.9, 0.7)
    first = tenth(course.end - 15)
    course.choke(0.25, 3, 15)
    course.to(0.5, 3, 20)
    last = tenth(course.end)
    course.to(0.5, 1, 60)
    again = course.end
    course.choke(0.25, 3, 15)
    scans = scans_of(course, random)
    scans.readings[first:last, SUCTION_FLOW] *= 1.2
    assert raised(events_of(course, scans), again) & {"choke", "mismatch"} == {"choke"}


def test_near_boiling_a_gauge_s_zero_proves_no_draw():
    random, course = formula_course(0, 0.5, 0.9)
    course.move(course.rows[-1][1], course.pump.motive, 3.2e3, 10, 40)
    course.to(0.6, 10, 25)
    again = course.end
    course.choke(0.25, 3, 15)
    scans = scans_of(course, random)
    scans.readings[:, SUCTION] -= 1500
    events = events_of(course, scans)
    assert (spans(events, "choke")[-1][0] > again, spans(events, "mismatch")) == (True, [])


def test_a_falling_suction_behind_a_damped_gauge_teaches_no_low_limit():
    random, course = formula_course(0, 0.5, 0.9)
    course.pump.limit = min(course.pump.limit, 0.9)
    course.move(course.rows[-1][1], course.pump.motive, 25e3, 25, 15)
    pipeline = Pipeline(model_for(course.pump))
    pipeline.process(scans_of(course, random, DAMPED))
    assert pipeline.lesson.factor == pytest.approx(course.pump.limit, rel=0.02)


def test_a_flow_that_sags_far_under_the_highest_draw_is_no_choke_any_more():
    random, course = formula_course(0, 0.5, 0.9)
    course.choke(0.25, 3, 40)
    scans = scans_of(course, random)
    scans.readings[tenth(course.end - 28) :, SUCTION_FLOW] *= 0.7
    events = events_of(course, scans)
    assert (len(tenths(events, "choke", "cleared")), len(spans(events, "mismatch"))) == (1, 1)


@pytest.mark.parametrize("seed", range(3))
def test_a_log_that_begins_just_after_a_move_behind_a_slow_meter(seed):
    random, course = formula_course(seed, 0.3)
    course.to(0.97, 1, 40)
    scans = scans_of(course, random, Kind({"lag": 8.0}, {}, None))
    assert raised(events_of(course, scans[tenth(course.end - 39) :])) & {"choke", "mismatch", "flow_balance"} == set()


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", [SLOW, DAMPED], ids=["slow meters", "damped gauges"])
def test_a_slow_start_and_stop_raise_nothing(seed, kind):
    random, course = formula_course(seed)
    course.pump.limit = 1.0
    course.to(0.75, 14, 20)
    course.move(course.rows[-1][1], course.pump.suction, course.pump.suction, 3 + 5 * seed, 10)
    assert raised(events_of(course, scans_of(course, random, kind))) == set()


def test_a_tank_that_empties_over_an_hour_chokes_the_pump_and_is_no_wear():
    random, course = formula_course(0, 0.5, 0.99)
    valve, motive, suction = course.choking(0.09, course.rows[-1][1], np.linspace(course.pump.suction, 3e3, 400))
    course.move(valve, motive, suction, 3600, 10)
    assert "choke" in raised(events_of(course, scans_of(course, random, KINDS["a scan a second"])))


def test_a_gauge_that_leaps_takes_no_flow_from_a_meter_of_unknown_response():
    """The meter falls a little, as the gauge says that it should, but the pump stays at its limit."""
    random, course = formula_course(1, 1.0)
    course.pump.limit = 1.0
    course.to(1.02, 1, 10)
    first = tenth(course.end)
    course.to(0.95, 3, 1)
    scans = scans_of(course, random)
    scans.readings[first:, DISCHARGE] *= 1.2
    assert tenths(events_of(course, scans[tenth(12) :]), "cavitation_warning", "cleared") == []
