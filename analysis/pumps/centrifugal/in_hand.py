"""What the live page shows of the test that is under way."""

from collections.abc import Mapping, Sequence

from analysis.pumps.centrifugal.acceptance import flows_lacking, flows_needed
from analysis.pumps.centrifugal.curves import curve_points, flow_count
from analysis.pumps.centrifugal.npsh3 import SAG, SAME_FLOW
from analysis.tables import bare
from config.common.messages import ShownSuctionTest
from config.common.records import Point
from config.common.words import Text, counted
from config.schema.guarantee import Guarantee
from config.units.quantities import Series

_LOWERED = 0.85  # of the NPSH that gave the full head


def suction_test(points: Sequence[Point], now: Mapping[str, float]) -> ShownSuctionTest | None:
    """One is under way if this flow has had a point with clearly more NPSH. In the knee the flow may have sagged."""
    usable = [point for point in points if {"rated_flow", "rated_head", "rated_npsh"} <= point.means.keys()]
    usable = [point for point in usable if point.means["rated_flow"] > 0]  # at shut-off there is no suction test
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


def still_needed(guarantee: Guarantee, points: Sequence[Point], flow: Series) -> Text:
    on_curve = curve_points(points)
    lacking = flows_lacking(guarantee, on_curve)
    wants = [Text("{low} to {high}", low=bare(flow).text(low, 3), high=flow.text(high, 3)) for low, high in lacking]
    if (more := flows_needed(guarantee.fit_degree) - flow_count(on_curve) - len(wants)) > 0:
        wants.append(counted(more, "{count} other flow", "{count} other flows"))
    if not wants:
        return Text("The guarantee has its points.")
    return Text("The guarantee still needs points at: {flows:clauses}.", flows=wants)
