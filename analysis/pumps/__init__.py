"""The pump kinds, by their `[pump] type`."""

from collections.abc import Iterator, Mapping

from analysis.pumps.base import Pump
from analysis.pumps.centrifugal.pump import Centrifugal
from analysis.pumps.jet.annular import AnnularJet
from analysis.pumps.jet.central import CentralJet
from config.common.errors import shown, suggest
from config.common.words import Text, sentences
from config.rig import Rig
from config.schema.fields import Problem, validate

KINDS: dict[str, type[Pump]] = {"annular_jet": AnnularJet, "central_jet": CentralJet, "centrifugal": Centrifugal}


def type_in(keys: Mapping[str, object]) -> str:
    """Of a `[pump]` table. Empty if it names none."""
    return str(keys.get("type", "")).strip().lower()


def type_of(rig: Rig) -> str:
    return type_in(rig.pump or {})


def pump_of(rig: Rig) -> Pump | None:
    if rig.pump is None:
        return None
    kind = KINDS[type_of(rig)]
    return kind(rig, kind.settings_model.model_validate(rig.pump))


def check_pump(rig: Rig) -> Iterator[Problem]:
    if rig.guarantee and not (rig.pump and type_of(rig) in KINDS and KINDS[type_of(rig)].can_be_guaranteed):
        yield Problem("guarantee", Text("is for a centrifugal pump. Remove it, or correct [pump] type."))
    if rig.pump is None:
        return
    name = type_of(rig)
    if name not in KINDS:
        cause = Text("type = {name} is not known.", name=shown(name)) if name else Text("add the key type.")
        yield Problem("pump", sentences(cause, suggest(name, KINDS)), "type", is_lacking=not name)
        return
    problems: list[Problem] = []
    settings = validate(KINDS[name].settings_model, rig.pump, "pump", problems)
    yield from problems
    if settings:
        yield from KINDS[name](rig, settings).problems()
