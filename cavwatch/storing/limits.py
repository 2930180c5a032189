"""Putting a measured limit into a rig file."""

import json
from pathlib import Path

from analysis.model import RigModel
from analysis.results.tested import TestedPump
from cavwatch.rigs import open_rig
from config.common.errors import CavwatchError, InputError
from config.rig_file.toml import edit_file, value_at


def refuse_other_pump(path: Path, target: RigModel, pump: TestedPump) -> None:
    if not (target.pump and pump.model.pump and target.pump.basis == pump.model.pump.basis):
        number = pump.runs[-1].number
        raise InputError(
            f"{path}, [pump]: this is not the pump or the model of run {number}, so the result does not "
            f"fit it. First make a run under it: cavwatch reprocess {path} --run {number}"
        )


def use_limit(path: Path, pump: TestedPump, write: bool) -> str:
    """Gives the change in words. Without `write`, the file is left as it is."""
    target, changes = open_rig(path), pump.result.calibration.changes
    refuse_other_pump(path, target, pump)
    if not changes:
        raise CavwatchError(f"{path} is left as it is: the limit was not reached.")
    parts = []
    for key, value in changes.items():
        old = value_at(target.rig.source.text, key)
        replaced = "" if old is None else f", in place of {json.dumps(old, ensure_ascii=False)}"
        parts.append(f"{key[-1]} = {json.dumps(value, ensure_ascii=False)} into {path.name}{replaced}")
    if write:
        edit_file(path, changes)
    return "; ".join(parts)
