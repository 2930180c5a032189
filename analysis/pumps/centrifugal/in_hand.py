"""What the live page shows of the test that is under way."""

from collections.abc import Mapping, Sequence

from analysis.pumps.centrifugal.acceptance import FEWEST_FLOWS, flows_lacking
from analysis.pumps.centrifugal.curves import curve_points, flow_count
from analysis.pumps.centrifugal.npsh3 import SAG, SAME_FLOW
from config.common.messages import ShownSuctionTest
from config.common.records import Point
from config.schema.guarantee import Guarantee
from config.units.quantities import Series

_LOWERED = 0.85  # of the NPSH that gave the full head


def suction_test(points: Sequence[Point], now: Mapping[str, float]) -> ShownSuctionTest | None:
    """One is under way if this flow has had a point with clearly more NPSH. In the knee the flow may have sagged."""
    usable = [point for point in points if {"rated_flow", "rated_head", "rated_npsh"} <= point.means.keys()]
    here = [
        p
        for p in usable
        if (1 - SAG) * p.means["rated_flow"] <= now["rated_flow"] <= (1 + SAME_FLOW) * p.means["rated_flow"]
    ]
    full = max(reversed(here), key=lambda point: round(point.means["rated_npsh"], 1), default=None)
    if full is None or not now["rated_npsh"] < _LOWERED * full.means["rated_npsh"]:
        return None
    steps = [point for point in usable if -SAG <= point.means["rated_flow"] / full.means["rated_flow"] - 1 <= SAME_FLOW]
    return ShownSuctionTest(
        full_head=full.means["rated_head"],
        steps=[[point.means["rated_npsh"], point.means["rated_head"]] for point in steps],
    )


def still_needed(guarantee: Guarantee, points: Sequence[Point], flow: Series) -> str:
    on_curve = curve_points(points)
    wants = [f"{flow.on_screen(low):.3g} to {flow.text(high, 3)}" for low, high in flows_lacking(guarantee, on_curve)]
    more = max(FEWEST_FLOWS, guarantee.fit_degree + 1) - flow_count(on_curve) - len(wants)
    wants += [f"{more} other flow{'s' * (more > 1)}"] * (more > 0)
    return f"The guarantee still needs points at: {'; '.join(wants)}." if wants else "The guarantee has its points."
