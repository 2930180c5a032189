"""The pumps that some runs have tested, each with its one result. Runs of different pumps are never merged."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis import sections
from analysis.model import RigModel
from analysis.plots import Figure, overlaid
from analysis.pumps import type_of
from analysis.pumps.results import Calibration, Result, TestRun
from config.common.words import NOTHING, Text, counted

SERIAL_NUMBER = "Serial number"
_SHORTEST_NAME = 4


@dataclass(frozen=True)
class TestedPump:
    """One pump; or one run of a rig that has none."""

    __test__ = False  # pytest would take it for a test

    name: str
    model: RigModel  # of its last run
    runs: list[TestRun]
    result: Result

    @property
    def is_simulated(self) -> bool:
        return any(run.simulated for run in self.runs)

    @property
    def details(self) -> dict[str, str]:
        return {label: text for run in self.runs for label, text in run.details.items()}


def _serial_number(run: TestRun) -> str:
    return next(
        (text.casefold() for label, text in run.details.items() if label.casefold() == SERIAL_NUMBER.casefold()), ""
    )


def difference(one: tuple[RigModel, TestRun], other: tuple[RigModel, TestRun]) -> Text:
    """Why two runs cannot make one result. Empty if they can."""
    (model, run), (other_model, other_run) = one, other
    if not (model.pump and other_model.pump):
        return Text("one of them has no pump")
    if run.readings and run.readings == other_run.readings:
        return Text("they hold the same readings, which would count twice")
    if (type_of(run.rig), model.pump.basis) != (type_of(other_run.rig), other_model.pump.basis):
        return Text("their rig files give other sizes, another speed or another model")
    if len({_serial_number(run), _serial_number(other_run)} - {""}) > 1:
        return Text("their serial numbers differ")
    if run.simulated != other_run.simulated:
        return Text("one of them is simulated")
    with np.errstate(all="ignore"):
        return model.pump.difference(run, other_run)


def _name(runs: Sequence[TestRun]) -> str:
    """What their titles begin with, as far as whole words go."""
    titles = [run.title or run.rig.name for run in runs]
    common = titles[0]
    while common and not all(re.match(rf"{re.escape(common)}(?![\w.])", title) for title in titles):
        common = common[:-1]
    common = common.rstrip(" ,;:-–(")
    return common if len(common) >= _SHORTEST_NAME or len(runs) == 1 else titles[0]


def _overdue(runs: Sequence[TestRun]) -> Iterator[Text]:
    for run in runs:
        for name, channel in run.rig.channels.items():
            if channel.calibration_due and channel.calibration_due < run.day:
                # In words for every reader, since `result --json` has it so.
                unnamed = Text("the instrument for the {channel}", channel=name.replace("_", " "))
                yield Text(
                    "The calibration of {instrument} was overdue: it was due on {day}.",
                    instrument=channel.instrument or unnamed,
                    day=channel.calibration_due,
                )


def _left_out_in_doubt(runs: Sequence[TestRun]) -> Iterator[Text]:
    found = [run.findings["in_doubt"] for run in runs if "in_doubt" in run.findings]
    if not found:
        return
    points, losses, seconds = (sum(each[key] for each in found) for key in ("points", "losses", "seconds"))
    of_points = counted(points, "{count} point", "{count} points") if points else NOTHING
    of_losses = counted(losses, "{count} loss of head", "{count} losses of head") if losses else NOTHING
    length = Text("{seconds:.0f} s", seconds=max(seconds, 1))
    if seconds >= 120:
        length = Text("{minutes:.0f} min", minutes=seconds / 60)
    if not (seconds or points):
        yield Text("Left out of the result: {losses} that the pump later ran past freely.", losses=of_losses)
    elif points or losses:
        yield Text(
            "The readings disagreed for {length}. That time is left out of the result, with {what:and}.",
            length=length,
            what=[of_points, of_losses],
        )
    else:
        yield Text("The readings disagreed for {length}. That time is left out of the result.", length=length)


def _result(model: RigModel, runs: Sequence[TestRun]) -> Result:
    with np.errstate(all="ignore"):
        found = model.pump.result(runs, model.columns) if model.pump else Result({}, Calibration({}, NOTHING))
    found.remarks.extend([*_left_out_in_doubt(runs), *dict.fromkeys(_overdue(runs))])
    found.figures.extend(sections.figures(model.rig, [point for run in runs for point in run.points], model.columns))
    facts = {
        "runs": [run.number for run in runs],
        "simulated": any(run.simulated for run in runs),
        "remarks": found.remarks,
    }
    return replace(found, data=found.data | facts)


def tested_in(runs: Sequence[tuple[RigModel, TestRun]]) -> list[TestedPump]:
    groups: list[list[tuple[RigModel, TestRun]]] = []
    for run in runs:
        group = next((group for group in groups if not any(difference(run, other) for other in group)), None)
        if group is None:
            groups.append([run])
        else:
            group.append(run)
    names = [_name([run for _, run in group]) for group in groups]
    found = []
    for name, group in zip(names, groups, strict=True):
        model, own = group[-1][0], [run for _, run in group]
        unique = name if names.count(name) == 1 else Text("{name} (run {run})", name=name, run=own[0].number)
        found.append(TestedPump(unique, model, own, _result(model, own)))
    return found


def figures_of(pumps: Sequence[TestedPump]) -> list[Figure]:
    return overlaid([pump.result.figures for pump in pumps], [pump.name for pump in pumps])


def comparisons(pumps: Sequence[TestedPump]) -> Iterator[Text]:
    """Each other pump against the first. The runs of a single pump are held against its first run."""
    first, kind = pumps[0], pumps[0].model.pump
    if kind is None:
        return
    others = [(pump.name, pump.runs) for pump in pumps[1:] if type(pump.model.pump) is type(kind)]
    baseline_name, baseline = first.name, first.runs
    if len(pumps) == 1:
        baseline_name, baseline = Text("run {run}", run=first.runs[0].number), first.runs[:1]
        others = [(Text("Run {run}", run=run.number), [run]) for run in first.runs[1:]]
    for name, runs in others:
        with np.errstate(all="ignore"):
            lines = kind.against(runs, baseline, first.model.columns)
        if lines:
            yield Text("{name} against {baseline}: {lines:sentences}", name=name, baseline=baseline_name, lines=lines)
