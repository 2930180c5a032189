"""A pump's real limit, from the scans of a run."""

from collections.abc import Iterable

import numpy as np

from analysis.pipeline import Pipeline
from analysis.pumps.base import Calibration, History
from config.records import Point, Scans


def calibrate(pipeline: Pipeline, blocks: Iterable[Scans], points: list[Point]) -> Calibration | None:
    """The pump's real limit from a run's scans, without the stretches of points that were left out."""
    pump = pipeline.model.pump
    if pump is None:
        return None
    if pipeline.detector is None:
        return Calibration(
            {}, " ".join(("This rig cannot see a choke, so it cannot measure the limit.", *pump.notes()))
        )
    rows = [np.empty((0, len(pipeline.model.columns)))]
    said = [np.empty(0, np.int8)]
    for scans in blocks:
        values = pipeline.process(scans).values
        assert pipeline.situation and pipeline.situation.verdict
        verdict = pipeline.situation.verdict
        kept = verdict.settled
        for point in points:
            if point.excluded:
                kept &= (scans.times < point.start) | (scans.times > point.end)
        rows.append(values[kept])
        said.append(verdict.levels[kept])
    columns = dict(zip(pipeline.model.columns, np.concatenate(rows).T, strict=True))
    return pump.calibrate(History(columns, np.concatenate(said), [p for p in points if not p.excluded]))
