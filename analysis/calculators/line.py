"""A pump on a line of sections, each judged at its inlet, after Serdyuk (2009)."""

import math
import re
from typing import NamedTuple

from analysis.calculators.answers import ONLY_LIQUID, Answer, FieldError, in_unit
from analysis.calculators.forms import Input
from analysis.calculators.reading import doubt_of, number_of
from analysis.physics import liquids, pipes
from analysis.physics.common import margin
from analysis.plots import Trace
from config.units.parsing import Dimension
from config.units.quantities import GRAVITY

_PARTS = (
    Input("length", "length", Dimension.LENGTH, "1500 m", usual=("0.01 m", "1000 km")),
    Input("bore", "bore", Dimension.LENGTH, "0.4 m", usual=("1 mm", "10 m")),
    Input("critical_number", "χ", example="50", usual=("0.01", "10000")),
    Input("temperature", "temperature", Dimension.TEMPERATURE, "15 C"),
    Input("rise", "rise", Dimension.LENGTH, "5 m", accepts="any", usual=("-3000 m", "3000 m")),
)


class _Section(NamedTuple):
    length: float
    bore: float
    critical_number: float
    temperature: float
    rise: float = 0.0


def _parse(number: int, text: str, answer: Answer) -> _Section:
    parts = [part.strip() for part in re.split(r";|,\s", text)]
    if len(parts) not in (4, 5):
        example = "; ".join(wanted.example for wanted in _PARTS)
        raise FieldError("section", f'section {number} needs four or five values. Write it like "{example}".')
    values = []
    for wanted, part in zip(_PARTS, parts, strict=False):
        place = f"the {wanted.label} of section {number}"
        try:
            values.append(number_of(wanted, part))
        except ValueError as error:
            raise FieldError("section", f"{place}: {error}") from None
        if doubt := doubt_of(wanted, part, values[-1]):
            answer.doubts.append(("section", f"{place}: {doubt}"))
    section = _Section(*values)
    if math.isnan(liquids.water_density(section.temperature)):
        raise FieldError("section", f"the temperature of section {number}: {ONLY_LIQUID}")
    return section


def line(
    *,
    shutoff_head: float,
    droop: float,
    resistance: float,
    section: str,
    cavity: float | None,
    drive_efficiency: float,
    barometer: float,
) -> Answer:
    answer = Answer()
    lines = [text for text in section.splitlines() if text.strip()]
    sections = [_parse(number, text, answer) for number, text in enumerate(lines, 1)]
    lift = shutoff_head - sum(part.rise for part in sections)
    length = sum(part.length for part in sections)
    if lift <= 0:
        raise FieldError(
            "shutoff_head",
            f"the pump cannot lift the water over the line's rise of {in_unit(shutoff_head - lift, 'm')}. "
            "Give a higher head, or check the rise of each section.",
        )
    flow = math.sqrt(lift / (droop + resistance))
    density = float(liquids.water_density(sections[0].temperature))
    pump_head = shutoff_head - droop * flow**2
    answer.add("flow", "Flow", flow, "m³/s")
    answer.add("head", "The pump's head", pump_head, "m")
    head = pump_head + barometer / (density * GRAVITY)
    judged = []
    for number, part in enumerate(sections, 1):
        water = liquids.water_vapour_pressure(part.temperature), liquids.water_density(part.temperature)
        critical = float(pipes.critical_head(flow, part.bore, part.critical_number, *water))
        share = float(margin(critical, head, head <= 0))
        judged.append({"head": head, "critical_head": critical, "margin": share, "cavitates": share <= 0})
        answer.rows.append(
            (f"Section {number}: head, critical head", f"{in_unit(head, 'm')}, {in_unit(critical, 'm')}")
        )
        answer.verdicts.append(f"Section {number} {'cavitates' if share <= 0 else 'is free'}.")
        head -= resistance * flow**2 * part.length / length + part.rise
    answer.data["sections"] = judged
    flows = [flow * share / 40 for share in range(53)]
    answer.plot(
        "Where the pump meets the line",
        ("Flow", "m³/s"),
        ("Head", "m"),
        Trace("the pump", "joined", flows, [max(shutoff_head - droop * each**2, 0.0) for each in flows]),
        Trace("the line", "limit", flows, [shutoff_head - lift + resistance * each**2 for each in flows]),
        Trace("operating point", "points", [flow], [pump_head]),
    )
    if cavity:
        bore = sections[min(range(len(judged)), key=lambda index: judged[index]["margin"])].bore
        if pipes.narrowed_bore(bore, cavity) <= 0:
            raise FieldError(
                "cavity", f"it is as wide as the bore of {in_unit(bore, 'm')}, and blocks the line. Give a smaller one."
            )
        loss = pipes.cavity_loss_coefficient(bore, cavity)
        flow = math.sqrt(lift / (droop + resistance + loss * pipes.velocity_head(1.0, bore)))
        rise = shutoff_head - droop * flow**2 - pump_head
        answer.add("cavity_loss_coefficient", "The cavity's loss coefficient ζ", loss)
        answer.add("cavity_flow", "Flow with the cavity", flow, "m³/s")
        answer.add("cavity_head", "The pump's head with the cavity", pump_head + rise, "m")
        answer.add("cavity_loss", "Head spent across the cavity", loss * pipes.velocity_head(flow, bore), "m")
        answer.add("head_lost", "Head lost: the rise of the pump's head", rise, "m")
        answer.add("power_lost", "Power lost, at the drive", density * GRAVITY * flow * rise / drive_efficiency, "kW")
    return answer
