"""Instrument profiles: data files that name an instrument's points and their coding."""

from pathlib import Path
from typing import Annotated

from config.common import limits
from config.common.errors import InputError, shown, suggest
from config.common.files import read_text
from config.common.words import Text, sentences
from config.rig import Rig
from config.rig_file.toml import parse_toml
from config.schema.channel import Channel, Coding
from config.schema.fields import KeyMistakeError, Problem, RegistersAtOnce, TomlTable, blaming, one_of, validate
from config.schema.protocols import PROTOCOLS
from config.units.parsing import find_unit

BUILT_IN = Path(__file__).parents[1] / "profiles"
_PLACE_KEYS = {"table", "address", "type", "field", "pattern"}


class Profile(TomlTable):
    name: str
    source: str = ""
    protocol: Annotated[str, one_of(kind.family for kind in PROTOCOLS.values())] = "modbus"
    max_registers: RegistersAtOnce = 125
    points: dict[str, Coding]


def built_in_names() -> list[str]:
    return sorted(path.stem for path in BUILT_IN.glob("*.toml"))


def is_electrical(rig: Rig, channel: Channel) -> bool:
    """Whether it is the point `power` of one of our profiles. Those are all power meters and drives."""
    profile = rig.devices[channel.device].profile if channel.device else None
    return bool(profile) and profile not in rig.source.profiles and str(channel.point).casefold() == "power"


def load_profile(name: str, folder: Path | None, own: dict[str, str]) -> Profile:
    """A user's file beside the rig file wins over ours, and its text is added to `own`."""
    file = name if name.endswith(".toml") else f"{name}.toml"
    if name not in own and folder:
        for path in (folder / "profiles" / file, folder / file):
            if name.isprintable() and len(name) < 200 and path.is_file():
                own[name] = read_text(path, limits.RIG_FILE_BYTES)[0]
                break
    if name in own:
        text = own[name]
    elif name.lower() in built_in_names():
        text = (BUILT_IN / file.lower()).read_text(encoding="utf-8")
    else:
        fix = suggest(name, built_in_names())
        message = Text("no profile {given} is built in or beside the rig file. {fix}", given=shown(name), fix=fix)
        raise InputError(message)
    data = parse_toml(text, file)
    problems: list[Problem] = []
    points = data.get("points")
    for point, keys in points.items() if isinstance(points, dict) else ():
        validate(Coding, keys, f"{file}, [points.{point}]", problems)
    profile = None if problems else validate(Profile, data, file, problems)
    if profile is None:
        raise InputError(sentences(*(Text("{place}: {message}", place=p.place, message=p.message) for p in problems)))
    return profile


def apply_point(channel: Channel, profile: Profile) -> Channel:
    """The channel with the keys of its `point` filled in."""
    point = {name.casefold(): keys for name, keys in profile.points.items()}.get(str(channel.point).casefold())
    if point is None:
        fix = suggest(str(channel.point), profile.points)
        text = Text("{name} has no point {given}. {fix}", name=profile.name, given=shown(channel.point), fix=fix)
        raise KeyMistakeError("point", text)
    given = channel.model_fields_set
    if given & _PLACE_KEYS:
        message = Text("point says where the value is. Remove table, register, type, field and pattern.")
        raise KeyMistakeError("point", message)
    if point.unit and channel.unit and not given & {"scale", "calibration", "signal"}:
        with blaming("unit"):
            _refuse_other_unit(point.unit, channel.unit)
    inherited = point.model_fields_set - given - {"scale"} - ({"unit"} if channel.signal else set())
    update = {key: getattr(point, key) for key in inherited} | {"invalid": point.invalid + channel.invalid}
    return channel.model_copy(update=update).scaled_by_point(point.scale)


def _refuse_other_unit(of_point: str, of_channel: str) -> None:
    if own := find_unit(of_point):
        other = find_unit(of_channel) or find_unit(of_channel, own.dimension)
        if not (other and own.same_as(other)):
            message = Text('the instrument gives this point in "{unit}". Remove unit, or add a scale.', unit=of_point)
            raise ValueError(message)
