import itertools
from math import nan

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.alarms.lifecycle import State
from analysis.alarms.rules import alarm_names
from analysis.forecast import Forecast
from analysis.pipeline import Pipeline
from analysis.rigs import notes_on
from cavwatch.rigs import example
from config.common.records import Scans
from dashboard.wording import on_page
from tests.support.episodes import simulate
from tests.support.rigs import (
    HEALTHY,
    IDLE,
    NEAR,
    OVER,
    START,
    changed,
    events_of,
    jet_text,
    line_text,
    model_of,
    next_run,
    scans_of,
)

RIG = jet_text()
SILENT = changed(OVER, suction=nan)


def only(alarm, rows, text=RIG):
    return [(scan, event) for scan, name, event in events_of(text, rows) if name == alarm]


def test_the_delays():
    assert only("cavitation", [HEALTHY] * 5 + [OVER] * 2 + [HEALTHY] * 5) == []
    assert only("cavitation", [HEALTHY] * 5 + [OVER] * 5 + [HEALTHY] * 30) == [(7, "raised"), (30, "cleared")]


def test_the_deadband():
    def at(margin):
        return changed(HEALTHY, suction_flow=(1 - margin) * 1.0112 * HEALTHY[3])

    assert only("cavitation", [OVER] * 3 + [at(0.04)] * 50 + [at(0.06)] * 25) == [(2, "raised"), (73, "cleared")]


def test_a_missing_reading_clears_nothing_and_is_blind():
    rows = [OVER] * 3 + [SILENT] * 100
    assert (only("cavitation", rows), only("blind", rows)) == ([(2, "raised")], [(5, "raised")])
    assert only("cavitation", [OVER] * 3 + ([HEALTHY] * 15 + [SILENT]) * 5) == [(2, "raised")]


def test_a_flickering_gauge_does_not_hide_cavitation():
    assert only("cavitation", [OVER, SILENT] * 5) == [(2, "raised")]


def test_the_banner_is_never_calm_without_a_margin():
    pipeline = Pipeline(model_of(RIG))
    banners = [pipeline.banner["state"]]
    for index, row in enumerate(
        [IDLE, *[HEALTHY] * 60, changed(HEALTHY, motive_flow=0), *[HEALTHY] * 11, *[NEAR] * 3, *[OVER] * 3]
    ):
        pipeline.process(scans_of([row], index))
        banners.append(pipeline.banner["state"])
    assert [state for state, _ in itertools.groupby(banners)] == [
        "blind",
        "idle",
        "normal",
        "blind",
        "normal",
        "warning",
        "alarm",
    ]
    assert [(a.rule.name, pipeline.board.leader_of(a)) for a in pipeline.board.listed()] == [
        ("cavitation", None),
        ("cavitation_warning", "cavitation"),
    ]


def test_an_idle_pump_and_a_healthy_start_make_no_events():
    assert events_of(RIG, [IDLE] * 50 + [changed(IDLE, suction_flow=nan)] * 50 + [HEALTHY] * 50 + [IDLE] * 50) == []


def test_limits_and_ranges():
    text = 'channels.x = { unit = "bar", reference = "gauge", range = [0, 10], low = 1, high = "800 kPa" }'
    rows = [5] * 3 + [8.1] * 3 + [7.9] * 30 + [5] * 21 + [-0.1] * 5 + [11] * 3
    assert only("limit:x", rows, text) == [(5, "raised"), (56, "cleared"), (59, "raised")]
    assert only("range:x", rows, text) == [(64, "raised")]


def test_flow_balance():
    text = RIG + 'discharge_flow = { unit = "m3/s" }'
    assert only("flow_balance", [(*HEALTHY, 0.0037)] * 60 + [(*HEALTHY, 0.0042)] * 60, text) == [(110, "raised")]


# ISA-18.2, written out again: the next state for each thing that can happen.
LIFECYCLE = {
    "normal": {"raised": "unacknowledged", "shelved": "shelved"},
    "unacknowledged": {"cleared": "returned", "acknowledged": "acknowledged", "shelved": "shelved"},
    "acknowledged": {"cleared": "normal", "shelved": "shelved"},
    "returned": {"raised": "unacknowledged", "acknowledged": "normal", "shelved": "shelved"},
    "shelved": {"raised": "shelved", "cleared": "shelved", "shelved": "shelved"},
}


