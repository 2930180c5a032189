"""The rules of docs/results.md at their edges, on exact points. Flows are in m³/s."""

import pytest

from analysis.pumps.centrifugal.acceptance import flows_lacking, is_too_efficient, judge, npsh3_at
from analysis.pumps.centrifugal.npsh3 import Npsh3
from config.common.records import Point
from config.schema.guarantee import Guarantee

# The manual's table: the least and the most deviation that pass, in per cent.
GRADES = {
    "1U": {"flow": (0, 10), "head": (0, 6), "power": (None, 10), "efficiency": (0, None)},
    "1E": {"flow": (-5, 5), "head": (-3, 3), "power": (None, 4), "efficiency": (0, None)},
    "1B": {"flow": (-5, 5), "head": (-3, 3), "power": (None, 4), "efficiency": (-3, None)},
    "2B": {"flow": (-8, 8), "head": (-5, 5), "power": (None, 8), "efficiency": (-5, None)},
    "2U": {"flow": (0, 16), "head": (0, 10), "power": (None, 16), "efficiency": (-5, None)},
    "3B": {"flow": (-9, 9), "head": (-7, 7), "power": (None, 9), "efficiency": (-7, None)},
    "small": {"flow": (-10, 10), "head": (-8, 8)},
}
TRUE = {"flow": 0.05, "head": 40.0, "power": 30e3, "efficiency": 0.65}
UNITS = {"flow": "m3/s", "head": "m", "power": "W", "efficiency": "", "npsh": "m"}
FLOWS = (0.02, 0.03, 0.04, 0.05, 0.06, 0.07)


def points(flows=FLOWS, head=lambda flow: 50 - 4000 * flow**2, **others):
    """By default they go through `TRUE`."""

    def means(flow):
        own = {"rated_head": head(flow), "rated_power": 20e3 + 2e5 * flow, "efficiency": 13 * flow}
        return {"rated_flow": flow} | own | others

    return [Point(0, 0, 0, 1, "", "table", means(flow), {}, {}) for flow in flows]


def guarantee(grade="2B", bars="both", tolerances=None, **amounts):
    keys = {key: f"{amount} {UNITS[key]}" for key, amount in ({"flow": 0.05, "head": 40} | amounts).items()}
    return Guarantee.model_validate(keys | {"grade": grade, "bars": bars, "tolerances": tolerances})


def passed(guaranteed, curve=None, tests=()):
    return {key: check.passed for key, check in judge(guaranteed, curve or points(), tests, 3).checks.items()}


def suction(flow, npsh3, highest=None):
    return Npsh3(flow, npsh3, 0.1, highest or npsh3)


@pytest.mark.parametrize("grade", GRADES)
def test_a_value_on_its_tolerance_passes_and_one_just_beyond_it_fails(grade):
    for key, ends in GRADES[grade].items():
        for side, end in zip((-1, 1), ends, strict=True):
            expected = {30 * side: True} if end is None else {end: True, end + 0.01 * side: False}
            for deviation, passes in expected.items():
                promised = guarantee(grade, **{key: TRUE[key] / (1 + deviation / 100)})
                assert passed(promised)[key] is passes, (key, deviation)


@pytest.mark.parametrize(
    ("given", "band"),
    [("3 %", (-0.03, 0.03)), ("± 3 %", (-0.03, 0.03)), ("-3 %", (-0.03, 0.03)), (["0 %", "6 %"], (0, 0.06))],
)
def test_a_tolerance_of_the_users_own(given, band):
    allowed = guarantee(tolerances={"head": given, "efficiency": "-2 %"}).allowed
    assert (*allowed.head, *allowed.flow, allowed.efficiency) == pytest.approx((*band, -0.08, 0.08, 0.02))


@pytest.mark.parametrize("given", ["100 %", ["1 %", "6 %"], ["-6 %", "-1 %"], ["-1 %"], ["-1 %", "1 %", "2 %"]])
def test_a_tolerance_that_is_none_is_refused(given):
    with pytest.raises(ValueError, match=r"100 % or more|the lowest and the highest"):
        guarantee(tolerances={"head": given})


@pytest.mark.parametrize(
    ("lowest", "highest", "verdict"), [(0.046, 0.054, False), (0.0461, 0.07, None), (0.02, 0.0539, None)]
)
def test_a_flow_bar_is_missed_only_if_all_of_it_was_measured(lowest, highest, verdict):
    """No flow gives 60 m. The bar of grade 2B reaches from 46 to 54 l/s."""
    assert passed(guarantee(head=60), points((lowest, 0.048, 0.05, 0.052, highest)))["flow"] is verdict


