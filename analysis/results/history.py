"""A stored run, judged again from its readings: the pump's real limit, and how good a watch was kept."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from analysis.pipeline import Pipeline
from analysis.points.entries import Entries
from analysis.pumps.base import Calibration, History, Pump
from analysis.verdict import WEAK_WATCH
from config.common.records import Point, Scans

_MOSTLY = 0.8  # of the running time


def history_of(pipeline: Pipeline, blocks: Iterable[Scans], points: Sequence[Point]) -> History | None:
    """Without the stretches of points that were left out. None if the rig cannot see a choke."""
    if pipeline.entries:
        return _of_entries(pipeline, pipeline.entries, blocks, points)
    if pipeline.detector is None:
        return None
    values, verdicts, times = [], [], []
    for results in pipeline.replay(blocks):
        assert pipeline.situation and pipeline.situation.verdict
        kept = np.ones(len(results.scans), bool)
        for point in points:
            if point.excluded:
                kept &= (results.scans.times < point.start) | (results.scans.times > point.end)
        verdict, idle = pipeline.situation.verdict, pipeline.situation.idle
        times.append(results.scans.times[kept])
        values.append(results.values[kept])
        said = (verdict.levels, verdict.catching_up, verdict.limit, verdict.sees, verdict.within, idle)
        verdicts.append(np.column_stack(said)[kept])
    columns = np.concatenate([np.empty((0, len(pipeline.model.columns))), *values]).T
    levels, catching_up, limits, sees, within, idle = np.concatenate([np.empty((0, 6)), *verdicts]).T
    return History(
        times=np.concatenate([np.empty(0, np.int64), *times]),
        values=dict(zip(pipeline.model.columns, columns, strict=True)),
        running=idle == 0,
        levels=levels.astype(np.int8),
        settled=catching_up == 0,
        limits=limits,
        sees=sees,
        within=within,
        responses=pipeline.detector.responses,
        points=[point for point in points if not point.excluded],
        is_table=pipeline.rows_are_points,
    )


def _of_entries(
    pipeline: Pipeline, entries: Entries, blocks: Iterable[Scans], points: Sequence[Point]
) -> History | None:
    for _ in pipeline.replay(blocks):
        pass
    with np.errstate(all="ignore"):
        table = entries.table(without={point.number for point in points if point.excluded})
    if table is None:
        return None
    return History(
        times=np.array([point.end for point in table.points], np.int64),
        values=table.values,
        running=~table.idle,
        levels=table.verdict.levels,
        settled=np.ones(len(table.points), bool),
        limits=table.verdict.limit,
        sees=table.verdict.sees,
        within=table.verdict.within,
        responses={},
        points=[point for point in points if not point.excluded],
        is_table=True,
    )


def calibration(pump: Pump, history: History | None) -> Calibration:
    if history is None:
        return Calibration(
            {}, " ".join(("This run cannot show a choke, so it cannot measure the limit.", *pump.notes()))
        )
    with np.errstate(all="ignore"):
        return pump.calibrate(history)


def watch_kept(history: History) -> str:
    """What the choke alarm could have seen in this run. Empty if the pump never ran."""
    if not history.running.any():
        return ""
    judged = history.running & np.isfinite(history.sees)
    share = judged.sum() / history.running.sum()
    meters = [f"{name}: {text}." for name, text in history.responses.items()]
    if not judged.any():
        return " ".join(["It could not judge this run, so the lack of a choke alarm proves nothing.", *meters])
    sees = float(np.median(history.sees[judged]))
    text = f"It could see a loss of {math.ceil(100 * sees)} % of the head"
    if not history.is_table:
        text += f", and twice that loss within {math.ceil(np.median(history.within[judged]))} s"
    lines = [f"{text}."]
    if sees > WEAK_WATCH:
        lines.append("The readings are too noisy to show a smaller loss, so a mild choke may have been missed.")
    if share < _MOSTLY:
        whole = "rows" if history.is_table else "time that the pump ran"
        lines.append(f"It could judge only {100 * share:.0f} % of the {whole}.")
    return " ".join([*lines, *meters])
