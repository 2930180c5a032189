"""A pump on a line of sections, each judged at its inlet, after Serdyuk (2009)."""

import functools
import math
import re
from typing import NamedTuple

from analysis.calculators.answers import ONLY_LIQUID, Answer, FieldError, in_unit, plot
from analysis.calculators.forms import Input
from analysis.calculators.reading import doubt_of, number_of
from analysis.physics import liquids, pipes
from analysis.physics.common import margin
from analysis.plots import Figure, Trace
from config.common.words import Text, sentences, text_of
from config.units.parsing import Dimension
from config.units.quantities import GRAVITY, METRES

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
        message = Text(
            'section {number} needs four or five values. Write it like "{example}".', number=number, example=example
        )
        raise FieldError("section", message)

    def about(part: str, message: Text) -> Text:
        return Text("the {part} of section {number}: {message}", part=part, number=number, message=message)

    values = []
    for wanted, part in zip(_PARTS, parts, strict=False):
        try:
            values.append(number_of(wanted, part))
        except ValueError as error:
            raise FieldError("section", about(wanted.label, text_of(error))) from None
        if doubt := doubt_of(wanted, part, values[-1]):
            answer.doubts.append(("section", about(wanted.label, doubt)))
    section = _Section(*values)
    if math.isnan(liquids.water_density(section.temperature)):
        raise FieldError("section", about("temperature", ONLY_LIQUID))
    return section


def _figure(shutoff_head: float, droop: float, rise: float, resistance: float, flow: float) -> Figure:
    flows = [flow * share / 40 for share in range(53)]
    traces = [
        Trace("the pump", "joined", flows, [max(shutoff_head - droop * each**2, 0.0) for each in flows]),
        Trace("the line", "limit", flows, [rise + resistance * each**2 for each in flows]),
        Trace("operating point", "points", [flow], [shutoff_head - droop * flow**2]),
    ]
    return plot("Where the pump meets the line", in_unit("m³/s", "Flow"), in_unit("m", "Head"), traces)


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
        cause = Text(
            "the pump cannot lift the water over the line's rise of {rise}.", rise=METRES.text(shutoff_head - lift)
        )
        raise FieldError(
            "shutoff_head", sentences(cause, Text("Give a higher head, or check the rise of each section."))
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
        label = Text("Section {number}: head, critical head", number=number)
        answer.rows.append((label, Text("{heads}", heads=[METRES.text(head), METRES.text(critical)])))
        if share <= 0:
            answer.verdicts.append(Text("Section {number} cavitates.", number=number))
        else:
            answer.verdicts.append(Text("Section {number} is free.", number=number))
        head -= resistance * flow**2 * part.length / length + part.rise
    answer.data["sections"] = judged
    answer.draw = functools.partial(_figure, shutoff_head, droop, shutoff_head - lift, resistance, flow)
    if cavity:
        bore = sections[min(range(len(judged)), key=lambda index: judged[index]["margin"])].bore
        if pipes.narrowed_bore(bore, cavity) <= 0:
            message = Text(
                "it is as wide as the bore of {bore}, and blocks the line. Give a smaller one.", bore=METRES.text(bore)
            )
            raise FieldError("cavity", message)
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
