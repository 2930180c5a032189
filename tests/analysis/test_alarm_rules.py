"""Each rule's levels, delays and figures, and which alarm the banner leads with."""

from dataclasses import replace
from math import nan

import numpy as np
import pytest

from analysis.alarms.mismatch import message_for
from analysis.alarms.rules import rules_of
from analysis.pipeline import Pipeline
from analysis.verdict import Contradiction, Verdict
from cavwatch.rigs import example
from config.common.times import SECOND
from config.common.words import Text
from tests.support.rigs import (
    HEALTHY,
    IDLE,
    NEAR,
    OVER,
    START,
    changed,
    events_of,
    jet_text,
    model_of,
    next_run,
    rig_of,
    scans_of,
    stored_inheritance,
    table_pipeline,
)

WARM = jet_text().replace('unit = "C"', 'unit = "C", high = 15')
NO_CURVE = """
[pump]
type = "centrifugal"
rated_speed = "3000 rpm"
[liquid]
density = "1000 kg/m3"
vapour_pressure = "0.25 mH2O"
[channels]
suction_pressure = { unit = "mH2O", reference = "absolute" }
discharge_pressure = { unit = "mH2O", reference = "absolute" }
discharge_flow = { unit = "l/s" }
"""


def after(rows, text=WARM):
    pipeline = Pipeline(model_of(text))
    pipeline.process(scans_of(rows))
    return pipeline


def banner_of(pipeline):
    return tuple(pipeline.banner[key] for key in ("state", "title", "others"))


@pytest.mark.parametrize(
    ("text", "row", "alarm", "message"),
    [
        (WARM, NEAR, "cavitation_warning", "The margin is 8.0 %. The warning is set at 10 %."),
        (WARM, OVER, "cavitation", "The margin is 0.0 %. The alarm is set at 3 %."),
        (WARM, changed(HEALTHY, suction=nan), "blind", "The margin cannot be computed (suction_pressure: no reply)."),
        (
            WARM,
            changed(HEALTHY, temperature=20),
            "limit:temperature",
            "temperature is 20.00 C. Its high alarm is set at 15 C.",
        ),
        (NO_CURVE, (0.65, 30, 15), "cavitation", "NPSH available is 0.4000 m. The alarm is set at 0.50 m."),
        (NO_CURVE, (nan, 30, 15), "blind", "The NPSH available cannot be computed (suction_pressure: no reply)."),
        (
            'channels.x = { unit = "bar", reference = "gauge", range = [0, 10] }',
            [11],
            "range:x",
            "x reads 11.00 bar, outside the instrument's range.",
        ),
    ],
)
def test_a_message_has_the_right_figures(text, row, alarm, message):
    assert after([row] * 5, text).board.alarms[alarm].message == message


@pytest.mark.parametrize(
    ("alarm", "found", "message"),
    [
        ("choke", {"loss": np.array([0.25])}, "The head is 25 % under the pump's curve."),
        ("choke", {}, "The pump has lost head."),
        ("flow_balance", {"misread": np.array([True])}, "The suction flow reads far less than these pressures draw."),
    ],
)
def test_a_message_says_what_the_watch_found(alarm, found, message):
    pipeline = after([(*HEALTHY, HEALTHY[3] + HEALTHY[4])], jet_text() + 'discharge_flow = { unit = "m3/s" }')
    situation = replace(pipeline.situation, verdict=Verdict.unknown(1)._replace(**found))
    assert pipeline.board.alarms[alarm].rule.describe(situation, 0).startswith(message)


def test_the_suspects_of_a_motive_flow_that_misfits_its_nozzle():
    rig = rig_of(jet_text())
    assert message_for(rig, Contradiction.NOZZLE, 0.8) == (
        "The motive flow is 80 % too high for the pressure at the nozzle. "
        "Check the motive flowmeter, then the motive gauge, and the nozzle for wear."
    )
    assert message_for(rig, Contradiction.NOZZLE_AND_CURVE, -0.8) == (
        "The motive flow is 80 % too low for the pressure at the nozzle, and the head is wrong too. "
        "Check the motive and suction gauges, the nozzle for dirt, then each flowmeter."
    )


def test_in_a_table_each_row_raises_or_clears_by_itself():
    in_the_deadband = changed(OVER, suction_flow=0.96 * 1.0112 * OVER[3])
    scans = scans_of([HEALTHY, OVER, in_the_deadband, OVER, changed(OVER, suction=nan)])
    events = table_pipeline(model_of(jet_text())).process(scans).events
    assert [(event.time, event.event) for event in events if event.alarm == "cavitation"] == list(
        zip(scans.times[1:], ["raised", "cleared"] * 2, strict=True)
    )


