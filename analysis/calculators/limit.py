"""The limit of a jet pump's planned test."""

import math

import numpy as np

from analysis.calculators.answers import ONLY_LIQUID, Answer, FieldError, in_unit, plot
from analysis.physics import jet, liquids
from analysis.physics.common import circle_area
from analysis.plots import Figure, Trace
from analysis.pumps.jet.annular import AnnularJet
from analysis.pumps.jet.central import CentralJet
from analysis.pumps.jet.limit_models import MODELS, Conditions
from config.common.errors import shown, suggest
from config.common.words import Text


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
        message = Text('the field is empty. Write it like "10 mm", or give the area of an annular nozzle.')
        raise FieldError("nozzle_diameter", message)
    if nozzle_diameter and nozzle_area:
        raise FieldError("nozzle_area", Text("the nozzle's diameter is given too. Leave one of the two empty."))
    area = nozzle_area or circle_area(nozzle_diameter or 0)
    name = model or (AnnularJet if nozzle_area else CentralJet).default_model
    density = float(liquids.water_density(temperature))
    vapour = float(liquids.water_vapour_pressure(temperature))
    if area >= circle_area(chamber_diameter):
        message = Text("the nozzle fills its chamber. Make it smaller, or the chamber wider.")
        raise FieldError("nozzle_area" if nozzle_area else "nozzle_diameter", message)
    if name not in MODELS:
        raise FieldError("model", Text("{model} is not known. {fix}", model=shown(name), fix=suggest(name, MODELS)))
    if math.isnan(vapour):
        raise FieldError("temperature", ONLY_LIQUID)
    if motive_pressure <= suction_pressure:
        raise FieldError("motive_pressure", Text("must be above the suction pressure. Check both, and which is gauge."))
    phi = jet.VelocityCoefficients()
    formula = MODELS[name](area, circle_area(chamber_diameter), phi, jet.CRITICAL_VELOCITY_COEFFICIENT)
    coefficient = jet.LossCoefficients().nozzle_coefficient if nozzle_area else phi.nozzle

    def conditions(suction: float) -> Conditions:
        flow = jet.nozzle_flow(motive_pressure - suction, area, density, coefficient)
        return Conditions(motive_pressure, suction, vapour, flow, suction_density or density)

    def limit_at(suction: float) -> float:
        return float(factor * formula.limit(conditions(suction)))

    def draw() -> Figure:
        suctions = np.linspace(vapour, min(2 * max(suction_pressure, vapour), 0.9 * motive_pressure), 80).tolist()
        traces = [
            Trace("u*", "joined", suctions, [limit_at(each) for each in suctions]),
            Trace("as planned", "points", [suction_pressure], [u_limit]),
        ]
        if u is not None:
            traces.append(Trace("wanted u", "limit", [suctions[0], suctions[-1]], [u, u]))
        axes = in_unit("kPa abs", "Suction pressure"), in_unit("", "Limit u*")
        return plot("The limit at other suction pressures", *axes, traces)

    at, u_limit, answer = conditions(suction_pressure), limit_at(suction_pressure), Answer(draw=draw)
    answer.add("u_limit", Text("Limit u*, by the {model} model", model=name), u_limit)
    answer.add("sigma", "Cavitation number σ", jet.cavitation_number(motive_pressure, suction_pressure, vapour))
    answer.add(
        "sigma_inlet", "Inlet cavitation number", jet.inlet_cavitation_number(motive_pressure, suction_pressure, vapour)
    )
    answer.add("area_ratio", "Area ratio m", formula.area_ratio)
    answer.add("motive_pressure", "Motive pressure", motive_pressure, "kPa abs")
    answer.add("suction_pressure", "Suction pressure", suction_pressure, "kPa abs")
    answer.add("motive_flow", "Motive flow", at.motive_flow, "m³/h")
    answer.add("largest_suction_flow", "Largest suction flow", u_limit * at.motive_flow, "m³/h")
    if u is not None:
        low, high = vapour, motive_pressure
        for _ in range(60):  # by halving, since the motive flow changes with the suction pressure too
            middle = (low + high) / 2
            low, high = (middle, high) if limit_at(middle) < u else (low, middle)
        needed = high if high < motive_pressure else None
        answer.add("suction_pressure_needed", Text("Suction pressure at which u* = {u:g}", u=u), needed, "kPa abs")
        if needed is None:
            answer.warnings.append(Text("No suction pressure under the motive one gives that u."))
        if u < u_limit:
            answer.verdicts.append(Text("u = {u:g} is under the limit as planned.", u=u))
        else:
            answer.verdicts.append(Text("u = {u:g} is beyond the limit as planned.", u=u))
    if suction_pressure <= vapour:
        answer.warnings.append(Text("The suction line boils at this pressure and temperature."))
    if name != "critical_velocity" and not (3.2 <= formula.area_ratio <= 4.01 and 0.65e6 <= motive_pressure <= 1.55e6):
        answer.warnings.append(
            Text("The formula was tested for m from 3.2 to 4 and 0.66 to 1.42 MPa; this is outside.")
        )
    return answer
