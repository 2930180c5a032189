"""The limit of a jet pump's planned test."""

import math

import numpy as np

from analysis.calculators.answers import ONLY_LIQUID, Answer, FieldError
from analysis.physics import jet, liquids
from analysis.physics.common import circle_area
from analysis.plots import Trace
from analysis.pumps.jet.annular import AnnularJet
from analysis.pumps.jet.central import CentralJet
from analysis.pumps.jet.limit_models import MODELS, Conditions
from config.common.errors import shown, suggest


def limit(
    *,
    nozzle_diameter: float | None,
    nozzle_area: float | None,
    chamber_diameter: float,
    motive_pressure: float,
    suction_pressure: float,
    temperature: float,
    u: float | None,
    model: str | None,
    factor: float,
    suction_density: float | None,
    barometer: float,
) -> Answer:
    if nozzle_diameter is None and nozzle_area is None:
        raise FieldError(
            "nozzle_diameter", 'the field is empty. Write it like "10 mm", or give the area of an annular nozzle.'
        )
    if nozzle_diameter and nozzle_area:
        raise FieldError("nozzle_area", "the nozzle's diameter is given too. Leave one of the two empty.")
    area = nozzle_area or circle_area(nozzle_diameter or 0)
    name = model or (AnnularJet if nozzle_area else CentralJet).default_model
    density = float(liquids.water_density(temperature))
    vapour = float(liquids.water_vapour_pressure(temperature))
    if area >= circle_area(chamber_diameter):
        raise FieldError(
            "nozzle_area" if nozzle_area else "nozzle_diameter",
            "the nozzle fills its chamber. Make it smaller, or the chamber wider.",
        )
    if name not in MODELS:
        raise FieldError("model", f"{shown(name)} is not known. {suggest(name, MODELS)}")
    if math.isnan(vapour):
        raise FieldError("temperature", ONLY_LIQUID)
    if motive_pressure <= suction_pressure:
        raise FieldError("motive_pressure", "must be above the suction pressure. Check both, and which is gauge.")
    phi = jet.VelocityCoefficients()
    formula = MODELS[name](area, circle_area(chamber_diameter), phi, jet.CRITICAL_VELOCITY_COEFFICIENT)
    coefficient = jet.LossCoefficients().nozzle_coefficient if nozzle_area else phi.nozzle

    def conditions(suction: float) -> Conditions:
        flow = jet.nozzle_flow(motive_pressure - suction, area, density, coefficient)
        return Conditions(motive_pressure, suction, vapour, flow, suction_density or density)

    at = conditions(suction_pressure)
    answer = Answer()
    u_limit = factor * formula.limit(at)
    answer.add("u_limit", f"Limit u*, by the {name} model", u_limit)
    answer.add("sigma", "Cavitation number σ", jet.cavitation_number(motive_pressure, suction_pressure, vapour))
    answer.add(
        "sigma_inlet", "Inlet cavitation number", jet.inlet_cavitation_number(motive_pressure, suction_pressure, vapour)
    )
    answer.add("area_ratio", "Area ratio m", formula.area_ratio)
    answer.add("motive_pressure", "Motive pressure", motive_pressure, "kPa abs")
    answer.add("suction_pressure", "Suction pressure", suction_pressure, "kPa abs")
    answer.add("motive_flow", "Motive flow", at.motive_flow, "m³/h")
    answer.add("largest_suction_flow", "Largest suction flow", u_limit * at.motive_flow, "m³/h")
    suctions = np.linspace(vapour, min(2 * max(suction_pressure, vapour), 0.9 * motive_pressure), 80).tolist()
    answer.plot(
        "The limit at other suction pressures",
        ("Suction pressure", "kPa abs"),
        ("Limit u*", ""),
        Trace("u*", "joined", suctions, [float(factor * formula.limit(conditions(each))) for each in suctions]),
        Trace("as planned", "points", [suction_pressure], [float(u_limit)]),
        *[Trace("wanted u", "limit", suctions[::79], [u or 0.0] * 2)] * (u is not None),
    )
    if u is not None:
        low, high = vapour, motive_pressure
        for _ in range(60):  # by halving, since the motive flow changes with the suction pressure too
            middle = (low + high) / 2
            low, high = (middle, high) if factor * formula.limit(conditions(middle)) < u else (low, middle)
        needed = high if high < motive_pressure else None
        answer.add("suction_pressure_needed", f"Suction pressure at which u* = {u:g}", needed, "kPa abs")
        if needed is None:
            answer.warnings.append("No suction pressure under the motive one gives that u.")
        answer.verdicts.append(f"u = {u:g} {'is under' if u < u_limit else 'is beyond'} the limit as planned.")
    if suction_pressure <= vapour:
        answer.warnings.append("The suction line boils at this pressure and temperature.")
    if name != "critical_velocity" and not (3.2 <= formula.area_ratio <= 4.01 and 0.65e6 <= motive_pressure <= 1.55e6):
        answer.warnings.append("The formula was tested for m from 3.2 to 4 and 0.66 to 1.42 MPa; this is outside.")
    return answer
