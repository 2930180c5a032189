"""Pipe sections: each one's head against the head at which it cavitates."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from analysis.physics import liquids, pipes
from analysis.physics.common import margin
from analysis.plots import Figure, Panel, Style, Trace
from analysis.pumps.base import Columns, Snapshot
from analysis.pumps.targets import aim, is_within_reach, rounded_down, rounded_up, to_hold
from config.common.records import Point, Values
from config.common.words import NOTHING, Text, sentences
from config.rig import Rig
from config.units.quantities import DERIVED, GRAVITY, Quantity, Series


class Advice(NamedTuple):
    """Either way clears the warning by itself. All is in SI, and None is a way that is not offered."""

    flow: float | None = None  # close the valve until the flow is under this
    pressure: float | None = None  # or raise the pressure to this,
    held_flow: float | None = None  # while the flow stays under this


def quantities(rig: Rig) -> dict[str, Quantity]:
    return {f"{name}.{key}": DERIVED[key] for name in rig.sections for key in ("head", "critical_head", "margin")}


def channels(rig: Rig, name: str) -> list[str]:
    section = rig.sections[name]
    return [used for used in (section.pressure, section.flow, section.temperature) if used in rig.channels]


def derive(rig: Rig, values: Values) -> Values:
    derived = {}
    for name, section in rig.sections.items():
        temperature = values.get(section.temperature, liquids.ROOM_TEMPERATURE)
        density = liquids.density(rig.liquid, temperature)
        vapour = liquids.vapour_pressure(rig.liquid, temperature)
        pressure, flow = values[section.pressure], values[section.flow]
        head = pressure / (density * GRAVITY)
        critical = pipes.critical_head(flow, section.diameter, section.critical_cavitation_number, vapour, density)
        derived[f"{name}.head"] = head
        derived[f"{name}.critical_head"] = critical
        derived[f"{name}.margin"] = margin(critical, head, pressure <= vapour)
    return derived


def _decide(rig: Rig, name: str, now: Snapshot, columns: Columns) -> Advice:
    """For a section whose margin is low. `targets.py` has the rules that all advice follows."""
    section, share = rig.sections[name], aim(rig.cavitation)
    meter, gauge = columns[section.flow], columns[section.pressure]
    temperature = now.get(section.temperature, liquids.ROOM_TEMPERATURE)
    vapour, present = float(liquids.vapour_pressure(rig.liquid, temperature)), now[section.pressure]
    weight = float(liquids.density(rig.liquid, temperature)) * GRAVITY
    # The critical pressure is the vapour pressure, plus this times the square of the flow.
    steepness = weight * section.critical_cavitation_number * pipes.velocity_head(1.0, section.diameter)
    if math.isnan(steepness + now[section.flow]):
        return Advice()
    spare = share * present - vapour
    flow = rounded_down(meter, math.sqrt(spare / steepness)) if spare > 0 and steepness > 0 else None
    held = to_hold(meter, abs(now[section.flow]))
    pressure = rounded_up(gauge, (vapour + steepness * held**2) / share)
    if flow is not None and not (section.pressure in rig.varying and is_within_reach(pressure, present)):
        return Advice(flow)
    return Advice(flow, pressure, held)


def _text_for(advice: Advice, name: str, meter: Series, gauge: Series) -> Text:
    by_flow = NOTHING
    if advice.flow is not None:
        flow = meter.short_text(advice.flow)
        by_flow = Text("Close a valve after section {name} until its flow is under {flow}.", name=name, flow=flow)
    if advice.pressure is None or advice.held_flow is None:
        return by_flow
    targets = {"pressure": gauge.short_text(advice.pressure), "flow": meter.short_text(advice.held_flow)}
    if by_flow:
        return sentences(by_flow, Text("Or hold {flow} and raise the pressure there to {pressure}.", **targets))
    return Text(
        "Raise the pressure in section {name} to {pressure}, and keep its flow under {flow}.", name=name, **targets
    )


def advice(rig: Rig, now: Snapshot, columns: Columns) -> Text:
    """For each flow, that of the section which allows the least of it. A lower flow serves the others too."""
    low = [name for name in rig.sections if now[f"{name}.margin"] <= 1 - rig.cavitation.safe_share]
    texts = []
    for flow in dict.fromkeys(rig.sections[name].flow for name in low):
        ways = {name: _decide(rig, name, now, columns) for name in low if rig.sections[name].flow == flow}
        name, tightest = min(ways.items(), key=lambda item: item[1].flow or 0.0)
        if len(ways) > 1 and tightest.flow is not None:  # one section's pressure may do nothing for another's
            tightest = Advice(tightest.flow)
        texts.append(_text_for(tightest, name, columns[flow], columns[rig.sections[name].pressure]))
    return sentences(*texts)


def figures(rig: Rig, points: Sequence[Point], columns: Columns) -> list[Figure]:
    """The line at the point where its tightest section was nearest to cavitating."""
    names = list(rig.sections)
    whole = [point for point in points if all(f"{name}.margin" in point.means for name in names)]
    if not names or not whole:
        return []
    worst = min(whole, key=lambda point: min(point.means[f"{name}.margin"] for name in names))
    heads = [worst.means.get(f"{name}.head", math.nan) for name in names]
    errors = [worst.uncertainties.get(f"{name}.head", 0.0) for name in names]
    critical = [worst.means.get(f"{name}.critical_head", math.nan) for name in names]
    steps = [place + side for place in range(len(names)) for side in (-0.4, 0.4, math.nan)]
    traces = [Trace("critical head", "limit", steps, [y for level in critical for y in (level, level, math.nan)])]
    for label, is_bad in (("head", False), ("head, cavitating", True)):
        at = [i for i, name in enumerate(names) if (worst.means[f"{name}.margin"] <= rig.cavitation.alarm) == is_bad]
        style: Style = "choked" if is_bad else "points"
        traces.append(Trace(label, style, at, [heads[i] for i in at], (), [errors[i] for i in at]))
    place = Series("section", "Section", "", "", "")
    head = Series("head", "Absolute head", "H", "m", "m")
    return [Figure("line", "The line at its lowest margin", [Panel(place, head, traces, x_names=names)], apart=True)]
