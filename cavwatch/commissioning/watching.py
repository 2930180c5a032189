"""A rig's live readings for the set-up page: from its instruments, or from the recorder that has their ports."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analysis.model import RigModel
from analysis.pipeline import Pipeline
from cavwatch.commissioning.probe import doubt_about
from config.common.errors import CavwatchError
from config.common.records import Reason, Scans
from config.common.words import Text, channel_name
from config.rig import Rig
from daq.polling.clock import Clock
from daq.polling.scanner import Scanner, scan_of
from daq.polling.source_threads import SourceThreads
from daq.polling.sources import sources_of
from dashboard.web.feed import Feed
from dashboard.web.jobs import Checked

Deliver = Callable[[Scans, list[Text]], None]  # with what is wrong with the ports

_RATE = 5.0  # Hz
_AT_REST = 1e-6  # a damped meter at rest comes ever nearer to zero
_SAID_OF_A_CHANNEL = ("blind", "device", "range", "frozen")


def _from_recorder(rig: Rig, feed: Feed, deliver: Deliver, stop: threading.Event) -> None:
    # The recorder has already heeded each status register.
    plain = {name: channel.model_copy(update={"status_register": None}) for name, channel in rig.channels.items()}
    plain_rig, places = replace(rig, channels=plain), {name: rig.place_of(name) for name in rig.measured}
    last = None
    while not stop.wait(1 / _RATE):
        state, layout = feed.state, feed.layout
        if not (state and layout):
            raise CavwatchError(Text("The recorder does not answer."))
        same = [name for name in rig.measured if layout["places"].get(name) == places[name]]
        readings = {name: value for name in same if (value := state["readings"].get(name)) is not None}
        unread = [
            Text("{name} is read only in a new run, as it has changed.", name=channel_name(name))
            for name in rig.measured
            if name not in same
        ]
        if state["time"] and state["time"] != last:
            last = state["time"]
            deliver(scan_of(plain_rig, last, readings), unread)


def scan(rig: Rig, feed: Feed, deliver: Deliver, stop: threading.Event) -> None:
    """Until `stop`. It drives no relay."""
    if feed.is_recording:
        _from_recorder(rig, feed, deliver, stop)
        return
    rig = replace(rig, outputs={}, general=rig.general.model_copy(update={"scan_rate": _RATE}))
    clock = Clock()
    threads = SourceThreads(sources_of(rig, clock), lambda _: None)
    scanner = Scanner(rig, clock, threads)

    def pass_on(scans: Scans) -> None:
        if stop.is_set():
            scanner.stop()
        else:
            deliver(scans, [source.problem for source in threads.sources if source.problem])

    scanner.run(pass_on)


class LiveCheck:
    """What `probe` says of each reading, and what the alarms say of them together."""

    def __init__(self, model: RigModel) -> None:
        self._model, self._pipeline = model, Pipeline(model)

    def judge(self, scans: Scans, problems: list[Text]) -> Checked:
        rig, pipeline = self._model.rig, self._pipeline
        pipeline.process(scans)
        assert pipeline.situation
        measured, is_idle = pipeline.situation.measured, bool(pipeline.situation.idle[-1])
        readings = dict(zip(rig.measured, scans.readings[-1].tolist(), strict=True))
        verdicts = {}
        for name, code in zip(rig.varying, measured.reasons[-1].tolist(), strict=True):
            reading = readings.get(name, math.nan)
            is_resting = is_idle and abs(reading) < _AT_REST
            if name in rig.typed:
                continue
            if code or (name in readings and not is_resting):
                verdicts[name] = doubt_about(rig, name, reading, Reason(code))
        alarms = [a for a in pipeline.board.listed() if a.active and not a.rule.name.startswith(_SAID_OF_A_CHANNEL)]
        doubts = [Text("{title}. {message}", title=alarm.rule.title, message=alarm.message) for alarm in alarms]
        return Checked(
            {name: float(np.ravel(dial)[-1]) for name, dial in measured.indicated.items()},
            pipeline.latest.get(self._model.for_alarms("margin"), math.nan),
            is_idle,
            {name: verdict for name, verdict in verdicts.items() if verdict},
            [*problems, *doubts],
        )
