"""The formulas at the ends of their ranges. The expected values are worked out on paper, or are the steam tables'."""

from math import nan

import pytest

from analysis.physics.centrifugal import npsh_required
from analysis.physics.liquids import water_density, water_vapour_pressure

GENTLE = [(10, 2.0), (20, 3.0), (30, 4.0)]
STEEP = [(10, 1.0), (15, 1.5), (25, 2.0), (30, 9.0)]


@pytest.mark.parametrize(
    ("curve", "flow", "needed"),
    [
        (GENTLE, 5, 2),  # held under the first flow
        (GENTLE, 25, 3.5),
        (GENTLE, 60, 4 * 2**2),  # as Q² past the last
        (STEEP, 27.5, 5.5),
        (STEEP, 40, 9 + 10 * 7 / 5),  # or along the last stretch, if that is steeper
        (STEEP[2:], 40, 9 + 10 * 7 / 5),
        ([(20, 4.0)], 10, 4),
        ([(20, 4.0)], 30, 4 * 1.5**2),
    ],
)
def test_the_npsh_that_a_pump_needs_on_its_curve_and_past_both_ends(curve, flow, needed):
    assert npsh_required(curve, flow, 1.0) == pytest.approx(needed)
    assert npsh_required(curve, -flow, 1.0) == pytest.approx(needed)
    assert npsh_required(curve, flow / 2, 0.5) == pytest.approx(needed / 4)


@pytest.mark.parametrize(
    ("celsius", "pressure", "density"),
    [
        (-3.1, nan, nan),
        (-2.9, 611.2, 999.8),  # a thermometer in ice water
        (1, 657.1, 999.85),
        (100, 101_418, 958.35),
        (349.999, 16.529e6, 574.7),
        (350.1, nan, nan),
    ],
)
def test_water_from_end_to_end(celsius, pressure, density):
    found = water_vapour_pressure(celsius + 273.15), water_density(celsius + 273.15)
    assert found == pytest.approx((pressure, density), rel=2e-4, nan_ok=True)
