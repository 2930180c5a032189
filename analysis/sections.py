"""Pipe sections: each one's head against the head at which it cavitates."""

import math
from collections.abc import Sequence

from analysis.physics import liquids, pipes
from analysis.physics.common import margin
from analysis.plots import Figure, Panel, Style, Trace
from analysis.pumps.base import Columns, Snapshot
from config.common.records import Point, Values
from config.rig import Rig
from config.units.quantities import DERIVED, GRAVITY, Quantity, Series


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


def advice(rig: Rig, name: str, now: Snapshot, columns: Columns) -> str:
    section = rig.sections[name]
    share = rig.cavitation.safe_share
    head = now[f"{name}.head"]
    critical = now[f"{name}.critical_head"]
    flow = now[section.flow]
    if not critical / share > head:
        return ""
    text = f"raise the head in {name} by {columns[f'{name}.head'].text(critical / share - head, 2)}"
    moving = section.critical_cavitation_number * pipes.velocity_head(flow, section.diameter)
    allowed = share * head - (critical - moving)
    if allowed > 0 and moving > 0:
        most = columns[section.flow].text(abs(flow) * math.sqrt(allowed / moving), 3)
        text += f", or close a valve after it until its flow is under {most}"
    return text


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
