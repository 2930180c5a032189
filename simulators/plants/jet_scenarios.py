"""What the simulated jet pump can play."""

from simulators.plants.base import Scenario

WIDE_OPEN = 1.4  # what the open valve would pass at the normal supply, over the limit. So it chokes at 71 % open

_OPENING = [(0, 36), (6, 36), (8, 50), (10, 52), (20, 71), (25, 86), (38, 86), (43, 36), (50, 36)]

SCENARIOS = {
    "approach": Scenario("A slow approach to the limit", {"valve": _OPENING}),
    "steady": Scenario("A healthy pump, left alone"),
    "sudden": Scenario("A sudden choke", {"valve": [(0, 45), (10, 45), (10.3, 90), (20, 90), (22, 45), (26, 45)]}),
    "falling-suction": Scenario(
        "Falling suction pressure",
        {"valve": [(0, 58)], "suction": [(0, 100), (7, 100), (27, 14), (36, 14), (41, 100), (45, 100)]},
    ),
    "warming": Scenario(
        "Warming water",
        {"valve": [(0, 58)], "temperature": [(0, 40), (6, 40), (26, 92), (36, 92), (44, 40), (48, 40)]},
    ),
    "worn": Scenario(
        "A worn pump that chokes early",
        {
            "limit": [(0, 0.78)],
            "head": [(0, 0.92)],
            "valve": [(0, 36), (7, 36), (19, 60), (22, 73), (36, 73), (41, 36), (46, 36)],
        },
    ),
    "slow-meters": Scenario(
        "An approach behind slow flowmeters",
        {"valve": [(0, 36), (8, 36), (10, 50), (24, 50), (36, 74), (38, 86), (50, 86), (53, 36), (70, 36)]},
        sensors=("mean:flows=8", "update:flows=1"),
    ),
    "dying-gauge": Scenario(
        "A dying suction gauge",
        {"valve": [(0, 50)], "gauge": [(0, 0), (7, 0), (16, 1), (28, 1), (28.1, 0), (34, 0)]},
    ),
    "orifice-and-counter": Scenario(
        "An approach with an orifice plate and a pulse counter", {"valve": _OPENING}, example="orifice_jet"
    ),
    "annular": Scenario("An annular pump's slow approach", {"valve": _OPENING}, example="annular_jet"),
}
