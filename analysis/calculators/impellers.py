"""The semi-open impeller and its mesh, with the verdicts of Kraev and Kraeva (2009)."""

import math

from analysis.calculators.answers import Answer, FieldError
from analysis.physics import centrifugal
from config.common.words import Text


def impeller(
    *, depth: float, width: float, radius: float, speed: float, spin: float, swirl: float, flow: float | None
) -> Answer:
    vortex = centrifugal.vortex_radius(depth, width)
    answer = Answer()
    if vortex <= 0:
        raise FieldError("depth", Text("a channel this shallow holds no vortex. Make it over 0.0883 of the width."))
    answer.add("depth_ratio", "Depth over width", depth / width)
    answer.add("vortex_radius", "Vortex radius", vortex, "mm")
    answer.add("vortex_speed", "Vortex speed", centrifugal.vortex_speed(speed, radius, spin, vortex), "rad/s")
    answer.add("gap_velocity", "Radial velocity in the side gap", centrifugal.gap_velocity(speed, radius, swirl), "m/s")
    if depth / width >= 2:
        answer.verdicts.append(Text("From b/d = 2 there are two vortices: avoid that."))
        answer.warnings.append(Text("The vortex's figures hold for a single vortex only."))
    else:
        answer.verdicts.append(Text("The channel holds one vortex."))
    if flow:
        answer.add("flow_per_radian", "Q/ω", flow / speed, "cm³")
        if flow / speed < 1e-6:
            answer.verdicts.append(Text("Q/ω is under 1 cm³: a semi-open impeller is called for."))
        else:
            answer.verdicts.append(Text("Q/ω is over 1 cm³: a semi-open impeller is not called for."))
    if not 3000 <= speed <= 10_000:
        answer.warnings.append(Text("The relations come from pumps at 3 000 to 10 000 rad/s; this speed is outside."))
    if not 0.5 <= swirl <= 0.9:
        answer.warnings.append(Text("The swirl coefficient is outside the paper's 0.5 to 0.9."))
    return answer


def mesh(
    *,
    open_fraction: float,
    reynolds: float | None,
    wire_diameter: float | None,
    velocity: float | None,
    viscosity: float,
) -> Answer:
    answer = Answer()
    if reynolds is None and wire_diameter and velocity:
        reynolds = velocity * wire_diameter / viscosity
    if reynolds is None:
        answer.warnings.append(
            Text("With no Reynolds number, or wire diameter and velocity, one above 1 000 is assumed.")
        )
    else:
        answer.add("reynolds", "The wire's Reynolds number", reynolds)
    loss = centrifugal.mesh_loss(open_fraction, reynolds or math.inf)
    answer.add("loss_coefficient", "Loss coefficient ξ", loss)
    if loss is None:
        answer.warnings.append(Text("The paper gives no value under a Reynolds number of 100."))
    elif loss < 1.5:
        answer.verdicts.append(Text("With ξ under 1.5 the mesh does not fully flatten the flow."))
    elif loss <= 2.5:
        answer.verdicts.append(Text("With ξ from 1.5 to 2.5 the mesh flattens the flow."))
    else:
        answer.verdicts.append(Text("With ξ over 2.5 the mesh inverts the flow's profile."))
    return answer
