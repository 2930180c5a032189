"""Simulated rigs. A module here that has a `PLANT` serves the pump types that it lists."""

import importlib
import pkgutil

from analysis.model import RigModel
from analysis.pumps import type_of
from simulators.plants.base import Plant


def plant_kinds() -> dict[str, type[Plant]]:
    modules = (importlib.import_module(f"{__name__}.{info.name}") for info in pkgutil.iter_modules(__path__))
    return {name: module.PLANT for module in modules if hasattr(module, "PLANT") for name in module.PLANT.pump_types}


def plant_for(model: RigModel) -> Plant:
    return plant_kinds()[type_of(model.rig)](model)
