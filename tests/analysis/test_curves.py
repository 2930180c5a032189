"""A centrifugal pump's curves and the knee of a suction test, on points whose truth is known."""

import numpy as np
import pytest

from analysis.pumps.centrifugal.curves import against, checked_against_curve, head_curve, heads_agree, plain_fit
from analysis.pumps.centrifugal.knee import find_knee
from analysis.pumps.centrifugal.npsh3 import KeptTest
from config.common.records import Point
from config.units.quantities import Series


def curve(*flows, share=1.0):
    """H = 50 - 0.004 Q², with Q in l/s."""
    rows = [{"rated_flow": flow / 1000, "rated_head": share * (50 - 0.004 * flow**2)} for flow in flows]
    return [Point(0, 0, 0, 1, "", "table", means, {}, {}) for means in rows]


@pytest.mark.parametrize(
    ("flows", "share", "agree"),
    [
        ((30, 40, 50), 0.975, True),
        ((30, 40, 50), 0.965, False),
        ((30, 40, 50), 1.035, False),
        ((19.7,), 0.9, False),
        ((61,), 0.9, False),
        ((18,), 0.9, True),
        ((65, 75), 0.9, True),
    ],
)
def test_runs_are_of_two_pumps_if_their_heads_differ_at_a_common_flow(flows, share, agree):
    one, other = curve(20, 30, 40, 50, 60), curve(*flows, share=share)
    assert (heads_agree(one, other), heads_agree(other, one)) == (agree, agree)


def test_one_flow_makes_no_curve():
    assert (head_curve([]), head_curve(curve(50, 50.5))) == (None, None)


def test_pumps_are_compared_only_where_both_were_measured():
    litres, baseline = Series("", "", "", "m^3/s", "l/s", 1e-3), curve(30, 40, 50, 60, 70)
    [line] = against(curve(20, 30, 40, 50, 60, share=1.1), baseline, litres)
    assert line == "the head gained at equal flow is +10.0 % (+10.0 to +10.0 % from 30.0 l/s to 60.0 l/s)."
    assert against(curve(40, 60, 80), baseline, litres)[0].endswith("from 40.0 l/s to 70.0 l/s).")
    assert against(curve(10, 15, 20), baseline, litres) == []


@pytest.mark.parametrize(
    ("first_npsh", "full_head", "npsh3"), [(4, 39.4, None), (4, 39.8, 3.0), (4, 41, 3.0), (4.6, 39.4, 3.0)]
)
def test_a_suction_test_gives_nothing_if_it_began_near_its_knee_and_under_the_curve(first_npsh, full_head, npsh3):
    test = KeptTest(0.05, 1.0, 3.0, 0.1, full_head, [first_npsh, 2.0], [full_head, 30.0], {})
    assert checked_against_curve(test, curve(30, 40, 50, 60, 70)).npsh3 == npsh3


@pytest.mark.parametrize(
    ("heads", "npsh3"),
    [
        ((100, 100, 100, 99, 95, 80), 4.5),
        ((100, 100, 100, 100, 99, 97), 3),
        ((100, 100, 100, 100, 99, 97.1), None),
        ((100, 96, 100, 100, 98, 94), 3.75),  # a dip that does not last is no knee
        ((101, 99.5, 99, 98.98, 96.96, 80), 4.5),
    ],
)
def test_a_clean_knee_lies_on_the_line_between_two_steps(heads, npsh3):
    knee = find_knee(np.array([10.0, 8, 6, 5, 4, 3]), np.array(heads, float), 0.0)
    assert knee.npsh3 == pytest.approx(npsh3)


def test_an_npsh_that_was_hardly_lowered_is_no_suction_test():
    assert find_knee(np.array([10.0, 9.5, 8.6]), np.array([100.0, 99, 90]), 0.0) is None


@pytest.mark.parametrize("seed", range(4))
def test_a_noisy_knee_is_fitted_and_noise_alone_is_none(seed):
    """The lost head grows e-fold over 0.4 m, and is 3 % at 3 m. Each row scatters by 1.5 %."""
    npsh = np.geomspace(9, 2.3, 300)
    noisy = 40 * np.random.default_rng(seed).normal(1, 0.015, len(npsh))
    knee = find_knee(npsh, noisy * (1 - 0.03 * np.exp((3 - npsh) / 0.4)), 0.015)
    assert (knee.npsh3, knee.full_head) == (pytest.approx(3, abs=0.1), pytest.approx(40, abs=0.2))
    assert (0.01 < knee.doubt < 0.15, knee.lowest <= knee.npsh3 < knee.above) == (True, True)
    assert find_knee(npsh, noisy, 0.015).npsh3 is None


def test_a_noisy_test_takes_its_full_head_from_the_upper_half_and_says_what_it_can_hide():
    """Four standard errors of the difference between four rows and two."""
    knee = find_knee(np.array([10, 8, 7, 6.6, 4, 3]), np.array([102.0, 100, 99, 99, 99, 99]), 0.01)
    assert knee.npsh3 is None
    assert (knee.full_head, knee.hidden) == pytest.approx((100, 4 * 0.01 * (1 / 4 + 1 / 2) ** 0.5))


def test_rows_that_happen_to_fit_do_not_make_a_noisy_test_sure():
    npsh = np.geomspace(9, 2.3, 30)
    assert find_knee(npsh, 40 * (1 - 0.03 * np.exp((3 - npsh) / 0.4)), 0.015).doubt > 0.05


@pytest.mark.parametrize(("flows", "degree"), [(2, 1), (3, 2), (4, 2), (5, 3)])
def test_a_cubic_needs_five_flows(flows, degree):
    assert plain_fit(curve(*range(20, 20 + 10 * flows, 10)), "rated_head", 3).degree() == degree
