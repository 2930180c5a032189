import functools
import itertools
from math import nan

import numpy as np
import pytest

from analysis.inheritance import NOT_INHERITED, Inheritance
from analysis.pipeline import Pipeline
from config.common.errors import InputError
from config.common.records import LIMIT_LEARNED, PUMP_CHANGED, Lesson, Reason
from config.common.times import SECOND
from tests.support.rigs import (
    HEALTHY,
    IDLE,
    NEAR,
    SI_CHANNELS,
    START,
    changed,
    jet_text,
    model_of,
    next_run,
    scans_of,
    stored_inheritance,
)

MOVED = ([HEALTHY] * 100 + [NEAR] * 100) * 2
CHOKED = changed(NEAR, discharge=235_000)
MISREAD = changed(HEALTHY, suction_flow=0.8 * HEALTHY[4])
IN_CHOKE = MOVED + [CHOKED] * 100
IN_MISMATCH = MOVED * 2 + [HEALTHY] * 200 + [MISREAD] * 300
OTHER_SIZE = jet_text().replace("18 mm", "18.5 mm")
NEXT = 2000  # the first scan of the next run


def noisy(rows, first=0):
    return scans_of(np.array(rows) * np.random.default_rng(first).normal(1, 0.001, (len(rows), 6)), first)


def after(rows):
    pipeline = Pipeline(model_of(jet_text()))
    pipeline.process(noisy(rows, NEXT - len(rows)))
    return pipeline


@functools.cache
def _ended_in_choke():
    return after(IN_CHOKE)


def from_choke():
    """What a run that ended in a choke has stored. Each caller gets a copy of its own."""
    return stored_inheritance(_ended_in_choke())


def begun_with(stored, text=None):
    return Pipeline(model_of(text or jet_text()), Inheritance.read(stored))


def changes(events, alarm):
    """With the seconds since the next run began."""
    return [
        (e.event, (e.time - START) / SECOND - NEXT / 10)
        for e in events
        if e.alarm == alarm and "shelved" not in e.event
    ]


def assert_stands_for(events, alarm, seconds, within=10):
    first, (last, cleared_at) = changes(events, alarm)
    assert (first, last) == (("raised", 0), "cleared")
    assert seconds < cleared_at < seconds + within


@pytest.mark.parametrize(
    ("before", "alarm", "text"),
    [(IN_CHOKE, "choke", None), (IN_CHOKE, "choke", OTHER_SIZE), (IN_MISMATCH, "mismatch", None)],
)
def test_a_run_begun_in_an_alarm_holds_it_and_is_reprocessed_alike(before, alarm, text):
    earlier = after(before)
    earlier.board.shelve("cavitation", earlier.situation.times[-1], 7.25)
    stored, scans = stored_inheritance(earlier), noisy([before[-1]] * 400 + [HEALTHY] * 300, NEXT)
    live = list(begun_with(stored, text).replay(scans[a:b] for a, b in itertools.pairwise(range(0, 701, 2))))
    again = begun_with(stored, text).process(scans)
    assert [event for part in live for event in part.events] == again.events
    np.testing.assert_allclose(np.concatenate([part.values for part in live]), again.values, rtol=1e-9)
    assert_stands_for(again.events, alarm, 40, within=20)
    assert not {"choke", "mismatch"} - {alarm} & {event.alarm for event in again.events if event.event == "raised"}
    assert NOT_INHERITED not in [event.event for event in again.events]


@pytest.mark.parametrize("texts", [(None, None, None), (OTHER_SIZE, OTHER_SIZE, None)])
def test_a_choke_stands_through_several_runs(texts):
    pipeline = after(IN_CHOKE)
    for number, text in enumerate(texts):
        pipeline = next_run(pipeline, text and model_of(text))
        events = pipeline.process(noisy([CHOKED] * 200, NEXT + 200 * number)).events
        assert [event.event for event in events if event.alarm == "choke"] == ["raised"]


