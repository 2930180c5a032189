"""Rig files as the commands take them."""

from pathlib import Path

from analysis.model import RigModel
from analysis.rigs import load_rig
from config import rig
from config.common.errors import InputError, shown, suggest
from config.common.words import Text
from config.rig import RigSource
from config.rig_file.checks import unwired
from config.rig_file.load import read_source

_EXAMPLES = Path(rig.__file__).parent / "examples"


def open_rig(path: Path, live: bool = False) -> RigModel:
    """`live`: every channel must have its instrument."""
    return RigModel(load_rig(read_source(path), path.parent, *([unwired] if live else [])))


def example(kind: str) -> RigSource:
    known = sorted(path.stem for path in _EXAMPLES.glob("*.toml"))
    name = kind.lower().replace("-", "_")
    if name not in known:
        raise InputError(Text("--pump: {given} is not a pump type. {fix}", given=shown(kind), fix=suggest(kind, known)))
    return RigSource(f"{name}.toml", (_EXAMPLES / f"{name}.toml").read_text(encoding="utf-8"))
