"""The simulated pumps in their loops, and their troubles, by the instruments' own readings."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from cavwatch.rigs import example
from simulators.plants import plant_for
from simulators.sources import Simulated
from tests.support.rigs import ANNULAR, CENTRAL, SI_CHANNELS, jet_text, model_of

SUCTION_GAUGE = 'suction_pressure = { unit = "Pa", reference = "absolute" }'
INTAKE = '[pump.intake]\ndepth = "4 m"\ncolumn = "2 m"\nloss_coefficient = 0.05'
JETS = {
    "central": jet_text(),
    "narrow": jet_text(CENTRAL.replace("18 mm", "14 mm")),
    "wide": jet_text(CENTRAL.replace("18 mm", "32 mm")),
    "annular": jet_text(ANNULAR),
    "slurry from open water": jet_text(
        f'{ANNULAR}\nsuction_density = "1250 kg/m3"', INTAKE, SI_CHANNELS.replace(SUCTION_GAUGE, "")
    ),
    "constant suction": jet_text(
        channels=SI_CHANNELS.replace(SUCTION_GAUGE, 'suction_pressure = { value = "0 bar", reference = "gauge" }')
    ),
    "constant motive": jet_text().replace('motive_pressure = { unit = "Pa"', 'motive_pressure = { value = "9 bar"'),
    "pipes": jet_text(channels=SI_CHANNELS.replace('reference = "', 'pipe_diameter = "30 mm", reference = "')),
}
CENTRIFUGAL = example("centrifugal").text


def state(text, **settings):
    """The true values, with all that the analysis derives from them."""
    model = model_of(text)
    plant = plant_for(model)
    true = plant.state({name: control.start for name, control in plant.controls.items()} | settings)
    true |= {"barometer": plant.barometer}
    values, _ = model.derive({name: np.array([true[name]]) for name in model.rig.channels})
    return SimpleNamespace(**{name: float(value[0]) for name, value in values.items()})


@pytest.mark.parametrize("rig", JETS)
def test_any_jet_pump_is_free_at_a_half_open_valve_and_chokes_at_an_open_one(rig):
    half, choked, deeper = (state(JETS[rig], valve=valve) for valve in (50, 80, 95))
    assert (half.margin, choked.margin) == pytest.approx((0.3, 0), abs=0.005)
    assert half.head_ratio == pytest.approx(half.head_ratio_model, rel=0.15)
    assert deeper.suction_flow == pytest.approx(choked.suction_flow, rel=1e-4)
    assert deeper.head_ratio < 0.8 * choked.head_ratio


def test_the_jet_pump_follows_cunninghams_closed_form():
    """His N is (Pc - Pn) / (Pp - Pc)."""
    now, b = state(jet_text(), valve=55), (10 / 18) ** 2
    nozzle, inlet, throat = 1 / 0.95**2, 1.1, 1.22
    entry = inlet * (now.u * b / (1 - b)) ** 2
    gain = 2 * b + 2 * (now.u * b) ** 2 / (1 - b) - throat * (b * (1 + now.u)) ** 2
    assert now.head_ratio / (1 - now.head_ratio) == pytest.approx((gain - entry) / (nozzle - gain), rel=1e-4)


def test_a_jet_pumps_valve_and_supplies_interact():
    usual, opened, raised = state(jet_text()), state(jet_text(), valve=65), state(jet_text(), suction=130)
    assert (usual.motive_pressure, usual.suction_pressure) == pytest.approx((660e3, 132.7e3), abs=100)
    assert opened.motive_flow > 1.03 * usual.motive_flow
    assert opened.motive_pressure < usual.motive_pressure - 3e3
    assert opened.suction_pressure < usual.suction_pressure - 3e3
    assert raised.u > 1.2 * usual.u
    assert state(jet_text(), motive=0).discharge_flow == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    "text", [jet_text(), JETS["slurry from open water"], CENTRIFUGAL], ids=["jet", "slurry", "pump"]
)
def test_every_corner_of_the_sliders_has_a_state(text):
    plant = plant_for(model_of(text))
    for corner in range(2 ** len(plant.controls)):
        settings = {name: (c.low, c.high)[corner >> bit & 1] for bit, (name, c) in enumerate(plant.controls.items())}
        true = plant.state(settings)
        assert all(map(math.isfinite, true.values())) and true["suction_pressure"] > 0, settings


def test_a_centrifugal_pumps_valve_lowers_its_npsh_and_lost_head_lowers_its_flow():
    usual, opened = state(CENTRIFUGAL), state(CENTRIFUGAL, valve=160)
    assert (3600 * usual.discharge_flow, 3600 * opened.discharge_flow) == pytest.approx((25, 40), rel=0.001)
    assert opened.npsh_available < usual.npsh_available - 1
    starved, held = state(CENTRIFUGAL, suction=28), state(CENTRIFUGAL, suction=28, hold=1)
    assert starved.head < 0.9 * usual.head
    assert (starved.discharge_flow / usual.discharge_flow) ** 2 == pytest.approx(starved.head / usual.head, rel=1e-3)
    assert (held.discharge_flow, held.head < starved.head) == (pytest.approx(usual.discharge_flow), True)


def read(scenario, channel, *seconds, text=JETS["central"], noise=0.0):
    """With no lag, and the rig at rest just before a trouble begins."""
    source = Simulated(model_of(text), scenario, noise, ["lag=0"], seed=1)
    source.reading(channel, 29.0)
    return [source.reading(channel, second) for second in seconds]


def test_before_a_trouble_the_pump_passes_70_and_rests_at_65_percent_of_its_limit():
    plant = plant_for(model_of(jet_text()))
    margins = [state(jet_text(), **plant.scenarios["air"].at(second)).margin for second in (20, 29, 70, 110, 125)]
    assert margins == pytest.approx([0.3, 0.35, 0.35, 0, 0.58], abs=0.005)


@pytest.mark.parametrize(
    ("scenario", "channel", "text", "during", "later"),
    [
        ("low-meter", "suction_flow", jet_text(), 0.85, 0.85),
        ("low-meter", "discharge_flow", jet_text().replace("suction_flow", "discharge_flow"), 0.85, 0.85),
        ("low-meter", "motive_flow", jet_text(), 1, 1),
        ("high-meter", "motive_flow", jet_text(), 1.12, 1.12),
        ("high-meter", "dp", example("orifice_jet").text, 1.12**2, 1.12**2),
        ("drifting-gauge", "discharge_pressure", jet_text(), 0.992, 0.88),
        ("pump-low-meter", "discharge_flow", CENTRIFUGAL, 0.85, 0.85),
    ],
    ids=range(7),
)
def test_an_error_lasts_into_the_next_round(scenario, channel, text, during, later):
    before, *after = read(scenario, channel, 29.5, 34, 90 + 29.5, text=text)
    assert after == pytest.approx([during * before, later * before], rel=0.001)


def test_a_bled_gauge_shows_the_air_for_five_seconds():
    before, bled, after = read("bled-gauge", "discharge_pressure", 29.5, 34.9, 35.5)
    assert (bled, after) == pytest.approx((101_325, before))


@pytest.mark.parametrize(
    ("scenario", "stuck", "free"),
    [("blocked-tap", "discharge_pressure", "suction_flow"), ("stuck-meter", "suction_flow", "discharge_pressure")],
)
def test_a_stuck_instrument_jitters_while_the_rig_moves(scenario, stuck, free):
    held, moved = (read(scenario, name, 29.5, 55, 70, noise=1.0) for name in (stuck, free))
    assert (len(set(held)), held) == (3, pytest.approx([held[0]] * 3, rel=0.02))
    assert max(moved) > 1.15 * min(moved)


@pytest.mark.parametrize(
    ("scenario", "text", "flow"),
    [("air", jet_text(), "suction_flow"), ("pump-air", CENTRIFUGAL, "discharge_flow")],
    ids=["jet", "centrifugal"],
)
def test_air_takes_head_and_flow_while_it_lasts(scenario, text, flow):
    for channel, most in ((flow, 0.95), ("discharge_pressure", 0.98)):
        before, during, after = read(scenario, channel, 29.5, 45, 59, text=text)
        assert (during < most * before, after) == (True, pytest.approx(before))


def test_the_run_out_is_healthy_to_its_end():
    scenario = plant_for(model_of(CENTRIFUGAL)).scenarios["run-out"]
    ends = [state(CENTRIFUGAL, **scenario.at(second)) for second in (55, 115, 175)]
    assert [end.rated_head for end in ends] == pytest.approx([32 * (1.25 - 0.25 * 1.6**2)] * 3, rel=0.001)
    assert len({end.speed for end in ends}) == 3


@pytest.mark.parametrize(
    ("scenario", "channel", "share"), [("low-meter", "suction_flow", 0.85), ("air", "suction_flow", 1)]
)
def test_a_slider_ends_a_passing_trouble_and_keeps_a_lasting_one(scenario, channel, share):
    source = Simulated(model_of(jet_text()), scenario, 0.0, ["lag=0"])
    healthy, _ = source.reading(channel, 29.0), source.reading(channel, 40.0)
    source.steer({"control": "motive", "value": 100})
    assert source.reading(channel, 41.0) == pytest.approx(share * healthy)
