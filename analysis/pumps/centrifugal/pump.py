"""A centrifugal pump."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, ClassVar

import numpy as np
from pydantic import AfterValidator

from analysis.physics import centrifugal
from analysis.physics.common import Real, margin, tap_velocity
from analysis.pumps.base import Columns, Floor, Pump, PumpSettings, Snapshot, View
from analysis.pumps.centrifugal import advice, curves, figures, in_hand, npsh3
from analysis.pumps.centrifugal.choke import HeadDetector
from analysis.pumps.centrifugal.result import rated_points, result
from analysis.pumps.centrifugal.table import HeadTable
from analysis.pumps.results import Findings, History, Result, TestRun
from analysis.readings.frozen import CrossCheck
from analysis.verdict import Detector
from config.common.messages import ShownSuctionTest
from config.common.records import Array, Flags, Lesson, Point, Values
from config.common.words import NOTHING, Text, sentences
from config.rig_file.profile import is_electrical
from config.schema.asking import asked
from config.schema.fields import (
    Flow,
    Length,
    NotNegative,
    Problem,
    Size,
    Sorted,
    Speed,
    ascending,
    must_be,
    or_constant,
    quantity,
)
from config.units.parsing import Dimension, Unit
from config.units.quantities import GRAVITY, METRES, Quantity, Series

_IDLE_SPEED = 0.1  # of the rated one
_NO_FLOW = 0.02  # of the meter's span or the curve's last flow
_LEAST_FLOW = 0.2 / 3600
_FLOW = Series.of(Unit("m³/h", Dimension.FLOW, 1 / 3600))
_PRESSURE = Series.of(Unit("kPa abs", Dimension.PRESSURE, 1e3))


def _check_curve(rows: list[tuple[float, float]]) -> list[tuple[float, float]]:
    if rows and max(rows)[0] == 0:
        raise ValueError(Text("needs a flow above zero."))
    return ascending(rows, fewest=1)


_Efficiency = Annotated[
    float,
    quantity(Dimension.RATIO),
    must_be(lambda x: 0.05 <= x <= 1, Text('must be from 5 to 100 %, written like "88 %".')),
]
_EfficiencyTable = Annotated[
    list[tuple[Annotated[float, quantity(Dimension.POWER), NotNegative], _Efficiency]], or_constant("1 W"), Sorted
]


class CentrifugalSettings(PumpSettings):
    rated_speed: Speed = asked("Rated speed", "2900 rpm")
    npsh_required: Annotated[list[tuple[Flow, Size]], AfterValidator(_check_curve)] | None = asked(
        "NPSH required at the rated speed",
        "10 m3/h; 2 m\n25 m3/h; 3 m",
        None,
        hint="From the maker's curve. Each line is like 25 m3/h; 3 m.",
        shape="rows",
    )
    npsh_floor: Annotated[Length, NotNegative] = asked("With no curve, alarm at an NPSH of", "0.5 m", 0.5, rare=True)
    motor_efficiency: _EfficiencyTable | None = asked(
        "Motor's efficiency",
        "88 %",
        None,
        hint="Or an electrical power and its efficiency on each line.",
        shape="rows",
        rare=True,
    )


class Centrifugal(Pump):
    title = "centrifugal pump"
    settings: CentrifugalSettings
    settings_model = CentrifugalSettings
    size_names: ClassVar = {"rated_speed": Text("rated speed")}
    view = View(
        "npsh_required",
        "npsh_available",
        ("efficiency", "head", "sigma", "overall_efficiency"),
        ("rated_flow", "rated_head"),
        "centrifugal",
    )
    history_names = ("head", "npsh_available")
    point_names = ("rated_flow", "rated_head", "rated_power", "efficiency", "overall_efficiency", "rated_npsh")
    can_be_guaranteed = True
    main_flow = "discharge_flow"
    signals = ("suction_pressure", "discharge_pressure", "discharge_flow", "speed")
    usual_roles = ("suction_pressure", "discharge_pressure", "discharge_flow", "temperature")
    other_roles = ("speed", "torque", "power", "electrical_power", "barometer")
    own_quantities: ClassVar = {
        "sigma": Quantity("Thoma's number", "σ", Dimension.RATIO),
        "overall_efficiency": Quantity("Overall efficiency", "ηo", Dimension.RATIO, percent=True),
        "rated_flow": Quantity("Flow at the rated speed", "Q₀", Dimension.FLOW, "m³/h"),
        "rated_head": Quantity("Head at the rated speed", "H₀", Dimension.LENGTH, "m"),
        "rated_power": Quantity("Power at the rated speed", "N₀", Dimension.POWER, "kW"),
        "rated_npsh": Quantity("NPSH available at the rated speed", "NPSHa₀", Dimension.LENGTH, "m"),
    }

    @property
    def has_margin(self) -> bool:
        return self.settings.npsh_required is not None

    @property
    def basis(self) -> str:
        return f"{self.settings.rated_speed:.6g}"

    @property
    def limit_source(self) -> Text:
        if self.has_margin:
            return Text("The limit is the NPSH curve of the rig file.")
        floor = METRES.short_text(self.settings.npsh_floor)
        return Text("There is no NPSH curve, so no margin. The alarm comes at {floor}.", floor=floor)

    def expected_limit(self) -> Text:
        curve = self.settings.npsh_required
        if not curve:
            return sentences(self.limit_source, Text("A suction test measures the curve."))
        density, vapour = self.liquid({})
        flow, npsh = curve[-1]
        return Text(
            "At {flow} and 20 °C this pump needs about {pressure} at its inlet.",
            flow=_FLOW.short_text(flow, 3),
            pressure=_PRESSURE.text(float(vapour + density * GRAVITY * npsh), places=0),
        )

    @property
    def _has_shaft_meter(self) -> bool:
        return "power" in self.rig.channels or "torque" in self.rig.channels

    @property
    def _has_power_meter(self) -> bool:
        channel = self.rig.channels.get("electrical_power")
        return channel is not None and channel.measured_in.dimension is Dimension.POWER

    @property
    def _has_power(self) -> bool:
        return self._has_shaft_meter or (self._has_power_meter and self.settings.motor_efficiency is not None)

    def problems(self) -> Iterator[Problem]:
        yield from self.lacks("suction_pressure", "discharge_pressure", "discharge_flow")
        if self.rig.cavitation.model or self.rig.cavitation.factor != 1:
            message = Text("model and factor are for jet pumps. Remove them; [pump] npsh_required is the limit.")
            yield Problem("cavitation", message, "model" if self.rig.cavitation.model else "factor")
        if self.settings.motor_efficiency and "electrical_power" not in self.rig.channels:
            message = Text("motor_efficiency needs the motor's power. Add [channels.electrical_power].")
            yield Problem("pump", message, "motor_efficiency")

    def notes(self) -> Iterator[Text]:
        if not self.has_margin:
            yield Text(
                "There is no npsh_required curve, so no margin: only a choke, and an NPSH of {floor} or less, "
                "raise an alarm.",
                floor=METRES.short_text(self.settings.npsh_floor),
            )
        elif "npsh_floor" in self.settings.model_fields_set:
            yield Text("npsh_floor is not used, since npsh_required gives the limit.")
        yield from self._power_notes()
        if guarantee := self.rig.guarantee:
            for key in ("power", "efficiency"):
                if getattr(guarantee, key) and getattr(guarantee.allowed, key) is None:
                    yield Text(
                        '[guarantee]: the grade has no {key} tolerance. Add tolerances = {{ {key} = "5 %" }}.', key=key
                    )
        if "speed" not in self.rig.channels:
            yield Text("There is no speed channel, so the pump is taken to run at its rated speed.")

    def _power_notes(self) -> Iterator[Text]:
        channels = self.rig.channels
        if "electrical_power" in channels and channels["electrical_power"].unit and not self._has_power_meter:
            yield Text("[channels.electrical_power]: its unit is not one of power, such as kW, so it is only recorded.")
        if self._has_shaft_meter and self.settings.motor_efficiency:
            yield Text("motor_efficiency is not used, since the shaft's power is measured.")
        if not self._has_power and self._has_power_meter:
            yield Text(
                "There is no [pump] motor_efficiency, so only the overall efficiency of pump and motor is given."
            )
        elif not self._has_power:
            yield Text("There is no power or torque channel, so no efficiency and no best-efficiency point.")
        if "power" in channels and is_electrical(self.rig, channels["power"]):
            yield Text(
                "[channels.power]: this instrument gives electrical power, so the efficiency reads too low. "
                "Name the channel electrical_power, and give [pump] motor_efficiency."
            )

    def derived_names(self) -> list[str]:
        names = ["head", "npsh_available"]
        if self.has_margin:
            names.append("npsh_required")
        names += ["margin", "sigma"]
        if self._has_power and "power" not in self.rig.channels:
            names.append("power")
        if self._has_power:
            names += ["efficiency", "rated_power"]
        if self._has_power_meter:
            names.append("overall_efficiency")
        return [*names, "rated_flow", "rated_head", "rated_npsh", "vapour_pressure"]

    def _speed_ratio(self, values: Mapping[str, Real]) -> Real:
        """A drive that turns backwards reports a negative speed."""
        return np.abs(values.get("speed", self.settings.rated_speed)) / self.settings.rated_speed

    def _idle(self, values: Values, ratio: Real) -> Flags:
        rise = values["discharge_pressure"] - values["suction_pressure"]
        resting = (rise < self.settings.idle_below) & (np.abs(values["discharge_flow"]) < self._no_flow)
        return np.where(np.isnan(ratio), resting, ratio < _IDLE_SPEED) if "speed" in values else resting

    @property
    def _no_flow(self) -> float:
        flows = self.rig.channels["discharge_flow"].span or [flow for flow, _ in self.settings.npsh_required or ()]
        return max(_NO_FLOW * max(flows, default=0.0), _LEAST_FLOW)

    def contradicts_idle(self, values: Values) -> Flags:
        """No stopped pump drives a flow against a head, whatever its tachometer says."""
        rise = values["discharge_pressure"] - values["suction_pressure"]
        return (rise > 2 * self.settings.idle_below) & (values["discharge_flow"] > 5 * self._no_flow)

    def _shaft_power(self, values: Values, ratio: Real) -> Array:
        if "power" in values:
            return values["power"]
        if "torque" in values:
            return np.asarray(np.abs(values["torque"]) * ratio * self.settings.rated_speed)
        drawn = values["electrical_power"]
        powers, shares = np.array(self.settings.motor_efficiency).T
        # A motor's efficiency falls steeply at a low load, so its table is not continued past its ends.
        return np.asarray(drawn * (np.interp(drawn, powers, shares, np.nan, np.nan) if len(powers) > 1 else shares[0]))

    def derive(self, values: Values) -> tuple[Values, Flags]:
        density, vapour = self.liquid(values)
        flow = values["discharge_flow"]
        ratio = self._speed_ratio(values)
        taps = ("suction_pressure", "discharge_pressure")
        inlet, outlet = (tap_velocity(flow, self.rig.channels[name].pipe_diameter) for name in taps)
        head = centrifugal.head(values[taps[0]], values[taps[1]], inlet, outlet, density)
        available = centrifugal.npsh_available(values[taps[0]], vapour, inlet, density)
        curve = self.settings.npsh_required
        required = centrifugal.npsh_required(curve, flow, ratio) if curve else np.full(len(flow), np.nan)
        derived = {
            "head": head,
            "npsh_available": available,
            "npsh_required": required,
            "margin": margin(required, available, available <= 0),
            "sigma": available / np.where(head > 0, head, np.nan),
            "rated_flow": flow / ratio,
            "rated_head": head / ratio**2,
            "rated_npsh": available / ratio**2,
        }
        always = {"vapour_pressure": np.broadcast_to(vapour, flow.shape)}
        useful = density * GRAVITY * flow * head
        if self._has_power_meter:
            drawn = values["electrical_power"]
            derived["overall_efficiency"] = useful / np.where(drawn > 0, drawn, np.nan)
        if self._has_power:
            power = self._shaft_power(values, ratio)
            derived["efficiency"] = useful / np.where(power > 0, power, np.nan)
            derived["rated_power"] = power / ratio**3
            always["power"] = power
        idle = self._idle(values, ratio)
        return {name: np.where(idle, np.nan, value) for name, value in derived.items()} | always, idle

    def floor_check(self) -> Floor | None:
        """A gauge bottoms out a little over the vapour pressure, so an NPSH of zero is never seen."""
        return None if self.has_margin else Floor("npsh_available", self.settings.npsh_floor)

    def detector(self, points: bool, lesson: Lesson | None) -> Detector:
        if points:
            return HeadTable(self._speed_ratio)
        hint, knows_speed = self.rig.response_hint("discharge_flow"), "speed" in self.rig.channels
        return HeadDetector(self._speed_ratio, hint, knows_speed, self.basis)

    def cross_checks(self, values: Values) -> dict[str, CrossCheck]:
        return {"discharge_flow": CrossCheck(np.abs(values["speed"]), 0.0)} if "speed" in values else {}

    def advice(self, now: Snapshot, columns: Columns, choked: bool) -> Text:
        curve, floor = self.settings.npsh_required, self.settings.npsh_floor
        needs = advice.Needs(curve, floor, float(self._speed_ratio(now)), float(self.liquid(now)[0]))
        return advice.advice_for(self.rig, needs, now, columns, choked)

    def measure(self, history: History) -> Findings:
        return npsh3.measure(history, self._speed_ratio(history.values))

    def result(self, runs: Sequence[TestRun], columns: Columns) -> Result:
        return result(runs, columns, self.settings.rated_speed)

    def difference(self, one: TestRun, other: TestRun) -> Text:
        if curves.heads_agree(rated_points([one], None), rated_points([other], None)):
            return NOTHING
        return Text("their heads at the same flow differ by over 3 %, as they do too if one cavitated throughout")

    def against(self, runs: Sequence[TestRun], baseline: Sequence[TestRun], columns: Columns) -> list[Text]:
        return curves.against(rated_points(runs, None), rated_points(baseline, None), columns["rated_flow"])

    def suction_test(self, points: Sequence[Point], now: Snapshot) -> ShownSuctionTest | None:
        return in_hand.suction_test(points, now)

    def still_needed(self, points: Sequence[Point], columns: Columns) -> Text:
        guarantee = self.rig.guarantee
        return in_hand.still_needed(guarantee, points, columns["rated_flow"]) if guarantee else NOTHING

    def cross(self) -> tuple[Sequence[float], Sequence[float]] | None:
        bars = self.rig.guarantee and figures.cross(self.rig.guarantee)
        return (bars.x, bars.y) if bars else None

    def sizes(self) -> list[tuple[str, str]]:
        return [("Rated speed", self.as_typed("rated_speed"))]
