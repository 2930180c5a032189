"""Putting a measured limit into a rig file."""

import json
from pathlib import Path

from analysis.model import RigModel
from analysis.results.tested import TestedPump
from cavwatch.rigs import open_rig
from config.common.errors import CavwatchError, InputError
from config.common.words import Text
from config.rig_file.toml import edit_file, value_at


def refuse_other_pump(path: Path, target: RigModel, pump: TestedPump) -> None:
    if not (target.pump and pump.model.pump and target.pump.basis == pump.model.pump.basis):
        raise InputError(
            Text(
                "{path}, [pump]: this is not the pump or the model of run {number}, so the result does not "
                "fit it. First make a run under it: cavwatch reprocess {path} --run {number}",
                path=path,
                number=pump.runs[-1].number,
            )
        )


def use_limit(path: Path, pump: TestedPump, write: bool) -> Text:
    """Gives the change in words. Without `write`, the file is left as it is."""
    target, changes = open_rig(path), pump.result.calibration.changes
    refuse_other_pump(path, target, pump)
    if not changes:
        raise CavwatchError(Text("{path} is left as it is: the limit was not reached.", path=path))
    parts = []
    for key, value in changes.items():
        change = {"key": key[-1], "value": json.dumps(value, ensure_ascii=False), "file": path.name}
        if (old := value_at(target.rig.source.text, key)) is None:
            parts.append(Text("{key} = {value} into {file}", **change))
        else:
            old_value = json.dumps(old, ensure_ascii=False)
            parts.append(Text("{key} = {value} into {file}, in place of {old}", old=old_value, **change))
    if write:
        edit_file(path, changes)
    return Text("{changes:clauses}", changes=parts)