@pytest.mark.parametrize("end", [IDLE, changed(NEAR, discharge=250_000)])
def test_a_choke_without_its_curve_is_held_until_half_of_the_head_is_back_or_the_pump_stops(end):
    no_proof = [changed(CHOKED, discharge=nan)] * 50 + [changed(CHOKED, discharge=243_000)] * 100
    spike = [changed(CHOKED, discharge=1e12)] + [CHOKED] * 49
    rows = [CHOKED] * 100 + spike + no_proof + [end] * 100
    assert_stands_for(begun_with(from_choke(), OTHER_SIZE).process(noisy(rows, NEXT)).events, "choke", 30)


def test_with_no_alarm_the_pump_is_learned_afresh_and_the_lesson_and_the_responses_stay():
    earlier = after(IN_CHOKE + [HEALTHY] * 100)
    memory, following = earlier.inheritance().memory, next_run(earlier)
    assert (memory.curve, following.lesson) == (None, earlier.lesson)
    assert following.lesson
    assert following.detector.responses["suction_flow"] == earlier.detector.responses["suction_flow"]
    assert "not known" not in following.detector.responses["suction_flow"]


def test_what_is_known_of_a_channel_goes_when_its_scale_changes():
    rescaled = jet_text(channels=SI_CHANNELS.replace("suction_flow = {", "suction_flow = { scale = 1.2,"))
    following = next_run(after(IN_MISMATCH), model_of(rescaled))
    assert "not known" in following.detector.responses["suction_flow"]
    assert_stands_for(following.process(noisy([MISREAD] * 200, NEXT)).events, "mismatch", 0)


def test_a_choke_that_was_taken_for_the_curve_is_no_mismatch_in_the_next_run():
    earlier = after([changed(NEAR, discharge=245_000)] * 600)
    assert earlier.inheritance().memory.curve
    scans = noisy([NEAR] * 300 + [HEALTHY] * 300, NEXT)
    assert changes(next_run(earlier).process(scans).events, "mismatch") == []


def test_a_discarded_lesson_is_not_taught_again_in_the_next_run_by_the_same_choke():
    earlier = after(IN_CHOKE)
    earlier.discard_lesson(0)
    assert LIMIT_LEARNED not in [e.event for e in next_run(earlier).process(noisy([CHOKED] * 600, NEXT)).events]


def test_a_frozen_reading_stays_frozen_until_it_changes():
    def with_frozen_meter(count, first):
        scans = noisy([HEALTHY] * count, first)
        scans.readings[-200:, 4] = HEALTHY[4]
        return scans

    earlier = Pipeline(model_of(jet_text()))
    earlier.process(with_frozen_meter(500, NEXT - 500))
    following = next_run(earlier)
    events = (
        following.process(with_frozen_meter(200, NEXT)).events
        + following.process(noisy([HEALTHY] * 99, NEXT + 200)).events
    )
    assert_stands_for(events, "frozen:suction_flow", 20)


def test_a_shut_gauge_cock_leaves_the_next_run_blind_and_not_idle():
    shut = changed(HEALTHY, motive=101_325)
    events = next_run(after([HEALTHY] * 100 + [shut] * 150)).process(noisy([shut] * 100, NEXT)).events
    assert changes(events, "blind") == [("raised", 0)]


@pytest.mark.parametrize("moved_before", [0, 50])
def test_a_typed_flow_goes_stale_with_the_rig_whichever_run_it_was_typed_in(moved_before):
    model = model_of(jet_text(channels=SI_CHANNELS.replace("suction_flow = {", "suction_flow = { manual = true,")))
    moved = changed(HEALTHY, discharge=NEAR[2])
    scans, earlier = scans_of([HEALTHY] * 100 + [moved] * 100), Pipeline(model)
    scans.reasons[50, 4] = Reason.ENTERED.code
    earlier.process(scans[: 100 + moved_before])
    later = scans[100 + moved_before :]
    reasons = next_run(earlier).process(later).scans.reasons
    assert reasons[-1, 4] == Reason.MOVED.code
    np.testing.assert_array_equal(reasons, earlier.process(later).scans.reasons)


def test_a_typed_flow_is_stale_again_when_the_entry_after_the_move_is_taken_back():
    model = model_of(jet_text(channels=SI_CHANNELS.replace("suction_flow = {", "suction_flow = { manual = true,")))
    scans = scans_of([HEALTHY] * 100 + [changed(HEALTHY, discharge=NEAR[2])] * 100)
    scans.reasons[[50, 160], 4], scans.reasons[180, 4] = Reason.ENTERED.code, Reason.TAKEN_BACK.code
    reasons = Pipeline(model).process(scans).scans.reasons[[90, 150, 170, 190], 4]
    assert list(map(Reason, reasons)) == [Reason.OK, Reason.MOVED, Reason.OK, Reason.MOVED]


