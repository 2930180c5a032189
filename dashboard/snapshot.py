"""What the recorder tells the panel, as plain JSON. It runs in the recorder's process, so it loads no Dash."""

import math
from collections.abc import Iterable
from dataclasses import asdict

import numpy as np

from analysis import sections
from analysis.alarms.board import Board
from analysis.alarms.rules import alarm_names
from analysis.forecast import Forecast
from analysis.model import RigModel
from analysis.pipeline import Pipeline
from analysis.plots import cavitating
from analysis.verdict import Level
from config.records import Event, Message, Point, Reason, Results

_TRENDED = 64  # series; the store has them all
_SAME_U = 0.005


def plain(numbers: Iterable[float]) -> list[float | None]:
    """JSON has no NaN."""
    return [number if math.isfinite(number) else None for number in numbers]


def _alarms(board: Board) -> list[Message]:
    return [
        {
            "name": alarm.rule.name,
            "title": alarm.rule.title,
            "state": alarm.state.value,
            "priority": alarm.rule.priority,
            "active": alarm.active,
            "message": alarm.message,
            "since": alarm.since,
            "shelved_until": alarm.shelved_until or None,
            "follows": board.leader_of(alarm),
        }
        for alarm in board.listed()
    ]


class LiveView:
    def __init__(self, model: RigModel) -> None:
        self._model = model
        self._names = list(model.columns)
        # The panel shows one u, one limit and one margin: those that the alarms go by, under the plain names.
        self._for_alarms = model.pump.for_alarms if model.pump else {}
        hidden = self._for_alarms.values()
        derived = [name for name, series in model.columns.items() if series.derived and name not in hidden]
        self._trended = [*derived[: _TRENDED // 2], *model.rig.measured][:_TRENDED]
        self._slots = [self._names.index(self._shown(name)) for name in self._trended]
        self._margin_slots = [self._names.index(self._shown(name)) for name in model.margins]
        self._forecast = Forecast()
        self._rows: list[list[float | None]] = []
        self._latest: Results | None = None

    def _shown(self, name: str) -> str:
        return self._for_alarms.get(name, name)

    def layout(self) -> Message:
        model, rig, pump = self._model, self._model.rig, self._model.pump
        columns = {
            name: asdict(series) | {"unit": series.screen_unit, "factor": series.screen_factor}
            for name, series in model.columns.items()
        }
        return {
            "type": "layout",
            "rig": rig.name,
            "columns": columns,
            "channels": {name: channel.device for name, channel in rig.channels.items()},
            "trended": self._trended,
            "trended_from": [self._shown(name) for name in self._trended],
            "limits": {"warning": rig.cavitation.warning, "alarm": rig.cavitation.alarm},
            "view": asdict(pump.view) if pump else None,
            "has_margin": bool(pump and pump.has_margin),
            "limit_source": pump.limit_source if pump else "",
            "curve": [plain(axis) for axis in pump.model_curve()] if pump else None,
            "sections": list(rig.sections),
            "section_pressures": [section.pressure for section in rig.sections.values()],
            "alarms": alarm_names(rig),
            "notes": list(model.notes()),
        }

    def history(self, events: Iterable[Event], points: Iterable[Point]) -> Message:
        pump = self._model.pump
        shown = [*(pump.view.curve if pump else ()), *self._model.margins] or self._trended[:3]
        summaries = [
            {
                "number": p.number,
                "state": p.state,
                "cavitating": cavitating(p),
                "means": {n: p.means.get(self._shown(n)) for n in shown},
            }
            for p in points
        ]
        return {"type": "history", "events": [vars(event) for event in events], "points": summaries}

    def add(self, results: Results) -> None:
        self._latest = results
        margins = results.values[:, self._margin_slots]
        for time, row, some in zip(
            results.scans.times.tolist(), results.values[:, self._slots].tolist(), margins.tolist(), strict=True
        ):
            self._rows.append([time, *plain(row)])
            self._forecast.add(time, min((x for x in some if not math.isnan(x)), default=math.nan))

    def _advice(self, now: dict[str, float], pipeline: Pipeline) -> str:
        model = self._model
        ways = []
        verdict = pipeline.situation and pipeline.situation.verdict
        choked = bool(verdict and verdict.levels[-1] != Level.GOOD and pipeline.board.alarms["choke"].active)
        with np.errstate(all="ignore"):
            if model.pump:
                ways.append(model.pump.advice(now, model.columns, choked))
            ways += [sections.advice(model.rig, name, now, model.columns) for name in model.rig.sections]
        text = "; ".join(filter(None, ways))
        return f"{text[0].upper()}{text[1:]}." if text else ""

    def state(self, pipeline: Pipeline, stale: bool) -> Message:
        """`stale`: the scans have stopped, so their values must not be shown as current."""
        latest, measured = self._latest, self._model.rig.measured
        now = dict.fromkeys(self._names, math.nan)
        readings: Message = dict.fromkeys(measured, (None, Reason.STALE.text))
        if latest and not stale:
            now = dict(zip(self._names, latest.values[-1].tolist(), strict=True))
            triples = zip(
                measured, plain(latest.scans.readings[-1].tolist()), latest.scans.reasons[-1].tolist(), strict=True
            )
            readings = {name: (reading, Reason(reason).text) for name, reading, reason in triples}
        rows, self._rows = self._rows, []
        with np.errstate(all="ignore"):
            alarmed = self._model.pump.as_alarms_see(now) if self._model.pump else {}
        watch, lesson = pipeline.watch, pipeline.lesson
        return {
            "type": "state",
            "time": int(latest.scans.times[-1]) if latest else None,
            "banner": pipeline.board.banner(blind_now=True) if stale else pipeline.banner,
            "values": dict(zip(now, plain(now.values()), strict=True)),
            "alarmed": dict(zip(alarmed, plain(alarmed.values()), strict=True)),
            "by_pressures": abs(alarmed.get("u", 0.0) - now.get("u", 0.0)) > _SAME_U,
            "lesson": asdict(lesson) if lesson else None,
            "readings": readings,
            "rows": rows,
            "alarms": _alarms(pipeline.board),
            "advice": self._advice(now | alarmed, pipeline),
            "seconds_left": None if stale else self._forecast.seconds_left(),
            "detector": watch.text if watch else "",
            "weak_watch": bool(watch and watch.is_weak),
            "responses": pipeline.detector.responses if pipeline.detector else {},
            "steady_seconds": 0 if stale else pipeline.keeper.steady_seconds,
        }
