"""The pump kinds, one module each. A module that has a `KIND` is found by its name."""

import functools
import importlib
import pkgutil
from collections.abc import Iterator

from analysis.pumps.base import Pump
from config.errors import shown, suggest
from config.rig import Rig
from config.schema.fields import Problem, validate


@functools.cache
def kinds() -> dict[str, type[Pump]]:
    modules = {info.name: importlib.import_module(f"{__name__}.{info.name}") for info in pkgutil.iter_modules(__path__)}
    return {name: module.KIND for name, module in modules.items() if hasattr(module, "KIND")}


def type_of(rig: Rig) -> str:
    return str((rig.pump or {}).get("type", "")).strip().lower()


def pump_of(rig: Rig) -> Pump | None:
    if rig.pump is None:
        return None
    kind = kinds()[type_of(rig)]
    return kind(rig, kind.settings_model.model_validate(rig.pump))


def check_pump(rig: Rig) -> Iterator[Problem]:
    if rig.pump is None:
        return
    name = type_of(rig)
    if name not in kinds():
        cause = f"type = {shown(name)} is not known." if name else "add the key type."
        yield Problem("pump", f"{cause} {suggest(name, kinds())}")
        return
    problems: list[Problem] = []
    settings = validate(kinds()[name].settings_model, rig.pump, "pump", problems)
    yield from problems
    if settings:
        yield from kinds()[name](rig, settings).problems()
