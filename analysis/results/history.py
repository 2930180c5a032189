"""A run's scans with the detector's verdicts, from which the pump measures its findings."""

from collections.abc import Iterable, Sequence

import numpy as np

from analysis.modes import Stream
from analysis.pipeline import Pipeline
from analysis.points.summary import Summariser
from analysis.pumps.results import Findings, History
from analysis.results.doubt import Doubt, doubt_in
from analysis.results.watch_kept import measure_watch
from analysis.verdict import Verdict
from config.common.records import Array, Event, Flags, Point, Scans, Values
from config.common.times import Times

_SAID = 7  # columns of a verdict


class HistoryKeeper:
    """It follows a pipeline through one run."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        model = pipeline.model
        wanted = (*model.rig.channels, *(model.pump.history_names if model.pump else ()))
        self._names = [name for name in model.columns if name in wanted]
        self._is_table = not isinstance(pipeline.mode, Stream)
        # Half the digits are plenty for a log, which may be long. A table's rows can lie exactly on a limit.
        self._kind = np.float64 if self._is_table else np.float32
        self._times: list[Times] = []
        self._rows: list[Array] = []
        self._lessons: list[Event] = []

    def _add(self, times: Times, values: Values, verdict: Verdict, idle: Flags) -> None:
        said = (verdict.levels, verdict.catching_up, verdict.limit, verdict.sees, verdict.within, verdict.mismatch)
        self._lessons += verdict.events
        self._times.append(times)
        self._rows.append(np.array([*said, idle, *(values[name] for name in self._names)], self._kind))

    def add(self) -> None:
        """What the pipeline has just judged."""
        situation = self._pipeline.situation
        if self._pipeline.detector and situation:
            self._add(situation.times, situation.values, situation.verdict, situation.idle)

    def _history(self, points: Sequence[Point]) -> tuple[History, Doubt]:
        detector = self._pipeline.detector
        times, rows = np.concatenate(self._times), np.concatenate(self._rows, axis=1)
        self._rows = []
        kept = np.ones(len(times), bool)
        for point in points:
            if point.excluded or point.in_doubt:
                kept[times.searchsorted(point.start) : times.searchsorted(point.end, "right")] = False
        levels, catching_up, limits, sees, within, mismatch, idle = rows[:_SAID]
        doubt = doubt_in(times, mismatch.astype(np.int8), levels.astype(np.int8), self._lessons)
        history = History(
            times=times,
            values=dict(zip(self._names, rows[_SAID:], strict=True)),
            running=idle == 0,
            kept=kept & ~doubt.scans,
            levels=levels.astype(np.int8),
            settled=catching_up == 0,
            limits=np.where(doubt.scans, np.nan, limits),
            sees=sees,
            within=within,
            responses=detector.responses if detector else {},
            has_slow_meter=bool(detector and detector.has_slow_meter),
            is_table=self._is_table,
            accuracy=Summariser(self._pipeline.model).accuracy,
        )
        return history, doubt

    @np.errstate(all="ignore")
    def findings(self, points: Sequence[Point]) -> Findings:
        """At the run's end, and once only. Empty if it could not show a choke."""
        pump, entries = self._pipeline.model.pump, self._pipeline.mode.entries
        if entries and (table := entries.table()):
            self._add(np.array([point.end for point in table.points]), table.values, table.verdict, table.idle)
        if not (pump and self._rows):
            return {}
        history, doubt = self._history(points)
        found = pump.measure(history) | {"watch": measure_watch(history)}
        count = sum(point.in_doubt and point.steady and not point.excluded for point in points)
        if doubt.seconds or doubt.losses or count:
            found["in_doubt"] = {"points": count, "losses": doubt.losses, "seconds": doubt.seconds}
        return found


def findings_of(
    pipeline: Pipeline, blocks: Iterable[Scans], points: Sequence[Point], events: Iterable[Event] = ()
) -> Findings:
    """Judges a stored run again, from its readings."""
    keeper = HistoryKeeper(pipeline)
    for _ in pipeline.judge_recorded(blocks, events) if pipeline.model.pump else ():
        keeper.add()
    return keeper.findings(points)
