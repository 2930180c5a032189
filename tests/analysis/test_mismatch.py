"""What the user sees of a mismatch: its words, the margin in doubt, and what stays out of the result."""

import functools
from dataclasses import replace

import numpy as np
import pytest

from analysis.alarms.mismatch import message_for
from analysis.pipeline import Pipeline
from analysis.results import tested
from analysis.results.doubt import doubt_in
from analysis.rigs import notes_on
from analysis.verdict import Contradiction, Level
from cavwatch.live.publisher import Publisher
from cavwatch.live.taking import take_point
from cavwatch.rigs import example
from config.common.records import LIMIT_LEARNED, LIMIT_WITHDRAWN, Event
from config.common.times import SECOND
from dashboard.tables import point_state
from simulators.sources import Simulated
from tests.support.rigs import SI_CHANNELS, START, jet_text, line_text, model_of, rig_of, run_of, scans_of

NO_GAUGE = SI_CHANNELS.replace("discharge_pressure", "other")


@functools.cache
def simulated(scenario, seconds):
    model = model_of(example("central_jet").text)
    source = Simulated(model, scenario, seed=1)
    rows = [[source.reading(name, tenth / 10) for name in model.rig.measured] for tenth in range(10 * seconds)]
    return model, scans_of(rows)


def shown(publisher, pipeline):
    return publisher.state(pipeline, {})


def test_each_contradiction_has_its_own_words():
    rig = rig_of(jet_text())
    texts = {found: message_for(rig, found, 0.25) for found in Contradiction}
    assert len(set(texts.values())) == len(Contradiction)
    assert max(map(len, texts.values())) <= 180
    assert "20 % too low" in texts[Contradiction.TOO_LITTLE_FLOW]
    assert "motive flow is 25 % too high" in texts[Contradiction.NOZZLE]
    assert "25 % too low" in message_for(rig, Contradiction.NOZZLE, -0.25)
    for off_by in (0.001, np.nan):
        assert message_for(rig, Contradiction.TOO_MUCH_FLOW, off_by) == texts[Contradiction.NONE]


@pytest.mark.parametrize("absent", ["suction", "motive"])
def test_only_a_meter_that_the_rig_has_is_a_suspect(absent):
    rig = rig_of(jet_text(channels=SI_CHANNELS.replace(f"{absent}_flow", "discharge_flow")))
    texts = " ".join(message_for(rig, found, 0.1) for found in Contradiction)
    assert f"the {absent} flowmeter" not in texts and f"a {absent} flowmeter" not in texts
    assert "discharge or" in texts


@pytest.mark.parametrize(
    ("channels", "alarms", "note"),
    [
        (SI_CHANNELS, ["choke"], "it lists choke but not mismatch"),
        (SI_CHANNELS, ["choke", "mismatch"], None),
        (NO_GAUGE, ["cavitation", "mismatch"], "since there is no discharge pressure"),
        (SI_CHANNELS.replace('"m3/s"', '"m3/s", manual = true'), ["mismatch"], "since a pressure or a flow is typed"),
        (SI_CHANNELS.replace('"m3/s"', '"m3/s", manual = true'), ["choke"], None),
    ],
)
def test_the_notes_on_a_relay(channels, alarms, note):
    wiring = line_text(1).partition("[channels")[0]
    model = model_of(f"{wiring}{jet_text(channels=channels)}\n[outputs.x]\ndevice = 'd1'\ncoil = 0\nalarms = {alarms}")
    assert [note in text for text in notes_on(model) if "outputs" in text] == [True] * bool(note)


def test_the_margin_stays_in_doubt_when_the_alarm_is_shelved():
    model, scans = simulated("low-meter", 90)
    pipeline, publisher = Pipeline(model), Publisher(print, None)
    pipeline.process(scans[:290])
    assert not shown(publisher, pipeline)["margin_in_doubt"]
    assert pipeline.process(scans[290:440]).points[-1].in_doubt  # though its stretch has not ended
    pipeline.process(scans[440:450])
    pipeline.board.shelve("mismatch", START + 45 * SECOND, 600)
    for first in range(450, 700, 10):  # the valve closes, and opens fast
        pipeline.process(scans[first : first + 10])
        state = shown(publisher, pipeline)
        assert (state["margin_in_doubt"], state["banner"]["state"]) == (True, "warning")
        assert state["details"]["seconds_left"] is None
        assert state["details"]["advice"].startswith("The real margin may be smaller")
    assert "will not count" in take_point(pipeline)[1]


