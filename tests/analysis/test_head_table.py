"""Each special case of the judge of a centrifugal pump's table, by rows that are misjudged without it."""

import numpy as np
import pytest

from tests.analysis.test_centrifugal import row
from tests.analysis.test_own_curve import CURVE, choked_rows
from tests.support import curve_tests

# At 15 l/s and 30 m. The heads scatter by 1.5 %.
SCATTERED = [row(10 + step / 100, 30 + 0.45 * (-1) ** step) for step in range(12)]


def test_a_loss_needs_more_proof_the_less_likely_a_choke_is():
    hardest, free_with_less, at_run_out = row(5, 28.4), row(4, 30), row(10, 28.4)
    assert choked_rows(*SCATTERED, hardest) == [12]
    assert choked_rows(*SCATTERED, row(5, 27.3), free_with_less) == []
    assert choked_rows(*SCATTERED, row(5, 24), free_with_less) == [12]
    assert choked_rows(*SCATTERED, at_run_out, row(12, 34, 10)) == []


def test_a_row_of_another_speed_speaks_none_free():
    assert choked_rows(*SCATTERED, row(5, 28.4), row(4 * 0.64, 30 * 0.64, 15 * 0.8, 2400)) == [12]


def test_a_throttled_row_does_not_hide_its_own_loss():
    """Its loss is at a steep end of seven rows, and too small to be seen until their noise is known."""
    assert curve_tests.table(185, 0.06) == (0, True)


@pytest.mark.parametrize("flows", [(20.2, 20.5), (19.7, 19.5)])
def test_at_run_out_a_chokes_flow_may_creep_or_sag_and_its_npsh_rise(flows):
    assert choked_rows(*CURVE, row(8.85, 21, flows[0]), row(8.9, 17, flows[1])) == [3, 4]


def test_a_droop_with_ample_npsh_is_the_pumps_curve():
    assert choked_rows(row(10, 34, 10), row(9.9, 28, 5), row(5, 28, 5)) == []


def test_copied_rows_prove_no_lack_of_noise():
    rows = [row(10, 30), row(9.8, 30.5), row(5, 29.05)]
    assert choked_rows(*rows) == choked_rows(*rows * 10) == []


@pytest.mark.parametrize(
    "odd", [row(11, 1e7, 12), row(11, 30, 1e10), row(11, 60, -5), row(9, -20, 15), row(11, np.nan)]
)
def test_a_row_that_is_absurd_teaches_nothing(odd):
    assert [index for index in choked_rows(*CURVE, row(5, 28, 15), row(5, 34, 10), odd) if index < 5] == [3]


def test_a_table_with_no_npsh_at_all_has_no_choke():
    assert choked_rows(row(0, 30), row(0, 25)) == []


def test_a_long_tables_verdicts_do_not_depend_on_its_order():
    """One row alone has more NPSH than the rest."""
    rows = [row(5 + step / 1000, 30 + 0.45 * (-1) ** (step // 2)) for step in range(130)]
    ample, lost = row(10, 30), row(4.9, 27.8)
    assert choked_rows(lost, ample, *rows) == choked_rows(lost, rows[0], ample, *rows[1:])


@pytest.mark.parametrize("oddity", curve_tests.ODDITIES)
def test_tables_of_other_kinds(oddity):
    assert {curve_tests.table(seed, 0.15, oddity=oddity) for seed in range(3)} == {(0, True)}