@given(st.lists(st.sampled_from([HEALTHY, OVER, SILENT, IDLE, "ack", "shelve", "unshelve"]), max_size=30))
def test_the_lifecycle_holds_under_any_order_of_events(steps):
    pipeline = Pipeline(model_of(jet_text(more='[cavitation]\non_delay = "0 s"\noff_delay = "0 s"')))
    board, state, active, idle = pipeline.board, "normal", False, False
    for index, step in enumerate(steps):
        now, before = START + index * 100_000, active
        if step == "ack":
            events = board.acknowledge("cavitation", now)
            assert len(events) == (state in ("unacknowledged", "returned"))
        elif step == "shelve":
            events = board.shelve("cavitation", now, 0.45)
        elif step == "unshelve":
            events = board.unshelve("cavitation", now)
        else:
            events = [e for e in pipeline.process(scans_of([step], index)).events if e.alarm == "cavitation"]
            active, idle = step == OVER or (active and step == SILENT), step == IDLE
        assert sum(event.event in ("raised", "cleared") for event in events) == (active != before)
        for event in (event for event in events if event.alarm == "cavitation"):
            assert event.event != "unshelved" or state == "shelved"
            state = (
                ("unacknowledged" if active else "normal")
                if event.event == "unshelved"
                else LIFECYCLE[state][event.event]
            )
        alarm = board.alarms["cavitation"]
        assert (alarm.state, alarm.active) == ("suppressed" if idle and state == "normal" else state, active)
        assert not active or pipeline.banner["state"] not in ("normal", "idle")


def test_a_shelf_runs_out():
    pipeline = Pipeline(model_of(RIG))
    pipeline.board.shelve("cavitation", START, 1.0)
    states = [(pipeline.process(scans_of([OVER], i)), pipeline.board.alarms["cavitation"].state)[1] for i in range(12)]
    assert states == [State.SHELVED] * 10 + [State.UNACKNOWLEDGED] * 2


def test_one_scan_at_a_time_gives_what_all_at_once_gives():
    scans, model = simulate(2, 500)[1][:2400], model_of(RIG)
    scans.readings[np.random.default_rng(1).random(scans.readings.shape) < 0.003] = nan

    def outcome(edges):
        pipeline = Pipeline(model)
        parts = [
            pipeline.process(Scans(scans.times[a:b], scans.readings[a:b], scans.reasons[a:b]))
            for a, b in itertools.pairwise(edges)
        ]
        points = {p.number: (p.start, p.end) for p in [*(p for part in parts for p in part.points), *pipeline.finish()]}
        return [event for part in parts for event in part.events], points

    whole = outcome([0, len(scans)])
    assert "choke" in {event.alarm for event in whole[0]}
    assert whole == outcome(range(len(scans) + 1)) == outcome([0, 7, 1234, 1235, 2000, len(scans)])


def test_a_shut_gauge_cock_is_blind_and_not_idle():
    assert only("blind", [OVER] * 10 + [changed(OVER, motive=101_325)] * 100) == [(62, "raised")]


def test_in_a_slow_log_one_row_is_enough():
    scans = scans_of([HEALTHY, changed(HEALTHY, suction=1000), HEALTHY], step=60_000_000)
    assert ("cavitation", scans.times[1]) in [(e.alarm, e.time) for e in Pipeline(model_of(RIG)).process(scans).events]


@pytest.mark.parametrize(
    ("row", "says"),
    [
        (changed(OVER, suction_flow=-OVER[4]), "fitted backwards"),
        (changed(HEALTHY, motive_flow=4.4 * HEALTHY[3]), "4.40 times what this nozzle gives"),  # gpm taken for m³/h
        (changed(HEALTHY, motive_flow=HEALTHY[3] / 10, suction_flow=HEALTHY[4] / 10), "0.10 times"),
    ],
)
def test_flows_that_contradict_the_pressures_leave_no_calm_banner(row, says):
    pipeline = Pipeline(model_of(RIG))
    [event] = pipeline.process(scans_of([row] * 60)).events
    assert (event.alarm, says in event.message, pipeline.banner["state"]) == ("flow_balance", True, "warning")


def test_back_flow_against_a_shut_valve_is_no_alarm():
    assert events_of(RIG, [changed(HEALTHY, discharge=400_000, suction_flow=-0.0007)] * 100) == []


def test_impossible_readings_are_blind():
    assert only("blind", [HEALTHY] * 10 + [changed(HEALTHY, suction_flow=-9999 / 3600)] * 10) == [(12, "raised")]
    assert only("blind", [changed(HEALTHY, suction=100 * HEALTHY[1])] * 100) == [(52, "raised")]  # kPa taken for bar


def test_a_flickering_gauge_does_not_make_the_banner_strobe():
    pipeline, banners = Pipeline(model_of(RIG)), []
    for index, row in enumerate([changed(HEALTHY, suction=nan), HEALTHY, HEALTHY] * 3 + [HEALTHY] * 9):
        pipeline.process(scans_of([row], index))
        banners.append((pipeline.banner["state"], on_page(pipeline.banner["text"])))
    assert banners[:16] == [("blind", "Suction pressure: no reply.")] * 16
    assert banners[16][0] == "normal"


