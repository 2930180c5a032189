"""From a rig file's text to a checked Rig, or to one message with all its mistakes."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from config.common import limits
from config.common.errors import InputError, shown, suggest
from config.common.files import read_text
from config.common.words import Text, lines, text_of
from config.rig import Rig, RigSource
from config.rig_file.checks import cross_check, expected_dimensions, has_order
from config.rig_file.logo import load_logo
from config.rig_file.profile import Profile, apply_point, load_profile
from config.rig_file.toml import parse_toml
from config.schema.channel import Channel
from config.schema.fields import KeyMistakeError, Problem, T, validate
from config.schema.guarantee import Guarantee
from config.schema.settings import Cavitation, General, Import, Letterhead, Liquid, Section, Steadiness
from config.schema.wiring import Bus, Device, Output

Check = Callable[[Rig], Iterable[Problem]]

_TABLES = ("rig", "pump", "cavitation", "liquid", "points", "import", "guarantee", "report")
_GROUPS = ("sections", "buses", "devices", "channels", "outputs")
_NOT_FOR_VALUES = ("import", "report", "buses", "outputs")
_NAME = re.compile(rf"\w[\w -]{{0,{limits.NAME_CHARACTERS - 1}}}(?<! )")
_MOST_LISTED = 50


def read_source(path: Path) -> RigSource:
    return RigSource(str(path), read_text(path, limits.RIG_FILE_BYTES)[0])


class RigError(InputError):
    """The mistakes in a rig file that is sound TOML."""

    def __init__(self, file: str, problems: Iterable[Problem]) -> None:
        self.problems = list(dict.fromkeys(problems))
        listed = [Text("{file}, {problem}", file=file, problem=problem.with_place) for problem in self.problems]
        if len(listed) > _MOST_LISTED:
            listed[_MOST_LISTED:] = [Text("… and {count} more.", count=len(listed) - _MOST_LISTED)]
        super().__init__(lines(*listed))


class _Loader:
    """Checks each table by itself, so that one mistake hides no other."""

    def __init__(self, source: RigSource, folder: Path | None) -> None:
        self.source = replace(source, profiles=dict(source.profiles))
        self.folder = folder
        self.data = parse_toml(source.text, source.file)
        self.problems: list[Problem] = []
        self.broken: set[str] = set()

    def fail(self, place: str, message: Text, key: str = "") -> None:
        self.problems.append(Problem(place, message, key))
        self.broken.add(place)

    def entries(self, name: str) -> dict[str, Any]:
        found = self.data.get(name, {})
        if isinstance(found, dict):
            return found
        header = f"{name}.NAME" if name in _GROUPS else name
        self.fail(name, Text("must be a table. Start it with the line [{header}].", header=header))
        return {}

    def table(self, name: str, model: type[T]) -> T:
        return validate(model, self.entries(name), name, self.problems) or model()

    def group(self, name: str, model: type[T], stand_in: T | None = None) -> dict[str, T]:
        """A broken entry leaves a stand-in, so that what refers to it is not blamed too."""
        entries = self.entries(name)
        most = limits.CHANNELS if name == "channels" else limits.TABLE_ENTRIES
        if len(entries) > most:
            text = Text("has {count} entries, over the limit of {most}.", count=len(entries), most=most)
            raise RigError(self.source.file, [Problem(name, text)])
        group = {}
        for key, entry in entries.items():
            if not _NAME.fullmatch(key):
                fix = Text('Use up to {most} letters, digits, spaces, "_" and "-".', most=limits.NAME_CHARACTERS)
                self.fail(name, Text("{given} cannot be a name. {fix}", given=shown(key), fix=fix), key)
                continue
            table = validate(model, entry, f"{name}.{key}", self.problems)
            if table is None:
                self.broken.add(f"{name}.{key}")
            if kept := table or stand_in:
                group[key] = kept
        return group

    def guarantee(self) -> Guarantee | None:
        is_given = "guarantee" in self.data
        return validate(Guarantee, self.entries("guarantee"), "guarantee", self.problems) if is_given else None

    def letterhead(self) -> Letterhead:
        """Takes its logo into the source."""
        letterhead = self.table("report", Letterhead)
        if letterhead.logo and self.folder:
            try:
                self.source = replace(self.source, logo=load_logo(self.folder, letterhead.logo))
            except ValueError as error:
                self.fail("report", text_of(error), "logo")
        return letterhead

    def profiles(self, rig: Rig) -> dict[str, Profile]:
        found = {}
        for name, device in rig.devices.items():
            if device.bus in rig.buses and f"buses.{device.bus}" in self.broken:
                self.broken.add(f"devices.{name}")
            if device.profile is None:
                continue
            try:
                found[name] = profile = load_profile(device.profile, self.folder, self.source.profiles)
            except InputError as error:
                self.fail(f"devices.{name}", text_of(error), "profile")
                continue
            if "max_registers" not in device.model_fields_set:
                rig.devices[name] = device.model_copy(update={"max_registers": profile.max_registers})
            bus = rig.buses.get(device.bus)
            if bus and bus.kind.family != profile.protocol and f"devices.{name}" not in self.broken:
                text = Text(
                    "{name} speaks {protocol}, and its bus does not.", name=profile.name, protocol=profile.protocol
                )
                self.fail(f"devices.{name}", text, "profile")
        return found

    def resolve_channels(self, rig: Rig) -> None:
        profiles = self.profiles(rig)
        wanted = expected_dimensions(rig)
        for name, channel in rig.channels.items():
            place = f"channels.{name}"
            if f"devices.{channel.device}" in self.broken:
                self.broken.add(place)
            try:
                if channel.point is not None and channel.device in profiles:
                    channel = apply_point(channel, profiles[channel.device])
                elif channel.point is not None and place not in self.broken:
                    text = Text('point needs a device with a profile. Add profile = "NAME" to the device.')
                    raise KeyMistakeError("point", text)
                rig.channels[name] = channel.resolved(wanted.get(name), self.source.units.get(name))
            except KeyMistakeError as error:
                self.problems.append(error.at(place))
                self.broken.add(place)

    def read(self) -> Rig:
        """Each table by itself. What is wrong with them is left in `problems`."""
        for name in self.data:
            if name not in _TABLES + _GROUPS:
                text = Text("is not a table of a rig file. {fix}", fix=suggest(name, _TABLES + _GROUPS))
                self.fail(shown(name).strip('"'), text)
        letterhead = self.letterhead()
        rig = Rig(
            source=self.source,
            general=self.table("rig", General),
            pump=self.entries("pump") if "pump" in self.data else None,
            cavitation=self.table("cavitation", Cavitation),
            liquid=self.table("liquid", Liquid),
            points=self.table("points", Steadiness),
            importing=self.table("import", Import),
            guarantee=self.guarantee(),
            letterhead=letterhead,
            sections=self.group("sections", Section),
            buses=self.group("buses", Bus, Bus(protocol="modbus-rtu", port="?")),
            devices=self.group("devices", Device, Device(bus="")),
            channels=self.group("channels", Channel, Channel()),
            outputs=self.group("outputs", Output),
        )
        self.resolve_channels(rig)
        return rig


def load(source: RigSource, folder: Path | None = None, checks: Iterable[Check] = ()) -> Rig:
    """`folder` holds the user's own profiles; `checks` bring what other packages know, such as pump kinds."""
    loader = _Loader(source, folder)
    rig = loader.read()
    problems = loader.problems
    for check in (cross_check, *checks) if has_order(rig) else (cross_check,):
        problems += [problem for problem in check(rig) if problem.place not in loader.broken]
    if problems:
        raise RigError(source.file, problems)
    return rig


def stored_rig(source: RigSource) -> Rig:
    """A run's own. It passed the checks of its day, so today's are not asked.

    Nor does it matter if this PC cannot read a table that no value rests on, such as one with a code page of Windows.
    """
    loader = _Loader(source, None)
    rig = loader.read()
    if problems := [problem for problem in loader.problems if problem.place.partition(".")[0] not in _NOT_FOR_VALUES]:
        raise RigError(source.file, problems)
    return rig