def test_a_shelf_keeps_its_time_when_the_clock_is_set_back():
    earlier = after([HEALTHY] * 10)
    earlier.board.shelve("choke", START + NEXT * SECOND // 10, 60)
    [event] = begun_with(stored_inheritance(earlier, -100 * SECOND)).process(noisy([HEALTHY], NEXT - 1000)).events
    assert event.message.startswith("For 60 s.")


@pytest.mark.parametrize(
    ("path", "damage", "says"),
    [
        ("memory.curve.jet.suction_flow.head", [[1.0, 2.0]], "curve"),
        ("memory.curve.jet.suction_flow.nozzle", [[0.0] * 7] * 8, "curve"),
        ("memory.curve.jet.suction_flow.draws", [1.0], "curve"),
        ("memory.curve.jet.suction_flow.levels", [nan, 1], "curve"),
        ("memory.curve.jet", {}, "curve"),
        ("memory.responses.suction_flow", [9, 1], "responses"),
        ("memory.lesson.factor", -1, "learned limit"),
        ("memory", "garbage", "choke watch"),
        ("counters", [nan], "counters"),
        ("new", 1, "does not know"),
    ],
)
def test_a_damaged_part_is_dropped_with_an_event_and_the_choke_stands(path, damage, says):
    stored = part = from_choke()
    *folders, key = path.split(".")
    for folder in folders:
        part = part[folder]
    part[key] = damage
    events = begun_with(stored).process(noisy([CHOKED] * 200 + [HEALTHY] * 100, NEXT)).events
    assert [says in event.message for event in events if event.event == NOT_INHERITED] == [True]
    assert_stands_for(events, "choke", 20)


@pytest.mark.parametrize("stored", ["{garbage", 7, [], {"alarms": {"choke": {"state": "?"}}}, None])
def test_the_lesson_of_the_run_itself_outlasts_a_missing_or_damaged_inheritance(stored):
    model = model_of(jet_text())
    lesson = Lesson(0.8, START, model.pump.basis)
    pipeline = Pipeline(model, Inheritance.read(stored, lesson))
    events = pipeline.process(noisy([HEALTHY] * 5)).events
    assert (pipeline.lesson, [event.event for event in events]) == (lesson, [NOT_INHERITED] * (stored is not None))


@pytest.mark.parametrize("scans_before", [0, 100])
def test_a_changed_pump_is_learned_afresh_live_and_in_a_replay_alike(scans_before):
    stored, scans = stored_inheritance(after(IN_MISMATCH)), noisy([MISREAD] * 500, NEXT)
    live = begun_with(stored)
    first = live.process(scans[:scans_before]).events if scans_before else []
    told = live.learn_afresh(int(scans.times[-1]))
    events = first + live.process(scans[scans_before:]).events
    assert told.event == PUMP_CHANGED
    assert_stands_for(events, "mismatch", scans_before / 10 - 0.1)
    assert [event for part in begun_with(stored).replay([scans], [told]) for event in part.events] == events


@pytest.mark.parametrize("text", [jet_text(), OTHER_SIZE])
def test_a_changed_pump_ends_a_choke_and_its_lesson(text):
    following = begun_with(from_choke(), text)
    following.learn_afresh(0)
    assert_stands_for(following.process(noisy([CHOKED] * 300, NEXT)).events, "choke", 0)
    assert following.lesson is None


def test_a_rig_with_no_watch_has_nothing_to_learn_afresh():
    with pytest.raises(InputError, match="no choke watch"):
        Pipeline(model_of('channels.level = { unit = "m" }')).learn_afresh(0)


def test_a_run_that_inherits_nothing_and_comes_out_of_a_mild_choke_has_no_mismatch():
    rows = [changed(NEAR, discharge=245_000)] * 600 + [NEAR] * 300 + [HEALTHY] * 600
    assert changes(Pipeline(model_of(jet_text())).process(noisy(rows)).events, "mismatch") == []