def test_the_message_follows_the_contradiction():
    model, scans = simulated("blocked-tap", 90)
    pipeline, publisher, listed, banners = Pipeline(model), Publisher(print, None), [], []
    for first in range(0, 760, 10):
        pipeline.process(scans[first : first + 10])
        if (state := shown(publisher, pipeline))["alarms"]:
            listed.append(state["alarms"][0]["message"])
            banners.append(state["banner"]["text"])
    for texts in (listed, banners):
        assert texts[0] != texts[-1] and "blocked" in texts[-1]


def test_points_in_doubt_are_marked_and_stay_out_of_the_result():
    model, scans = simulated("high-meter", 90)
    points = Pipeline(model).process(scans).points
    late = [point for point in points if point.start > START + 30 * SECOND]
    assert late == [point for point in points if point.in_doubt] != []
    assert {(point.state, point.counts, point_state(point)) for point in late} == {("warning", False, "in doubt")}
    assert point_state(replace(late[0], state="alarm")) == "cavitating, in doubt"
    [pump] = tested.tested_in([(model, run_of(model, scans, points))])
    assert f"left out of the result, with {len(late)} points." in pump.result.remarks[-1]
    assert pump.result.data["lower_bound"] == pytest.approx(0.70, abs=0.02)  # as it was before the trouble


def test_a_real_choke_after_air_gives_the_limit():
    model, scans = simulated("air", 125)
    [pump] = tested.tested_in([(model, run_of(model, scans))])
    assert pump.result.data["factor"] == pytest.approx(1, abs=0.02)
    assert pump.result.remarks[-1].endswith("with 1 point.")


def bad_in(*spans):
    said = np.full(300, Level.GOOD, np.int8)
    for first, last in spans:
        said[first:last] = Level.BAD
    return said


@pytest.mark.parametrize(
    ("second_choke", "is_withdrawn", "losses"), [((100, 195), False, 1), ((100, 150), False, 0), ((100, 150), True, 1)]
)
def test_a_choke_that_proves_to_be_a_mismatch_is_left_out_whole(second_choke, is_withdrawn, losses):
    lessons = [Event(105 * SECOND, "", LIMIT_LEARNED), Event(200 * SECOND, "", LIMIT_WITHDRAWN)][: 1 + is_withdrawn]
    doubt = doubt_in(np.arange(300) * SECOND, bad_in((200, 230)), bad_in((20, 40), second_choke), lessons)
    assert (doubt.seconds, doubt.losses) == (30, losses)
    assert doubt.scans[100:150].tolist() == [bool(losses)] * 50
    assert doubt.scans[190:230].all() and not doubt.scans[:90].any() and not doubt.scans[230:].any()


def test_a_choke_that_the_pump_later_ran_past_is_left_out():
    lessons = [Event(25 * SECOND, "", LIMIT_LEARNED), Event(80 * SECOND, "", LIMIT_WITHDRAWN)]
    doubt = doubt_in(np.arange(300) * SECOND, bad_in(), bad_in((20, 40), (100, 150)), lessons)
    assert (doubt.seconds, doubt.losses) == (0, 1)
    assert doubt.scans[20:40].all() and not doubt.scans[40:].any()


@pytest.mark.parametrize(("scenario", "may_miss"), [("low-meter", True), ("high-meter", False)])
def test_the_watch_says_when_a_mismatch_can_hide_a_choke(scenario, may_miss):
    """The motive meter has no part in the test for a choke."""
    model, scans = simulated(scenario, 90)
    pipeline = Pipeline(model)
    pipeline.process(scans[:450])
    assert pipeline.board.is_active("mismatch")
    assert (pipeline.watch.text.startswith("It may miss a choke"), pipeline.watch.is_weak) == (may_miss, may_miss)


def test_a_stuck_suction_meter_is_never_blamed_on_the_nozzle():
    model, scans = simulated("stuck-meter", 90)
    pipeline, publisher, messages = Pipeline(model), Publisher(print, None), []
    for first in range(0, 900, 10):
        pipeline.process(scans[first : first + 10])
        messages += [alarm["message"] for alarm in shown(publisher, pipeline)["alarms"]]
    assert [text for text in messages if "nozzle" in text] == []
    assert any("suction flowmeter is stuck" in text for text in messages)
