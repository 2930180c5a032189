import csv
from math import isnan, nan, pi

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.physics.liquids import water_vapour_pressure
from tests.support.rigs import ANNULAR, CENTRAL, DATA, HEALTHY, IDLE, SI_CHANNELS, changed, jet_text, values_of

with (DATA / "central-jet-values.csv").open(encoding="utf-8") as table:
    STATES = [{name: float(cell) for name, cell in row.items()} for row in csv.DictReader(table)]
MODELS = ("inlet", "classic", "critical_velocity")


@pytest.mark.parametrize("state", STATES)
def test_derived_values_agree_with_the_reference_table(state):
    pump, row = CENTRAL.replace("18 mm", f"{state['chamber_diameter']} m"), list(state.values())[1:7]
    found = values_of(jet_text(pump), row)
    for name in ("u", "u_limit", "sigma", "sigma_inlet", "head_ratio", "head_ratio_model", "efficiency"):
        assert found[name] == pytest.approx(state[name], rel=5e-4), name
    assert found["margin"] == pytest.approx(state["margin"], abs=5e-4)
    assert found["pressure_margin"] == pytest.approx(state["pressure_margin"], abs=20)
    for model in MODELS[1:]:
        other = values_of(jet_text(pump, f'[cavitation]\nmodel = "{model}"'), row)
        assert other["u_limit"] == pytest.approx(state[f"u_limit_{model}"], rel=5e-4)


def test_water_agrees_with_the_steam_table():
    table = {5: 873, 10: 1228, 15: 1706, 20: 2339, 25: 3170, 40: 7384, 60: 19_946, 80: 47_415, 100: 101_418}
    assert water_vapour_pressure(np.array(list(table)) + 273.15) == pytest.approx(list(table.values()), abs=0.6)
    assert np.isnan(water_vapour_pressure(np.array([200.0, 700.0, nan]))).all()


@given(st.sampled_from(MODELS), st.floats(0.05, 1.2), st.floats(0.7, 1.2))
def test_with_the_pressure_margin_used_up_the_margin_is_zero(model, u, factor):
    text = jet_text(more=f'[cavitation]\nmodel = "{model}"\nfactor = {factor}')
    row = changed(HEALTHY, suction_flow=u * HEALTHY[3])
    lowered = changed(row, suction=row[1] - values_of(text, row)["pressure_margin"])
    assert values_of(text, lowered)["margin"] == pytest.approx(0, abs=1e-6)


def test_the_special_states():
    def at(**values):
        return values_of(jet_text(), changed(HEALTHY, **values))

    idle = values_of(jet_text(), IDLE)
    assert all(isnan(idle[name]) for name in ("u", "margin", "sigma", "head_ratio"))
    assert (at(suction=1000)["u_limit"], at(suction=1000)["margin"], at(suction=1000, suction_flow=nan)["margin"]) == (
        0,
        -1,
        -1,
    )
    assert at(suction=1300)["margin"] == -1
    back = at(suction_flow=-0.0005)
    assert (back["u"], back["pressure_margin"]) == pytest.approx((-0.0005 / 0.0024233, 132_717 - 1228), rel=1e-5)
    assert isnan(at(motive_flow=0)["u"])
    assert isnan(at(discharge=700e3)["efficiency"])
    assert isnan(at(temperature=nan)["margin"])
    assert at(temperature=nan)["u"] == pytest.approx(0.5, abs=1e-4)


def test_any_two_flows_suffice():
    text = jet_text() + 'discharge_flow = { unit = "m3/s" }'
    rows = [(*changed(HEALTHY, **{lost: nan}), 0.003635) for lost in ("motive_flow", "suction_flow")]
    assert values_of(text, *rows)["u"] == pytest.approx([0.50002] * 2, abs=1e-5)


def test_a_taps_velocity_head_counts_and_is_not_exported():
    found = values_of(
        jet_text().replace("suction_pressure = {", 'suction_pressure = { pipe_diameter = "20 mm",'), HEALTHY
    )
    total = 132_717 + 999.7 * (0.0012117 / (pi * 0.01**2)) ** 2 / 2
    assert (found["suction_pressure"], found["sigma_inlet"]) == pytest.approx(
        (132_717, (total - 1228) / 660e3), rel=1e-5
    )


def test_another_liquid_is_missing_outside_its_table():
    text = jet_text(more='[liquid]\ndensity = "800 kg/m3"\nvapour_pressure = [["0 C", "2 kPa"], ["20 C", "6 kPa"]]')
    found = values_of(text, HEALTHY, changed(HEALTHY, temperature=21))
    assert found["sigma_inlet"][0] == pytest.approx((132_717 - 4000) / 660e3)
    assert isnan(found["margin"][1])


def test_open_water_and_slurry():
    intake = '\nsuction_density = "1200 kg/m3"\n[pump.intake]\ndepth = "5 m"\ncolumn = "1.5 m"\nloss = "0.5 m"'
    channels = "\n".join(line for line in SI_CHANNELS.splitlines() if not line.startswith("suction_pressure"))
    found = values_of(jet_text(ANNULAR + intake, channels=channels), (900e3, 250e3, 0.03, 0.02, 20))
    suction = 101_325 + 9.80665 * (998.16 * 5 - 1200 * 2)
    assert found["suction_pressure"] == pytest.approx(suction, abs=1)
    assert found["u_limit"] == pytest.approx(32.687e-4 * (2 * (suction - 2339) / 1.35 / 1200) ** 0.5 / 0.03, rel=1e-4)
