"""What the simulated jet pump can play."""

from simulators.plants.base import Scenario

WIDE_OPEN = 1.4  # what the open valve would pass at the normal supply, over the limit. So it chokes at 71 % open

_OPENING = [(0, 36), (6, 36), (8, 50), (10, 52), (20, 71), (25, 86), (38, 86), (43, 36), (50, 36)]
# Before a trouble the pump passes 70 % of its limit, and rests at 65 %. Afterwards it goes down to 42 % and up to 78 %.
_HEALTHY = [(0, 30), (7, 30), (9, 40), (14, 40), (16, 50), (22, 50), (24, 46.5)]
_UP_AND_DOWN = [*_HEALTHY, (45, 46.5), (48, 30), (60, 30), (64, 56), (76, 56), (80, 30), (90, 30)]
_INTO_A_CHOKE = [*_HEALTHY, (77, 46.5), (97, 71), (102, 86), (114, 86), (119, 30), (130, 30)]


def _from_then_on(title: str, trouble: str, size: float, within: float = 0.5) -> Scenario:
    """The trouble begins after 30 s, and takes `within` seconds to reach its size."""
    return Scenario(title, {"valve": _UP_AND_DOWN}, lasting={trouble: [(30, 0), (30 + within, size)]})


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
        {"valve": [(0, 36), (7, 36), (19, 60), (22, 73), (36, 73), (41, 36), (46, 36)]},
        lasting={"limit": [(0, 0.78)], "head": [(0, 0.92)], "retracted": [(0, 1)]},
    ),
    "slow-meters": Scenario(
        "An approach behind slow flowmeters",
        {"valve": [(0, 36), (8, 36), (10, 50), (24, 50), (36, 74), (38, 86), (50, 86), (53, 36), (70, 36)]},
        sensors=("mean:flows=8", "update:flows=1"),
    ),
    "dying-gauge": Scenario(
        "A dying suction gauge",
        {"valve": [(0, 50)], "dying:suction_pressure": [(0, 0), (7, 0), (16, 1), (28, 1), (28.1, 0), (34, 0)]},
    ),
    "air": Scenario(
        "Air in the suction line, and later a real choke",
        {"valve": _INTO_A_CHOKE, "air": [(30, 0), (32, 0.5), (55, 0.5), (57, 0)]},
    ),
    "bled-gauge": Scenario(
        "The discharge gauge is bled",
        {"valve": _UP_AND_DOWN, "bled:discharge_pressure": [(30, 0), (30.3, 1), (35, 1), (35.3, 0)]},
    ),
    "low-meter": _from_then_on("A suction meter that reads low", "error:suction_flow", -0.15),
    "high-meter": _from_then_on("A motive meter that reads high", "error:motive_flow", 0.12),
    "blocked-tap": _from_then_on("A blocked discharge tap", "stuck:discharge_pressure", 1),
    "stuck-meter": _from_then_on("A suction meter that sticks", "stuck:suction_flow", 1),
    "drifting-gauge": _from_then_on("A drifting discharge gauge", "error:discharge_pressure", -0.12, within=60),
    "orifice-and-counter": Scenario(
        "An approach with an orifice plate and a pulse counter", {"valve": _OPENING}, example="orifice_jet"
    ),
    "annular": Scenario("An annular pump's slow approach", {"valve": _OPENING}, example="annular_jet"),
}
