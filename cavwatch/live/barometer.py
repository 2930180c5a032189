"""Today's barometer, typed in on a rig whose file has it as a constant, or not at all.

Pages and exports turn a run's pressures back into gauge ones by one barometer. So a new one begins a new run, under
the same rig file with that one value changed.
"""

from dataclasses import replace

from analysis.model import RigModel
from analysis.readings.typing_in import reading_of
from analysis.rigs import load_rig
from cavwatch.live.typed import EntryError, doubt, mistake
from config.common.words import text_of
from config.rig import Rig
from config.rig_file.toml import edited, value_at
from config.schema.channel import Channel
from config.units.parsing import Dimension

_KEY = ("channels", "barometer", "value")


def has_fixed_barometer(rig: Rig) -> bool:
    return "barometer" not in rig.varying


def barometer_text(rig: Rig, typed: object, is_sure: bool) -> str:
    """As the rig file would have it. A plain number is in the unit of the file's own, or in kPa."""
    channel = rig.channels.get("barometer") or Channel(unit="kPa").resolved(Dimension.PRESSURE)
    try:
        reading = reading_of(channel, typed, density=1.0)
    except ValueError as error:
        raise EntryError({"barometer": mistake("barometer", text_of(error))}) from None
    if not is_sure:
        doubt({"barometer": channel}, {"barometer": reading})
    return f"{reading:.7g} {channel.measured_in.label}"


class TodaysBarometer:
    """It holds for the runs that follow too, until the rig file itself gives another."""

    def __init__(self) -> None:
        self._text: str | None = None
        self._in_file: object = None

    def put_in(self, model: RigModel, text: str) -> RigModel:
        source = model.rig.source
        changed = RigModel(load_rig(replace(source, text=edited(source.text, {_KEY: text}))))
        if self._text is None:
            self._in_file = value_at(source.text, _KEY)
        self._text = text
        return changed

    def carry_over(self, from_file: RigModel) -> RigModel:
        rig = from_file.rig
        if self._text and has_fixed_barometer(rig) and value_at(rig.source.text, _KEY) == self._in_file:
            return self.put_in(from_file, self._text)
        self._text = None
        return from_file
