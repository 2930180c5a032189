"""A jet pump's measured limit, from scans whose verdicts are given. The bare formula's u* is 2 throughout."""

import math
from statistics import stdev

import numpy as np
import pytest

from analysis.pumps.jet.measured_limits import calibrate, chokes_of, measure
from analysis.pumps.results import History
from analysis.verdict import Level

FREE = math.nan  # in place of the limit that a choked scan shows


def found(limits, is_table=False, factor=1.0, accuracy=None, sigma=0.2, u=1.0, **flags):
    limits = np.array(limits, float)
    ones = np.ones(len(limits))
    levels = np.where(np.isnan(limits), Level.GOOD, Level.BAD)
    flags = {"running": ones > 0, "kept": ones > 0, "settled": ones > 0, "levels": levels} | flags
    history = History(
        times=np.arange(len(limits)),
        values={"sigma": sigma * ones, "u": u * ones, "u_limit": 2 * factor * ones},
        limits=limits,
        sees=ones,
        within=ones,
        responses={},
        has_slow_meter=False,
        is_table=is_table,
        accuracy=lambda _: accuracy or {},
        **{name: np.array(column) for name, column in flags.items()},
    )
    return measure(history, factor)


def test_the_factor_is_the_median_and_its_uncertainty_is_about_students():
    ratios = [0.85, 0.9, 0.93, 0.9511, 1.0, 1.1]
    calibration = calibrate([found(ratios, is_table=True)], 1.0)
    assert calibration.changes == {("cavitation", "factor"): 0.941}
    students = 2.571 * stdev(ratios) / math.sqrt(6)  # for five degrees of freedom
    assert calibration.data["uncertainty"] == pytest.approx(students, rel=0.06)


def test_one_row_is_doubted_by_five_per_cent_and_many_that_agree_are_not():
    one, many = (calibrate([found([0.8] * rows, is_table=True)], 1.0).data["uncertainty"] for rows in (1, 10))
    assert (one, 0 < many < 0.008) == (pytest.approx(0.04), True)


def test_the_rig_files_factor_changes_no_measured_limit():
    findings = found([0.9] * 10, factor=0.8, accuracy={"u": 0.3, "margin": 0.25})
    [choke] = chokes_of(findings)
    assert (choke.formula, choke.u, choke.uncertainty) == pytest.approx((2, 1.8, 0.3), rel=1e-3)
    assert calibrate([findings], 0.8).data["uncertainty"] == pytest.approx(0.25 * 0.8, rel=1e-3)


def test_a_wild_row_that_was_left_out_widens_the_uncertainty_only_so_far():
    def uncertainty(wild):
        return calibrate([found([1, 1, 1, 1, wild], is_table=True, kept=[True] * 4 + [False])], 1.0).data["uncertainty"]

    assert uncertainty(0.95) < uncertainty(0.9)
    assert [uncertainty(wild) for wild in (0.1, 1.1, 5)] == pytest.approx([uncertainty(0.9)] * 3)


@pytest.mark.parametrize(
    ("limits", "sigma", "chokes"),
    [
        ([0.9] * 4 + [FREE] + [0.8] * 4, 0.2, [[0.9] * 4, [0.8] * 4]),
        ([0.9] * 3 + [0.8] * 3, [0.2] * 3 + [0.22] * 3, [[0.9] * 3, [0.8] * 3]),
        ([0.9] * 3 + [0.8] * 2, [0.2] * 3 + [0.22] * 2, [[0.9] * 3]),
        ([0.9] * 9, [0.2, 0.207, 0.2, 0.207, 0.222, 0.229, 0.222, 0.229, 0.222], [[0.9] * 9]),
        ([FREE, 0.9, FREE], 0.2, []),
    ],
    ids=["a rest between", "another sigma", "too brief there", "a noisy sigma", "too brief"],
)
def test_what_makes_one_choke_of_a_log(limits, sigma, chokes):
    assert [choke.ratios for choke in chokes_of(found(limits, sigma=np.array(sigma)))] == chokes


def test_a_choke_that_was_left_out_whole_gives_no_value_but_counts_in_the_uncertainty():
    limits = [0.9] * 4 + [FREE] + [0.84] * 4
    part = calibrate([found(limits, kept=[True] * 5 + [False] * 4)], 1.0).data
    assert (part["factor"], part["chokes"]) == (0.9, 1)
    assert part["uncertainty"] > 0.06


def test_a_lower_bound_rests_only_on_rows_that_count():
    flags = {"kept": [True, True, False, True, True], "settled": [True, True, True, False, True]}
    levels = [Level.GOOD] * 4 + [Level.UNKNOWN]
    findings = found([FREE] * 5, is_table=True, factor=0.8, u=np.array([1, 1.2, 1.9, 1.9, 1.9]), levels=levels, **flags)
    assert findings["lower_bound"] == pytest.approx(1.2 / 2)
    assert found([FREE] * 5, u=0.0)["lower_bound"] is None


def test_noise_lowers_a_logs_bound_by_two_standard_errors():
    noisy = 1.6 + 0.1 * np.resize([1, -1], 40)
    assert found([FREE] * 40, u=noisy)["lower_bound"] == pytest.approx(0.8 - 2 * 0.05 / math.sqrt(20), abs=0.001)
