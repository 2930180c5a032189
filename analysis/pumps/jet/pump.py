"""A jet pump's derived values, checks and advice."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any, ClassVar

import numpy as np

from analysis.physics import jet
from analysis.physics.common import Real, circle_area, margin, tap_velocity
from analysis.pumps.base import Columns, MeterCheck, Pump, Snapshot, View
from analysis.pumps.jet import advice, measured_limits
from analysis.pumps.jet.choke import JetDetector, State
from analysis.pumps.jet.flows import FLOWS, JetMeterCheck, all_flows
from analysis.pumps.jet.lesson import LearnedLimit
from analysis.pumps.jet.limit_models import MODELS, Conditions, LimitModel
from analysis.pumps.jet.result import result
from analysis.pumps.jet.settings import Intake, JetSettings
from analysis.pumps.jet.table import JetTable
from analysis.pumps.jet.watch.curves import USUAL_DRIVE, ModelCurve
from analysis.pumps.results import Findings, History, Result, TestRun
from analysis.readings.conversion import barometer
from analysis.readings.frozen import CrossCheck
from analysis.verdict import Detector
from config.common.errors import shown, suggest
from config.common.records import Flags, Lesson, Values
from config.common.words import Text, channel_name, sentences
from config.schema.fields import Problem
from config.units.parsing import NOMINAL_DENSITY, Dimension, Unit
from config.units.quantities import GRAVITY, STANDARD_ATMOSPHERE, Series

_MOST_BACK_FLOW = 3  # in area ratios: more would pass the suction faster than the jet, and is a meter's fault
_METERS_SETTLE = 25.0  # s
_USUAL_DRIVES = (2e5, 5e5, 8e5)  # Pa
_BAR = Series.of(Unit("bar", Dimension.PRESSURE, 1e5))
_SIZES = {"nozzle_diameter": "Nozzle diameter", "nozzle_area": "Nozzle area", "chamber_diameter": "Chamber diameter"}
_USUAL_AREA_RATIOS = (1.5, 25.0)
_WHILE_RUNNING = (
    "u",
    "u_limit",
    "margin",
    "pressure_margin",
    "pressure_margin_head",
    "sigma",
    "sigma_inlet",
    "head_ratio",
    "head_ratio_model",
    "efficiency",
)


class JetPump(Pump):
    settings: JetSettings
    default_model: ClassVar[str]
    view = View("u", "u_limit", ("sigma", "head_ratio", "efficiency", "pressure_margin"), ("u", "head_ratio"), "jet")
    for_alarms = MappingProxyType({"u": "alarm_u", "u_limit": "alarm_u_limit", "margin": "alarm_margin"})
    history_names = ("u", "u_limit", "sigma", "sigma_inlet", "head_ratio", "suction_pressure")
    point_names = ("u", "head_ratio", "efficiency", "sigma", "u_limit", "margin")
    size_names: ClassVar = {
        "nozzle_diameter": Text("nozzle diameter"),
        "nozzle_area": Text("nozzle area"),
        "chamber_diameter": Text("chamber diameter"),
    }
    main_flow = "motive_flow"
    signals = ("motive_pressure", "suction_pressure", "discharge_pressure", *FLOWS)
    usual_roles = ("motive_pressure", "suction_pressure", "discharge_pressure", *FLOWS[:2], "temperature")
    other_roles = ("discharge_flow", "barometer", "suction_density")

    @property
    @abstractmethod
    def nozzle_area(self) -> float: ...

    @abstractmethod
    def head_ratio_model(self, u: Real) -> Real: ...

    @abstractmethod
    def nozzle_flow(self, drive: Real, density: Real) -> Real:
        """Qp under Pp - Pn."""

    @property
    def model_name(self) -> str:
        return self.rig.cavitation.model or self.default_model

    @cached_property
    def limit_model(self) -> LimitModel:
        settings = self.settings
        phi = jet.VelocityCoefficients(nozzle=settings.phi1, inlet=settings.phi4)
        chamber = circle_area(settings.chamber_diameter)
        return MODELS[self.model_name](self.nozzle_area, chamber, phi, settings.critical_velocity_coefficient)

    @property
    def basis(self) -> str:
        model = self.limit_model
        numbers = (model.nozzle_area, model.chamber_area, *model.phi, model.coefficient)
        return " ".join([self.model_name, *(f"{number:.6g}" for number in numbers)])

    @property
    def _has_slurry(self) -> bool:
        return bool(self.settings.suction_density) or "suction_density" in self.rig.channels

    def problems(self) -> Iterator[Problem]:
        channels, settings, model = self.rig.channels, self.settings, self.model_name
        yield from self.lacks("motive_pressure", *(() if settings.intake else ("suction_pressure",)))
        if sum(name in channels for name in FLOWS) < 2:
            message = Text("a jet pump needs two of {flows}. Add what is missing.", flows=map(channel_name, FLOWS))
            yield Problem("channels", message, is_lacking=True)
        if self.nozzle_area >= circle_area(settings.chamber_diameter):
            key = "nozzle_area" if "nozzle_area" in settings.model_fields_set else "nozzle_diameter"
            message = Text("the nozzle fills its chamber. Make {key} smaller than chamber_diameter allows.", key=key)
            yield Problem("pump", message, key)
        if model not in MODELS:
            message = Text("model = {model} is not known. {fix}", model=shown(model), fix=suggest(model, MODELS))
            yield Problem("cavitation", message, "model")
        if settings.intake and "suction_pressure" in channels:
            yield Problem("pump.intake", Text("this gives the suction pressure, and so does a channel. Keep one."))
        if settings.suction_density and "suction_density" in channels:
            yield Problem("pump", Text("suction_density is a channel too. Keep one."), "suction_density")
        for name in FLOWS[1:]:
            if self._has_slurry and name in channels and channels[name].measured_in.by_mass:
                cause = Text("this flow has not the liquid's density, so its mass won't do.")
                fix = Text("Give it by volume, if need be with a formula.")
                yield Problem(f"channels.{name}", sentences(cause, fix), "unit")

    def notes(self) -> Iterator[Text]:
        if "discharge_pressure" not in self.rig.channels:
            yield Text("There is no discharge_pressure, so no head ratio, no efficiency and no choke alarm.")
        if not _USUAL_AREA_RATIOS[0] <= (ratio := self.limit_model.area_ratio) <= _USUAL_AREA_RATIOS[1]:
            yield Text(
                "The chamber has {ratio:.4g} times the nozzle's area, far from any pump tested. Check both sizes.",
                ratio=ratio,
            )
        if self._has_slurry and (model := self.model_name) != "critical_velocity":
            yield Text("The {model} model ignores the suction density; critical_velocity uses it.", model=model)

    def derived_names(self) -> list[str]:
        channels = self.rig.channels
        unknown = () if "discharge_pressure" in channels else ("head_ratio", "efficiency")
        computed = [name for name in ("suction_pressure", *FLOWS) if name not in channels]
        running = [name for name in _WHILE_RUNNING if name not in unknown]
        return [*computed, *running, "vapour_pressure", *self.for_alarms.values()]

    def _total(self, name: str, values: Mapping[str, Real], flow: Real, density: Real) -> Real:
        channel = self.rig.channels.get(name)
        if channel is None or not channel.pipe_diameter:
            return values[name]
        return values[name] + density * tap_velocity(flow, channel.pipe_diameter) ** 2 / 2

    def _sucked_density(self, values: Mapping[str, Real], density: Real) -> Real:
        if "suction_density" in values:
            return np.where(values["suction_density"] > 0, values["suction_density"], np.nan)
        return self.settings.suction_density or density

    def conditions(self, values: Mapping[str, Real]) -> Conditions:
        return self._conditions(values, all_flows(values), *self.liquid(values))

    def _conditions(
        self, values: Mapping[str, Real], flows: Mapping[str, Real], density: Real, vapour: Real
    ) -> Conditions:
        sucked = self._sucked_density(values, density)
        return Conditions(
            motive=self._total("motive_pressure", values, flows["motive_flow"], density),
            suction=self._total("suction_pressure", values, flows["suction_flow"], sucked),
            vapour=vapour,
            motive_flow=np.where(flows["motive_flow"] > 0, flows["motive_flow"], np.nan),
            sucked_density=sucked,
        )

    def intake_pressure(self, intake: Intake, values: Mapping[str, Real], suction_flow: Real, density: Real) -> Real:
        column: Real = intake.column + intake.loss
        if intake.loss_coefficient:
            velocity = suction_flow / (self.limit_model.chamber_area - self.nozzle_area)
            column = column + intake.loss_coefficient * velocity * np.abs(velocity) / (2 * GRAVITY)
        sucked = self._sucked_density(values, density)
        pressure = jet.open_water_pressure(
            barometer(values), intake.depth, intake.water_density or density, column, sucked
        )
        return np.broadcast_to(pressure, np.shape(suction_flow))

    def derive(self, values: Values) -> tuple[Values, Flags]:
        flows = all_flows(values)
        density, vapour = self.liquid(values)
        always: dict[str, Any] = {name: flow for name, flow in flows.items() if name not in values}
        if intake := self.settings.intake:
            always["suction_pressure"] = self.intake_pressure(intake, values, flows["suction_flow"], density)
        values = values | always
        at = self._conditions(values, flows, density, vapour)
        factor = self.rig.cavitation.factor
        u = flows["suction_flow"] / at.motive_flow
        u = np.where(u < -_MOST_BACK_FLOW * self.limit_model.area_ratio, np.nan, u)
        boiling = at.suction <= vapour
        u_limit = np.where(boiling, 0.0, factor * self.limit_model.limit(at))
        pressure_margin = at.suction - self.limit_model.suction_needed(u / factor, at)
        derived = {
            "u": u,
            "u_limit": u_limit,
            "margin": margin(u, u_limit, boiling),
            "pressure_margin": pressure_margin,
            "pressure_margin_head": pressure_margin / (at.sucked_density * GRAVITY),
            "sigma": jet.cavitation_number(at.motive, at.suction, vapour),
            "sigma_inlet": jet.inlet_cavitation_number(at.motive, at.suction, vapour),
            "head_ratio_model": self.head_ratio_model(u),
        }
        if "discharge_pressure" in values:
            mixed = (density + np.maximum(u, 0) * at.sucked_density) / (1 + np.maximum(u, 0))
            discharge = self._total("discharge_pressure", values, flows["discharge_flow"], mixed)
            derived["head_ratio"] = h = jet.head_ratio(at.motive, at.suction, discharge)
            derived["efficiency"] = jet.efficiency(u, h)
        # A stopped pump with a silent flowmeter is still idle, though its velocity heads are unknown.
        drive = at.motive - at.suction
        drive = np.where(np.isnan(drive), values["motive_pressure"] - values["suction_pressure"], drive)
        idle = drive < self.settings.idle_below
        if idle.any():
            derived = {name: np.where(idle, np.nan, value) for name, value in derived.items()}
        derived |= {own: derived[name] for name, own in self.for_alarms.items()}  # until the detector knows better
        return derived | always | {"vapour_pressure": np.broadcast_to(vapour, idle.shape)}, idle

    def contradicts_idle(self, values: Values) -> Flags:
        least = self.settings.idle_below
        motive = values["motive_pressure"]
        flowing: Flags = values["motive_flow"] > self.nozzle_flow(5 * least, self.liquid(values)[0])
        lifting = values.get("discharge_pressure", np.inf) > motive + least
        return flowing & (lifting | (values["suction_pressure"] > motive + 10 * least))

    def _state(self, values: Values) -> State:
        flows = all_flows(values)
        density, vapour = self.liquid(values)
        at = self._conditions(values, flows, density, vapour)
        drive = at.motive - at.suction
        # The velocity head is small beside the static one, so the sucked liquid's density may be left out of it.
        discharge = self._total("discharge_pressure", values, flows["discharge_flow"], density)
        discharge = np.where(np.isnan(values["head_ratio"]), discharge, at.suction + values["head_ratio"] * drive)
        nozzle = np.where(drive < self.settings.idle_below, 0.0, self.nozzle_flow(drive, density))
        return State(
            (at.motive, at.suction, discharge),
            nozzle,
            np.where(nozzle > 0, jet.cavitation_number(at.motive, at.suction, vapour), 1.0),
            lambda motive_flow: self.limit_model.limit(at._replace(motive_flow=motive_flow)),
        )

    @cached_property
    def _curve(self) -> ModelCurve:
        return ModelCurve(*self.model_curve())

    def detector(self, points: bool, lesson: Lesson | None) -> Detector | None:
        if "discharge_pressure" not in self.rig.channels or not self._curve.is_usable:
            return None
        if points:
            return JetTable(self.rig.cavitation.factor, self._curve.shut_off)
        limit = LearnedLimit(self.rig.cavitation.factor, self.basis, lesson)
        usual_flow = float(self.nozzle_flow(USUAL_DRIVE, NOMINAL_DENSITY))
        return JetDetector(self._state, self._curve, usual_flow, self.rig, limit)

    def cross_checks(self, values: Values) -> dict[str, CrossCheck]:
        """A choke flattens the suction flow and lowers the head, so only a flow or a head that is too high counts."""
        drive = values["motive_pressure"] - values["suction_pressure"]
        found = {
            "motive_flow": CrossCheck(np.sqrt(drive), 0.0),
            "motive_pressure": CrossCheck(values["motive_flow"], _METERS_SETTLE),
        }
        if "head_ratio" in values and self._curve.is_usable:
            head = np.minimum(values["head_ratio"], values["head_ratio_model"])
            found["discharge_pressure"] = CrossCheck(np.maximum(head, 0.2 * self._curve.shut_off), _METERS_SETTLE)
            u = np.maximum(np.minimum(self._curve.u(values["head_ratio"]), values["u"]), 0)
            found["suction_flow"] = CrossCheck(u * np.sqrt(drive), 0.0)
            found["discharge_flow"] = CrossCheck((1 + u) * np.sqrt(drive), 0.0)
        return found

    def meter_check(self) -> MeterCheck:
        def expected_motive_flow(values: Mapping[str, Real]) -> Real:
            return self.nozzle_flow(values["motive_pressure"] - values["suction_pressure"], self.liquid(values)[0])

        return JetMeterCheck(self.rig.cavitation.flow_balance, float(self.head_ratio_model(0.0)), expected_motive_flow)

    def _factor(self, now: Snapshot, at: Conditions) -> float:
        """The one that is in the limit of this scan."""
        formula = float(self.limit_model.limit(at))
        return now["u_limit"] / formula if formula > 0 and now["u_limit"] > 0 else self.rig.cavitation.factor

    def as_alarms_see(self, now: Snapshot) -> dict[str, float]:
        seen, at = super().as_alarms_see(now), self.conditions(now)
        spare = float(at.suction - self.limit_model.suction_needed(seen["u"] / self._factor(seen, at), at))
        return seen | {"pressure_margin": spare, "pressure_margin_head": spare / float(at.sucked_density * GRAVITY)}

    @property
    def limit_source(self) -> Text:
        factor = self.rig.cavitation.factor
        if factor == 1:
            return Text("The limit is the formula's. A real pump may choke sooner.")
        return Text("The limit is {factor:g} of the formula's, as the rig file says.", factor=factor)

    def expected_limit(self) -> Text:
        density, vapour = self.liquid({})
        drive = np.array(_USUAL_DRIVES)
        flow, sucked = self.nozzle_flow(drive, density), self._sucked_density({}, density)
        at = Conditions(STANDARD_ATMOSPHERE + drive, STANDARD_ATMOSPHERE, vapour, flow, sucked)
        limits = np.atleast_1d(self.rig.cavitation.factor * self.limit_model.limit(at))
        pairs = zip(limits, map(_BAR.short_text, _USUAL_DRIVES), strict=True)
        return Text(
            "The area ratio is {ratio:.2f}. Its limit u* is the most suction flow that it can draw for each unit of "
            "motive flow. With the suction open to the air at 20 °C, u* is {limits} of motive pressure.",
            ratio=self.limit_model.area_ratio,
            limits=[Text("{u:.2f} at {pressure}", u=u, pressure=pressure) for u, pressure in pairs],
        )

    def advice(self, now: Snapshot, columns: Columns, choked: bool) -> Text:
        at = self.conditions(now)
        limit = advice.Limit(self.limit_model, self._factor(now, at), at)
        return advice.advice_for(self.rig, limit, now, columns, choked)

    def model_curve(self) -> tuple[Sequence[float], Sequence[float]]:
        """Down to where the pump gives no head."""
        u = np.linspace(0, 2 * self.limit_model.area_ratio, 161)
        h = self.head_ratio_model(u)
        end = int(np.argmin(np.append(h, 0) > 0))
        return u[:end].tolist(), h[:end].tolist()

    def measure(self, history: History) -> Findings:
        return measured_limits.measure(history, self.rig.cavitation.factor)

    def result(self, runs: Sequence[TestRun], columns: Columns) -> Result:
        return result(runs, columns, self.limit_model.sigma_name, self.model_curve(), self._theory)

    def _theory(self, chokes: Sequence[Snapshot]) -> tuple[Sequence[float], Sequence[float]]:
        """u* over σ as the suction pressure is lowered, with all else as at the middle one of these chokes."""
        at = self.conditions(chokes[len(chokes) // 2])
        share = 1.25 * max(choke["sigma_inlet"] for choke in chokes) * np.linspace(0, 1, 60) ** 2
        at = at._replace(suction=at.vapour + np.minimum(share, 0.9) * at.motive)
        number = jet.inlet_cavitation_number if self.limit_model.sigma_name == "sigma_inlet" else jet.cavitation_number
        return number(at.motive, at.suction, at.vapour).tolist(), self.limit_model.limit(at).tolist()

    def sizes(self) -> list[tuple[str, str]]:
        sizes = [(label, self.as_typed(key)) for key, label in _SIZES.items() if key in (self.rig.pump or ())]
        return [*sizes, ("Area ratio m", f"{self.limit_model.area_ratio:.2f}"), ("Prediction", self.limit_model.words)]