@pytest.mark.parametrize(("flow", "is_read"), [(0.0199, False), (0.02, True), (0.07, True), (0.0701, False)])
def test_the_head_is_read_up_to_the_last_point_and_no_further(flow, is_read):
    head = judge(guarantee(flow=flow), points(), (), 3).checks["head"].value
    assert head == (pytest.approx(50 - 4000 * flow**2) if is_read else None)


@pytest.mark.parametrize(("promised", "met_at"), [(0.032, 0.03), (0.058, 0.06)])
def test_a_humped_curve_is_read_at_the_nearer_of_its_two_flows(promised, met_at):
    humped = points(head=lambda flow: 40 - 1e4 * (flow - 0.03) * (flow - 0.06))
    assert judge(guarantee(flow=promised), humped, (), 3).checks["flow"].value == pytest.approx(met_at)


def test_a_curve_whose_top_is_just_under_the_head_does_not_meet_it():
    humped = points(head=lambda flow: 39.999 - 1e4 * (flow - 0.05) ** 2)
    assert judge(guarantee(), humped, (), 3).checks["flow"].value is None


def test_five_flows_are_enough_and_the_power_needs_as_many():
    promised, five = guarantee(power=30e3), points(FLOWS[1:])
    assert judge(promised, five, (), 4).verdict == "pass"
    del five[0].means["rated_power"]
    assert passed(promised, five) == {"head": True, "flow": True, "power": None}


def test_a_power_is_not_read_beyond_its_own_points():
    curve = points((0.01, 0.02, 0.03, 0.04, 0.045, 0.06))
    del curve[-1].means["rated_power"]
    assert passed(guarantee(power=30e3), curve) == {"head": True, "flow": True, "power": None}


@pytest.mark.parametrize("bars", ["both", "either"])
@pytest.mark.parametrize(("power", "verdict"), [(27e3, "fail"), (30e3, "incomplete")])
def test_a_certain_failure_counts_whatever_else_is_lacking(bars, power, verdict):
    assert judge(guarantee(bars=bars, power=power, npsh=3), points(), (), 3).verdict == verdict


@pytest.mark.parametrize(
    ("npsh3", "highest", "verdict"), [(0.5, 0.5, True), (3, 3, True), (3.01, 3.01, False), (2.9, 3.01, None)]
)
def test_npsh3_has_no_tolerance(npsh3, highest, verdict):
    assert passed(guarantee(npsh=3), tests=[suction(0.05, npsh3, highest)])["npsh"] is verdict


@pytest.mark.parametrize(
    ("flow", "npsh3"), [(0.0475, None), (0.0485, 2), (0.0505, 2.5), (0.0515, 3.5), (0.053, 4), (0.0535, None)]
)
def test_npsh3_is_read_between_two_tests_or_near_one(flow, npsh3):
    assert npsh3_at(flow, [suction(0.049, 2), suction(0.05, 2), suction(0.052, 4)]) == pytest.approx(npsh3)


def test_an_efficiency_of_one_cannot_be_right_and_a_missing_one_can():
    unmeasured = points()
    for point in unmeasured:
        del point.means["efficiency"]
    curves = (points(efficiency=1.0), points(efficiency=0.99), unmeasured)
    assert [is_too_efficient(curve) for curve in curves] == [True, False, False]


@pytest.mark.parametrize(
    ("flows", "ends"),
    [
        ((0.0475, 0.0525), []),
        ((0.05,), []),
        ((0.0474, 0.0501), [0.0475, 0.05]),
        ((0.0499, 0.0526), [0.05, 0.0525]),
    ],
)
def test_a_point_is_due_within_five_per_cent_on_each_side(flows, ends):
    assert [end for side in flows_lacking(guarantee(), points(flows)) for end in side] == pytest.approx(ends)


def test_a_one_sided_flow_bar_lies_over_the_guaranteed_flow():
    over, under = (0.05, 0.052, 0.054, 0.056, 0.058), (0.042, 0.044, 0.046, 0.048, 0.05)
    assert [passed(guarantee("2U", head=60), points(flows))["flow"] for flows in (over, under)] == [False, None]