def with_relay(text, *alarms):
    wiring = line_text(1).partition("[channels")[0]
    return model_of(f"{wiring}{text}\n[outputs.horn]\ndevice = 'd1'\ncoil = 0\nalarms = {list(alarms)}")


@pytest.mark.parametrize("kind", ["central_jet", "centrifugal", "line", "none"])
def test_an_output_may_follow_every_alarm_of_its_rig(kind):
    model = model_of(example(kind).text)
    assert set(Pipeline(model).board.alarms) <= set(alarm_names(model))


def test_a_relay_that_can_never_close_is_said():
    assert "this relay can never close" in notes_on(with_relay("[channels.x]", "blind"))[0]
    assert "it can never close this relay" in notes_on(with_relay("[channels.x]", "blind", "storage"))[0]
    assert [note for note in notes_on(with_relay(RIG, "blind", "choke", "mismatch")) if "relay" in note] == []


@pytest.mark.parametrize(("row", "first"), [(OVER, (2, True)), (HEALTHY, (20, False))])
def test_a_relay_is_left_alone_until_its_alarm_is_raised_or_known_to_be_clear(row, first):
    pipeline, wanted = Pipeline(with_relay(RIG, "cavitation")), []
    for index in range(30):
        pipeline.process(scans_of([row], index))
        wanted += [(index, on) for on in pipeline.outputs.wanted().values()]
    assert wanted[0] == first


def test_a_choke_is_found_though_the_rig_file_changed_on_the_way_to_it():
    pipeline = Pipeline(model_of(RIG))
    pipeline.process(scans_of([HEALTHY] * 100 + [NEAR] * 100))
    following = next_run(pipeline, model_of(f'{RIG}[cavitation]\nwarning = "15 %"'))
    events = following.process(scans_of([changed(NEAR, discharge=240_000)] * 50, 200)).events
    assert [event.message for event in events if event.alarm == "choke"] != []
    assert "nan" not in str(events)


def test_a_choke_outlasts_a_change_of_the_rig_file():
    choked = changed(NEAR, discharge=240_000)
    pipeline = Pipeline(model_of(RIG))
    pipeline.process(scans_of([HEALTHY] * 100 + [NEAR] * 100 + [choked] * 50))
    following = next_run(pipeline, model_of(RIG.replace("18 mm", "18.5 mm")))
    events = (
        following.process(scans_of([choked] * 300, 250)).events
        + following.process(scans_of([HEALTHY] * 50, 550)).events
    )
    [_, cleared] = [event for event in events if event.alarm == "choke"]
    assert (cleared.event, cleared.time > scans_of([HEALTHY], 550).times[0]) == ("cleared", True)


@pytest.mark.parametrize("before", [25, 31, 32, 33, 34, 35, 101])
@pytest.mark.parametrize("late", [0, 3], ids=["together", "the gauges a scan later"])
def test_a_quick_meter_that_leaps_near_the_limit_is_not_taken_to_lag(before, late):
    rows = [HEALTHY] * before + [(*HEALTHY[:late], *NEAR[late:])] + [NEAR] * 60
    events = Pipeline(model_of(jet_text())).process(scans_of(rows)).events
    assert [event.alarm for event in events if event.event == "raised"] == ["cavitation_warning"]


@pytest.mark.parametrize(
    ("course", "is_shown"),
    [
        ([(0, 0.7), (20, 0.7), (23, 0.4), (40, 0.4)], False),  # a valve is moved at a wide margin
        ([(0, 0.7), (40, 0.4)], True),  # the water warms
        ([(0, 0.3), (20, 0.3), (25, 0.1)], True),
    ],
)
def test_the_time_to_the_limit_is_for_a_lasting_fall_or_a_narrow_margin(course, is_shown):
    forecast, noise, shown = Forecast(), np.random.default_rng(1), []
    for tenth in range(10 * course[-1][0]):
        forecast.add(tenth * 100_000, np.interp(tenth / 10, *zip(*course, strict=True)) + noise.normal(0, 0.002))
        shown.append(forecast.seconds_left() is not None)
    assert any(shown) == is_shown


def test_a_page_has_words_where_the_store_has_names_also_in_the_next_run():
    pipeline = Pipeline(model_of(RIG.replace('"absolute" }', '"absolute", low = "51.325 kPa" }', 2)))
    pipeline.process(scans_of([changed(IDLE, motive=660_000, suction=40_000, motive_flow=HEALTHY[3])] * 5))
    pipeline.board.acknowledge("limit:suction_pressure", START)
    said = "uction pressure is 40000 Pa abs. Its low alarm is set at 51325 Pa."
    assert on_page(pipeline.banner["text"]) == f"Acknowledged. S{said}"
    [event] = next_run(pipeline).board.standing(START)
    assert (event.message, on_page(event.message)) == (f"s{said}".replace(" ", "_", 1), f"S{said}")
