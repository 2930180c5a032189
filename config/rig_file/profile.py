"""Instrument profiles: data files that name an instrument's points and their coding."""

from pathlib import Path
from typing import Annotated

from config.common import limits
from config.common.errors import InputError, shown, suggest
from config.common.files import read_text
from config.rig import Rig
from config.rig_file.toml import parse_toml
from config.schema.channel import Channel, Coding
from config.schema.fields import Integer, Problem, TomlTable, one_of, validate
from config.schema.protocols import PROTOCOLS
from config.units.parsing import find_unit

BUILT_IN = Path(__file__).parents[1] / "profiles"
_PLACE_KEYS = {"table", "address", "type", "field", "pattern"}


class Profile(TomlTable):
    name: str
    source: str = ""
    protocol: Annotated[str, one_of(kind.family for kind in PROTOCOLS.values())] = "modbus"
    max_registers: Integer = 125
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
        raise InputError(
            f"no profile {shown(name)} is built in or beside the rig file. {suggest(name, built_in_names())}"
        )
    data = parse_toml(text, file)
    problems: list[Problem] = []
    points = data.get("points")
    for point, keys in points.items() if isinstance(points, dict) else ():
        validate(Coding, keys, f"{file}, [points.{point}]", problems)
    profile = None if problems else validate(Profile, data, file, problems)
    if profile is None:
        raise InputError(" ".join(f"{problem.place}: {problem.message}" for problem in problems))
    if not 1 <= profile.max_registers <= 125:
        raise InputError(f"{file}: max_registers must be from 1 to 125.")
    return profile


def apply_point(channel: Channel, profile: Profile) -> Channel:
    """The channel with the keys of its `point` filled in."""
    point = {name.casefold(): keys for name, keys in profile.points.items()}.get(str(channel.point).casefold())
    if point is None:
        known = suggest(str(channel.point), profile.points)
        raise ValueError(f"{profile.name} has no point {shown(channel.point)}. {known}")
    given = channel.model_fields_set
    if given & _PLACE_KEYS:
        raise ValueError("point says where the value is. Remove table, register, type, field and pattern.")
    rescaled = given & {"scale", "calibration", "signal"}
    if point.unit and channel.unit and not rescaled:
        ours, theirs = find_unit(point.unit), find_unit(channel.unit)
        if ours and not (theirs and ours.same_as(theirs)):
            raise ValueError(f'the instrument gives this point in "{point.unit}". Remove unit, or add a scale.')
    inherited = point.model_fields_set - given - {"scale"} - ({"unit"} if channel.signal else set())
    update = {key: getattr(point, key) for key in inherited} | {"invalid": point.invalid + channel.invalid}
    return channel.model_copy(update=update).scaled_by_point(point.scale)
