"""Planning a jet pump's test, and sizing an annular pump."""

import math

import numpy as np

from analysis.calculators.answers import Answer, FieldError
from analysis.physics import jet, liquids
from analysis.physics.common import circle_area, circle_diameter
from analysis.pumps.annular_jet import AnnularJet
from analysis.pumps.central_jet import CentralJet
from analysis.pumps.limit_models import MODELS, Conditions
from config.errors import shown, suggest
from config.quantities import GRAVITY

_EXIT_VELOCITY, _DIFFUSER_ANGLE, _DRIVE_EFFICIENCY = 1.5, math.radians(4), 0.7
_SAFE_SLIP, _HARMFUL_SLIP = 8.0, 12.5  # m/s between the jet and the stream that carries the fish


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
    if (nozzle_diameter is None) == (nozzle_area is None):
        raise FieldError("nozzle_diameter", "give this for a central nozzle, or the nozzle area for an annular one.")
    area, name = (
        nozzle_area or circle_area(nozzle_diameter or 0),
        model or (AnnularJet if nozzle_area else CentralJet).default_model,
    )
    density, vapour = float(liquids.water_density(temperature)), float(liquids.water_vapour_pressure(temperature))
    if area >= circle_area(chamber_diameter):
        raise FieldError(
            "nozzle_area" if nozzle_area else "nozzle_diameter", "the nozzle fills its chamber. Make it smaller."
        )
    if name not in MODELS:
        raise FieldError("model", f"{shown(name)} is not known. {suggest(name, MODELS)}")
    if math.isnan(vapour):
        raise FieldError("temperature", "must be from 0 to 350 °C.")
    if motive_pressure <= suction_pressure:
        raise FieldError("motive_pressure", "must be above the suction pressure.")
    phi = jet.VelocityCoefficients()
    formula = MODELS[name](area, circle_area(chamber_diameter), phi, jet.CRITICAL_VELOCITY_COEFFICIENT)
    coefficient = (1 + jet.LossCoefficients().nozzle) ** -0.5 if nozzle_area else phi.nozzle

    def conditions(suction: float) -> Conditions:
        flow = jet.nozzle_flow(motive_pressure - suction, area, density, coefficient)
        return Conditions(motive_pressure, suction, vapour, flow, suction_density or density)

    at, answer = conditions(suction_pressure), Answer()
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
    if u is not None:
        low, high = vapour, motive_pressure
        for _ in range(60):  # by halving, since the motive flow changes with the suction pressure too
            middle = (low + high) / 2
            low, high = (middle, high) if factor * formula.limit(conditions(middle)) < u else (low, middle)
        needed = high if high < motive_pressure else None
        answer.add("suction_pressure_needed", f"Suction pressure at which u* = {u:g}", needed, "kPa abs")
        answer.warnings += ["No suction pressure under the motive one gives that u."] * (needed is None)
        answer.verdicts.append(f"u = {u:g} {'is under' if u < u_limit else 'is beyond'} the limit as planned.")
    if suction_pressure <= vapour:
        answer.warnings.append("The suction line boils at this pressure and temperature.")
    if name != "critical_velocity" and not (3.2 <= formula.area_ratio <= 4.01 and 0.65e6 <= motive_pressure <= 1.55e6):
        answer.warnings.append("The formula was tested for m from 3.2 to 4 and 0.66 to 1.42 MPa; this is outside.")
    return answer


def _fish(answer: Answer, concentration: float, u: float, h: float, bore: float, slip: float) -> None:
    answer.add("fish_efficiency", "Efficiency as a fish pump", concentration * u * h, "%")
    answer.add("fish_length", "Longest fish", 1.8 * bore, "mm")
    answer.add("fish_width", "Widest fish", 0.8 * bore, "mm")
    verdict = (
        "safe for fish"
        if slip <= _SAFE_SLIP
        else "at the limit for fish"
        if slip <= _HARMFUL_SLIP
        else "harmful to fish"
    )
    answer.verdicts.append(
        f"The jet is {slip:.1f} m/s faster than the suction stream: {verdict} (8 to 12.5 m/s at most)."
    )


def annular(
    *,
    head: float,
    suction_flow: float,
    u: float,
    kc: float | None,
    concentration: float | None,
    head_ratio: float | None,
    density: float,
    nozzle_loss: float,
    suction_loss: float,
    chamber_loss: float,
) -> Answer:
    losses, answer = jet.LossCoefficients(nozzle_loss, suction_loss, chamber_loss), Answer()
    shares = np.linspace(0.001, 0.999, 999)
    best = float(shares[np.argmax(np.nan_to_num(jet.annular_head_ratio(u, shares, losses), nan=-1))])
    kc = kc or best
    own = float(jet.annular_head_ratio(u, kc, losses))
    if not own > 0:
        raise FieldError("kc", f"with Kc = {kc:g} the pump gives no head at u = {u:g}. The best Kc is {best:g}.")
    h, kb, motive_flow = head_ratio or own, 1 - kc, suction_flow / u
    motive_head = head / h
    squares = (1 + nozzle_loss) * (kb * motive_flow) ** 2 - (1 + suction_loss) * (kc * suction_flow) ** 2
    area = math.sqrt(squares / (2 * GRAVITY * motive_head)) / (kc * kb)
    bore, suction_bore = circle_diameter(area), circle_diameter(kb * area)
    exit_bore = max(circle_diameter((motive_flow + suction_flow) / _EXIT_VELOCITY), bore)
    jet_velocity, suction_velocity = motive_flow / (kc * area), suction_flow / (kb * area)
    power = density * GRAVITY * motive_flow * motive_head
    for row in (
        ("kc", "Kc", kc),
        ("best_kc", "Best Kc for this u", best),
        ("head_ratio", "Head ratio h", h),
        ("motive_head", "Motive head", motive_head, "m"),
        ("motive_flow", "Motive flow", motive_flow, "m³/h"),
        ("chamber_area", "Chamber area", area, "cm²"),
        ("nozzle_area", "Nozzle area", kc * area, "cm²"),
        ("chamber_diameter", "Chamber bore", bore, "mm"),
        ("suction_diameter", "Suction bore", suction_bore, "mm"),
        ("slot", "Nozzle slot", (bore - suction_bore) / 2, "mm"),
        ("chamber_length", "Chamber length", 4 * bore, "mm"),
        ("diffuser_diameter", "Diffuser's exit bore", exit_bore, "mm"),
        ("diffuser_length", "Diffuser length", (exit_bore - bore) / (2 * math.tan(_DIFFUSER_ANGLE)), "mm"),
        ("jet_velocity", "Jet velocity", jet_velocity, "m/s"),
        ("suction_velocity", "Suction velocity", suction_velocity, "m/s"),
        ("hydraulic_power", "Hydraulic power", power, "kW"),
        ("motor_power", "Motor power", power / _DRIVE_EFFICIENCY, "kW"),
    ):
        answer.add(*row)
    if concentration:
        _fish(answer, concentration, u, h, suction_bore, jet_velocity - suction_velocity)
    if suction_velocity > jet.critical_velocity(101_325, 2339, density, jet.CRITICAL_VELOCITY_COEFFICIENT):
        answer.warnings.append("Drawing from the surface of water at 20 °C, this pump would cavitate.")
    return answer
