"""Loading a rig file with the checks that need the pump kinds and the alarms."""

from pathlib import Path

from analysis.alarms.rules import check_outputs, output_notes
from analysis.model import RigModel
from analysis.pumps import check_pump
from config.common.words import Text
from config.rig import Rig, RigSource
from config.rig_file.load import Check, load


def load_rig(source: RigSource, folder: Path | None = None, *checks: Check) -> Rig:
    return load(source, folder, (check_pump, check_outputs, *checks))


def notes_on(model: RigModel) -> list[Text]:
    """What the user should know of a rig file, though it is valid."""
    return [*model.notes(), *output_notes(model)]