@pytest.mark.parametrize("column", [1, 3, 5], ids=["first", "second", "third"])
def test_a_line_is_blind_without_the_margin_of_any_section(column):
    row = [0.05, 500, 10, 500, 15, 500, 25]
    row[column] = nan
    assert events_of(example("line").text, [row] * 5) == [(2, "blind", "raised")]


def test_a_choke_waits_for_a_pressure_that_is_polled_slowly():
    def delay(more):
        wiring = '[buses.b]\nprotocol = "modbus-rtu"\nport = "COM1"\n[devices.d]\nbus = "b"\naddress = 1\n'
        keys = f'discharge_pressure = {{ device = "d", register = 0, type = "float32", {more}'
        rules = rules_of(model_of(wiring + jet_text().replace("discharge_pressure = {", keys)))
        return next(rule.on_delay for rule in rules if rule.name == "choke")

    assert (delay(""), delay('every = "2 s",')) == pytest.approx((0.2, 2.2))


def test_the_banner_leads_with_the_gravest_alarm_that_is_not_shelved():
    pipeline = after([changed(OVER, temperature=16)] * 5)
    assert banner_of(pipeline) == ("alarm", "Cavitation", 2)
    pipeline.board.shelve("cavitation", START, 60)
    assert banner_of(pipeline) == ("warning", "Temperature too high", 2)


def test_a_blind_banner_leads_with_the_missing_reading_until_that_alarm_has_cleared():
    pipeline = after([NEAR] * 5 + [changed(NEAR, suction=nan)] * 2)
    assert banner_of(pipeline) == ("blind", "Blind", 1)
    pipeline.process(scans_of([changed(NEAR, suction=nan)] * 5 + [NEAR] * 15, 7))
    assert banner_of(pipeline) == ("blind", "Blind", 1)
    pipeline.process(scans_of([NEAR] * 10, 27))
    assert banner_of(pipeline) == ("warning", "Near the limit", 0)


def test_an_alarm_that_is_unshelved_has_no_shelf_left():
    board = after([OVER] * 5).board
    board.shelve("cavitation", START, 60)
    board.unshelve("cavitation", START)
    assert {state.shelved_until for state in board.states().values()} == {0}


def test_a_slow_motive_meter_has_five_seconds_to_show_a_start_also_across_two_runs():
    rows = [IDLE] * 10 + [changed(HEALTHY, motive_flow=0, suction_flow=0)] * 60
    assert [scan for scan, alarm, _ in events_of(jet_text(), rows) if alarm == "blind"] == [9 + 50 + 2]
    earlier, rest = after(rows[:20]), scans_of(rows)[20:]
    assert [event.time for event in next_run(earlier).process(rest).events if event.alarm == "blind"] == [
        rest.times[9 + 50 + 2 - 20]
    ]
    assert stored_inheritance(earlier, -100 * SECOND)["idling"]["last_idle"] == START + 900_000 - 100 * SECOND


@pytest.mark.parametrize(("rows", "state"), [([IDLE, HEALTHY], "normal"), ([HEALTHY, IDLE], "suppressed")])
def test_the_last_scan_of_a_block_says_whether_an_alarm_is_suppressed(rows, state):
    assert after(rows).board.alarms["cavitation"].state == state


def test_an_alarm_keeps_its_age_when_the_clock_is_set_back():
    stored = stored_inheritance(after([OVER] * 5), -100 * SECOND)
    assert stored["alarms"]["cavitation"]["since"] == START + 200_000 - 100 * SECOND


def test_the_storage_alarm_comes_and_goes_with_its_fault():
    pipeline, fault = after([HEALTHY]), Text("The disk is full.")
    [raised] = pipeline.process(scans_of([HEALTHY], 1), {"storage": fault}).events
    [cleared] = pipeline.process(scans_of([HEALTHY], 2)).events
    assert (raised.message, cleared.event) == (fault, "cleared")


@pytest.mark.parametrize(("reading", "is_active"), [(1.9, False), (2.1, True)])
def test_a_limit_on_a_mass_flow_goes_by_the_mass_whatever_the_density(reading, is_active):
    text = 'liquid.density = "800 kg/m3"\nchannels.discharge_flow = { unit = "kg/s", high = 2 }'
    assert after([[reading]] * 5, text).board.is_active("limit:discharge_flow") is is_active


def test_without_a_curve_the_advice_aims_half_a_metre_over_the_floor():
    """That is an NPSH of 1 m, over a vapour pressure of 0.25 m."""
    advice = after([(0.65, 30, 15)] * 5, NO_CURVE).advice
    figure = advice.removeprefix("Raise the suction pressure to ").split()[0]
    assert 1.25 <= float(figure) <= 1.25 * 1.04
    assert after([(5, 30, 15)] * 5, NO_CURVE).advice == ""
