"""Each special case of a centrifugal pump's live watch, by a course of the rig that goes wrong without it."""

import numpy as np
import pytest

from analysis import tuning
from analysis.pumps.centrifugal.watch import Answer, HeadWatch
from analysis.verdict import Level
from tests.support.instruments import KINDS
from tests.support.rigs import START
from tests.support.suction_tests import healthy

FLOW, HEAD, NPSH, SPEED, STARTING = range(5)
RATE = 5  # scans in a second


def falling(flow):
    return 37.2 - 0.032 * flow**2


def drooping(flow):
    return 36 - 0.1 * (flow - 10) ** 2


def rest(seconds, flow, npsh=9.5, share=1.0, speed=1.0, curve=falling):
    """`share`: of the full head. The flow is that at the rated speed. Any of them may be a pair, for a ramp."""
    flow, npsh, share, speed = (np.linspace(*np.broadcast_to(x, 2), seconds * RATE) for x in (flow, npsh, share, speed))
    return np.column_stack([flow * speed, share * curve(flow) * speed**2, npsh, speed, 0 * flow])


KNOWN = np.vstack([rest(20, flow) for flow in (10, 20, 15)])
DROOPING = np.vstack([rest(20, flow, curve=drooping) for flow in (2, 4, 7, 10, 14)])


def lagging(values, seconds):
    shown = values.copy()
    for scan in range(1, len(values)):
        shown[scan] += (shown[scan - 1] - values[scan]) * np.exp(-1 / RATE / seconds)
    return shown


