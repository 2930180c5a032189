"""A rig as the analysis sees it: its columns, and how the derived ones follow from the channels."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from analysis import sections
from analysis.pumps import pump_of
from analysis.pumps.base import Snapshot
from analysis.series import channel_series, derived_series
from config.common.errors import nearest, shown
from config.common.records import Flags, Values
from config.common.words import NOTHING, Text, sentences
from config.rig import Rig
from config.rig_file.checks import register_hint
from config.units.parsing import Dimension
from config.units.quantities import ROLES, own_name

_LEAST_SIZES: dict[Dimension | None, float] = {Dimension.PRESSURE: 20e3, Dimension.FLOW: 1e-5}
_QUICK_ENOUGH = 1.0  # s between two polls of what the margin rests on


class RigModel:
    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self.pump = pump = pump_of(rig)
        derived = {}
        if pump:
            for name in (own_name(name, rig.channels) for name in pump.derived_names()):
                derived[name] = derived_series(rig, name, pump.quantity(name))
        for name, quantity in sections.quantities(rig).items():
            derived[name] = derived_series(rig, name, quantity, section=name.partition(".")[0])
        self.columns = {name: channel_series(rig, name) for name in rig.channels} | derived
        self.margins = [name for name in derived if name.rpartition(".")[2] == "margin"]

    def for_alarms(self, name: str) -> str:
        """The series that the alarms go by in place of this one."""
        return self.pump.for_alarms.get(name, name) if self.pump else name

    @cached_property
    def signals(self) -> list[str]:
        """The channels that must all rest for a steady point."""
        rig = self.rig
        names = list(self.pump.signals if self.pump else ())
        names += [name for section in rig.sections.values() for name in (section.pressure, section.flow)]
        names = names or [name for name in rig.measured if name not in rig.typed] or list(rig.measured)
        return [name for name in rig.varying if name in names]

    @cached_property
    def typed_signals(self) -> list[str]:
        """The signals that rest on typed readings alone. On a rig that has any, each entry is a point."""
        rig = self.rig
        sources = {name: rig.measured.keys() & rig.behind([name]) for name in self.signals} if rig.typed else {}
        return [name for name, used in sources.items() if used and used <= rig.typed.keys()]

    @property
    def has_dials_alone(self) -> bool:
        return bool(self.typed_signals) and self.typed_signals == self.signals

    def least_size(self, name: str) -> float:
        """Under this size, a share of a signal's value would ask more of its instrument than it can give."""
        channel = self.rig.channels[name]
        floor = _LEAST_SIZES.get(channel.measured_in.dimension, 0.0)
        return max(floor, abs(channel.span[1] - channel.span[0]) / 10) if channel.span else floor

    @property
    def margin_channels(self) -> list[str]:
        """The channels without which there may be no margin."""
        names = {"barometer", "temperature", "suction_density", *(self.pump.signals if self.pump else ())}
        names.update(name for section in self.rig.sections for name in sections.channels(self.rig, section))
        return self.rig.behind(names)

    def derive(self, values: Values) -> tuple[Values, Flags]:
        """All columns from the channels' values, and where the pump is known to be idle."""
        with np.errstate(all="ignore"):
            idle = np.zeros(len(next(iter(values.values()))), dtype=bool)
            derived = sections.derive(self.rig, values)
            if self.pump:
                own, idle = self.pump.derive(values)
                derived |= {own_name(name, self.rig.channels): value for name, value in own.items()}
        return values | derived, idle

    def notes(self) -> Iterator[Text]:
        """What the user should know of this rig file, though it is valid."""
        rig = self.rig
        if "barometer" not in rig.channels and rig.needs_barometer:
            yield Text("There is no barometer channel, so 101 325 Pa is assumed. Near vacuum 1 kPa decides the margin.")
        if rig.liquid.density and not rig.liquid.vapour_pressure:
            yield Text("[liquid] gives no vapour_pressure, so water's is used.")
        if rig.liquid.vapour_pressure and not rig.liquid.density:
            yield Text("[liquid] gives no density, so water's is used.")
        if rig.letterhead.logo and not rig.source.logo:
            yield Text(
                "[report]: {given} is not beside the rig file, so reports have no logo.",
                given=shown(rig.letterhead.logo),
            )
        if self.pump:
            yield from self.pump.notes()
        behind_signals = rig.behind(self.signals) if self.margins else []
        for name in rig.channels:
            for note in self._notes_on(name, name in behind_signals):
                yield Text("[channels.{name}]: {note}", name=name, note=note)

    def _notes_on(self, name: str, decides_margin: bool) -> Iterator[Text]:
        channel = self.rig.channels[name]
        if hint := register_hint(channel):
            yield hint
        if channel.signal and channel.range and [end.number for end in channel.range] == [4, 20]:
            yield Text("range must be the values at 4 and at 20 mA, not those currents.")
        if decides_margin and (channel.every or 0) > _QUICK_ENOUGH:
            yield Text("with this `every`, an alarm can come {seconds:g} s late.", seconds=channel.every)
        if self.columns[name].derived:
            yield Text("a value that we compute has this name, and is shown in its place. Rename the channel.")
        free_roles = ROLES.keys() - self.rig.channels.keys()
        if self.margins and name not in ROLES and (meant := nearest(name, free_roles, 1, 0.9)):
            yield Text('this name has no role, so it is only recorded. Did you mean "{role}"?', role=meant[0])

    def advice(self, now: Snapshot, choked: bool) -> Text:
        """What would clear the warning. `now` is as the alarms see it."""
        with np.errstate(all="ignore"):
            for_pump = self.pump.advice(now, self.columns, choked) if self.pump else NOTHING
            return sentences(for_pump, sections.advice(self.rig, now, self.columns))
