"""Sizing an annular or fish pump."""

import math

import numpy as np

from analysis.calculators.answers import Answer, FieldError, in_unit, plot
from analysis.physics import jet, liquids
from analysis.physics.common import circle_diameter
from analysis.plots import Figure, Trace
from config.common.words import Text, sentences
from config.units.quantities import GRAVITY, STANDARD_ATMOSPHERE

_SHARES = np.linspace(0.001, 0.999, 999)  # the Kc that are tried
_EXIT_VELOCITY = 1.5
_DIFFUSER_ANGLE = math.radians(4)
_DRIVE_EFFICIENCY = 0.7
_SAFE_SLIP, _HARMFUL_SLIP = 8.0, 12.5  # m/s between the jet and the stream that carries the fish


def _fish(answer: Answer, concentration: float, u: float, h: float, bore: float, slip: float) -> None:
    answer.add("fish_efficiency", "Efficiency as a fish pump", concentration * u * h, "%")
    answer.add("fish_length", "Longest fish", 1.8 * bore, "mm")
    answer.add("fish_width", "Widest fish", 0.8 * bore, "mm")
    if slip <= _SAFE_SLIP:
        verdict = Text("safe for fish")
    elif slip <= _HARMFUL_SLIP:
        verdict = Text("at the limit for fish")
    else:
        verdict = Text("harmful to fish")
    speed = in_unit("m/s").text(slip, places=1)
    answer.verdicts.append(
        Text(
            "The jet is {speed} faster than the suction stream: {verdict} (8 to 12.5 m/s at most).",
            speed=speed,
            verdict=verdict,
        )
    )


def _figure(u: float, kc: float, losses: jet.LossCoefficients) -> Figure:
    shares = _SHARES[::5]
    heads = np.asarray(jet.annular_head_ratio(u, shares, losses))
    curve = Trace(Text("at u = {u:g}", u=u), "joined", shares[heads > 0].tolist(), heads[heads > 0].tolist())
    own = Trace("this pump", "points", [kc], [float(jet.annular_head_ratio(u, kc, losses))])
    return plot("The head at other Kc", in_unit("", "Kc"), in_unit("", "Head ratio h"), [curve, own])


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
    losses = jet.LossCoefficients(nozzle_loss, suction_loss, chamber_loss)
    answer = Answer()
    best = float(_SHARES[np.argmax(np.nan_to_num(jet.annular_head_ratio(u, _SHARES, losses), nan=-1))])
    kc = kc or best
    own = float(jet.annular_head_ratio(u, kc, losses))
    if not jet.annular_head_ratio(u, best, losses) > 0:
        raise FieldError("u", Text("no Kc gives any head at u = {u:g}. Give a smaller u, or smaller losses.", u=u))
    if not own > 0:
        cause = Text("with Kc = {kc:g} the pump gives no head at u = {u:g}.", kc=kc, u=u)
        raise FieldError("kc", sentences(cause, Text("Try the best Kc, {best:g}.", best=best)))
    h = head_ratio or own
    kb = 1 - kc
    motive_flow = suction_flow / u
    motive_head = head / h
    squares = (1 + nozzle_loss) * (kb * motive_flow) ** 2 - (1 + suction_loss) * (kc * suction_flow) ** 2
    area = math.sqrt(squares / (2 * GRAVITY * motive_head)) / (kc * kb)
    bore, suction_bore = circle_diameter(area), circle_diameter(kb * area)
    exit_bore = max(circle_diameter((motive_flow + suction_flow) / _EXIT_VELOCITY), bore)
    jet_velocity = motive_flow / (kc * area)
    suction_velocity = suction_flow / (kb * area)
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
    answer.draw = lambda: _figure(u, kc, losses)
    if concentration:
        _fish(answer, concentration, u, h, suction_bore, jet_velocity - suction_velocity)
    vapour = liquids.water_vapour_pressure(liquids.ROOM_TEMPERATURE)
    if suction_velocity > jet.critical_velocity(
        STANDARD_ATMOSPHERE, vapour, density, jet.CRITICAL_VELOCITY_COEFFICIENT
    ):
        answer.warnings.append(Text("Drawing from the surface of water at 20 °C, this pump would cavitate."))
    return answer