class Watched:
    """The last two are for each second."""

    def __init__(self, *parts, head_noise=0.001, flow_noise=0.001, meter_lag=tuning.SLOWEST_METER):
        rows, watch = np.vstack(parts), HeadWatch(meter_lag, knows_speed=True)
        rows *= np.random.default_rng(0).normal(1, (flow_noise, head_noise, 0.001, 0.001, 0), rows.shape)
        with np.errstate(all="ignore"):
            self.answer = Answer(*watch.feed(START + np.arange(len(rows)) * (1_000_000 // RATE), rows)[::RATE].T)
        self.places = watch.places.curve.seen
        self.choke, self.mismatch = self.answer.choke == Level.BAD, self.answer.contradiction > 0

    @property
    def alarms(self):
        return [name for name in ("choke", "mismatch") if getattr(self, name).any()]

    @property
    def worst_place(self):
        return np.abs(self.places.head / falling(self.places.flow) - 1).max()


@pytest.mark.parametrize(("column", "factor", "seconds"), [(SPEED, 1.1, (20, 21, 22, 23)), (FLOW, 0.5, (20, 23, 26))])
def test_wild_readings_are_no_loss(column, factor, seconds):
    rows = rest(40, 15, npsh=5)
    rows[np.isin(np.arange(len(rows)) // RATE, seconds), column] *= factor
    assert Watched(KNOWN, rows).alarms == []


def test_a_tachometers_spikes_hide_no_mismatch():
    rows = rest(30, 15, share=0.9)
    rows[np.isin(np.arange(len(rows)) % (7 * RATE), (1, 2)), SPEED] *= 1.1
    assert Watched(KNOWN, rows).alarms == ["mismatch"]


def test_a_rising_speed_is_no_mismatch():
    assert Watched(KNOWN, rest(20, 15, speed=0.6), rest(40, 15, speed=(0.6, 1))).alarms == []


def test_a_speed_that_creeps_up_teaches_the_true_curve():
    assert Watched(rest(120, 15, speed=(0.85, 1))).worst_place < 0.008


def test_a_slow_flowmeter_is_no_loss_and_no_gain():
    opened = np.vstack([rest(20, 10, npsh=5), rest(40, 20, npsh=5)])
    uphill = np.vstack([rest(20, 2, curve=drooping), rest(40, 10, curve=drooping)])
    for known, rows in ((KNOWN, opened), (DROOPING, uphill)):
        rows[:, FLOW] = lagging(rows[:, FLOW], 12)
        assert Watched(known, rows).alarms == []


def test_a_slow_flowmeter_teaches_nothing_after_a_start():
    rows = rest(60, 15)
    rows[0, FLOW] = 0
    rows[:, FLOW] = lagging(rows[:, FLOW], 12)
    assert Watched(rows, flow_noise=0.05).places.flow.min() > 13.5


def test_a_slow_suction_gauge_is_no_loss():
    rows = np.vstack([rest(20, 15, npsh=20), rest(20, 15, npsh=(20, 4)), rest(15, 15, npsh=4)])
    shown = lagging(rows[:, NPSH], 2.5)
    rows[:, HEAD] -= shown - rows[:, NPSH]
    rows[:, NPSH] = shown
    assert Watched(KNOWN, rows).alarms == []


def test_two_percent_are_no_choke_where_the_head_rises_with_the_flow():
    assert Watched(DROOPING, *(rest(18, flow, 5, 0.978, curve=drooping) for flow in (2, (2, 8)))).alarms == []


def test_a_loss_with_a_little_less_npsh_is_neither_alarm():
    assert Watched(rest(60, 15), rest(30, 15, npsh=8.8, share=0.9)).alarms == []


def test_a_loss_at_a_low_npsh_is_a_choke_unless_the_pump_has_just_run_freely_with_it():
    free = np.vstack([rest(20, 10), rest(20, 15), rest(20, 20, npsh=5), rest(20, 15, npsh=5)])
    lost = rest(25, 15, npsh=5, share=0.9)
    assert Watched(free, lost).alarms == ["mismatch"]
    more_npsh_between = rest(8, (15, 11), npsh=(5, 9.5)), rest(8, (11, 15), npsh=(9.5, 5))
    assert Watched(free, *more_npsh_between, lost).alarms == ["choke"]
    never_more_flow_with_it = np.vstack([KNOWN, rest(20, 15, npsh=5)])
    assert Watched(never_more_flow_with_it, lost).alarms == ["choke"]


@pytest.mark.parametrize(("alarm", "npsh"), [("choke", 5), ("mismatch", 9.5)])
def test_a_noisy_rigs_long_spans_do_not_outlast_a_loss(alarm, npsh):
    is_on = getattr(Watched(KNOWN, rest(60, 15, npsh, share=0.6), rest(60, 15, npsh), head_noise=0.02), alarm)
    assert is_on[115]
    assert not is_on[132:].any()


@pytest.mark.parametrize(("flow", "head"), [(20.6, falling(20)), (9, falling(10))])
def test_no_mismatch_clears_outside_the_known_flows(flow, head):
    assert Watched(KNOWN, rest(20, 15, share=0.9), rest(20, flow, curve=lambda _: head)).mismatch[-1]


def test_a_new_start_clears_a_mismatch():
    rows = rest(25, 15, share=0.9)
    rows[-3 * RATE :, STARTING] = 1
    assert Watched(KNOWN, rows).mismatch[[-5, -1]].tolist() == [True, False]


@pytest.mark.parametrize("odd", [rest(30, -2), rest(30, 25, share=-0.1)])
def test_back_flow_and_a_head_under_zero_teach_nothing(odd):
    places = Watched(KNOWN, odd).places
    assert 9 < places.flow.min() < places.flow.max() < 21


def test_a_droop_teaches_nothing_but_a_run_out_does():
    assert Watched(KNOWN, rest(30, 5, share=0.88)).places.flow.min() > 9
    assert Watched(KNOWN, rest(30, 20.8)).places.flow.max() > 20.7


def test_a_suction_test_may_begin_at_once():
    assert Watched(rest(60, 15, npsh=(12, 5)), rest(15, 15, npsh=(5, 4), share=0.94)).alarms == ["choke"]


def test_a_slow_loss_at_a_low_npsh_is_not_taken_for_wear():
    off_by = Watched(KNOWN, rest(300, 15, npsh=5, share=0.987)).answer.off_by
    assert off_by[-30:].mean() == pytest.approx(-0.013, abs=0.003)


def test_recent_moves_do_not_pass_for_noise():
    moves = [rest(4, flow) for flow in (10, 20) * 8]
    assert Watched(KNOWN, *moves, rest(40, 15, npsh=5, share=0.94)).alarms == ["choke"]


def test_the_first_seconds_after_a_gap_neither_raise_nor_clear():
    gap, free, choked = rest(20, 15) * np.nan, rest(20, 15, npsh=5), rest(20, 15, npsh=5, share=0.7)
    assert Watched(KNOWN, free, gap, choked[: 2 * RATE], free).alarms == []
    assert Level.GOOD not in Watched(KNOWN, choked, gap, choked).answer.choke[70:]


def test_a_flow_reading_that_wanders_is_no_mismatch():
    rows = rest(100, 18, npsh=5)
    rows[:, FLOW] *= 1 + 0.39 * lagging(np.random.default_rng(4).normal(0, 1, len(rows)), 3)  # by 7 %
    assert "mismatch" not in Watched(KNOWN, rows).alarms


def test_behind_a_slower_noisy_meter_the_watch_claims_to_see_less():
    quick, slow = (Watched(KNOWN, rest(150, 12), flow_noise=0.15, meter_lag=lag).answer.sees[-30:] for lag in (12, 48))
    assert np.median(slow) > 1.1 * np.median(quick)


def test_the_hump_that_unequal_gauges_give_the_head_is_not_learned():
    assert healthy(389_003, 1800, KINDS["gauges damped unequally, by up to 2 s"])[0] == []
