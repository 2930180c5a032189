"""A thread for each source, so that all are read at once and a slow one holds up no other.

To make a scan, `gather` hands the same empty dictionary to every thread that is free. Each fills in its own channels.
The wait for them has two phases:

1. All of them are waited for, a little longer than a scan usually takes.
2. After that, the scan is taken as soon as one source with an open port has finished, and after a second in any case.
   The channels that have not come are missing from it.

A thread that is still busy with an old scan sits out the new ones. It goes on filling its old dictionary, which nobody
reads any more, so a late reading never lands in a later scan. Between scans each thread drives its source's relays, or
listens to an instrument that talks by itself.
"""

import math
import threading
import time
from collections.abc import Callable, Iterable

from config.common import log
from config.common.words import NOTHING, Text
from daq.polling.source import Readings, Source

IDLE_PERIOD = 0.1  # s between scans at scan_rate = "max", when there is nobody to ask
_LONGEST_WAIT = 1.0  # s for a source that is stuck in timeouts: the alarms need scans to say so
_STUCK_AFTER = 3.0  # s, beyond all timeouts
_SLACK = 0.02  # s for a thread to wake


class _Worker:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.scan: Readings | None = None  # that it is filling; None while it is free
        self.wake = threading.Event()
        self.last_turn = math.inf  # when its thread last came round


class SourceThreads:
    def __init__(self, sources: Iterable[Source], say: Callable[[Text], None]) -> None:
        self.sources, self._say = list(sources), say
        self._workers = [_Worker(source) for source in self.sources]
        self._readers = [worker for worker in self._workers if worker.source.has_channels]
        self._threads = [
            threading.Thread(target=self._work, args=(worker,), name=worker.source.title, daemon=True)
            for worker in self._workers
        ]
        self._over = threading.Event()
        self._progress = threading.Condition()  # covers each worker's `scan`

    def __enter__(self) -> None:
        for thread in self._threads:
            thread.start()

    def __exit__(self, *_: object) -> None:
        self._over.set()
        for worker in self._workers:
            worker.wake.set()
        for thread in self._threads:
            thread.join(_LONGEST_WAIT)

    def set_output(self, name: str, on: bool) -> None:
        for worker in self._workers:
            if worker.source.set_output(name, on):
                worker.wake.set()

    def stuck(self) -> list[Source]:
        """The sources whose threads hang."""
        now = time.monotonic()
        return [w.source for w in self._workers if now - w.last_turn > _STUCK_AFTER + w.source.longest_time]

    def _work(self, worker: _Worker) -> None:
        source, said = worker.source, NOTHING
        while not self._over.is_set():
            worker.last_turn = time.monotonic()
            try:
                if worker.scan is None:
                    worker.wake.wait(source.between_scans())
                    worker.wake.clear()
                if worker.scan is not None:
                    source.read(worker.scan)
                    self._set_free(worker)
            except Exception as error:  # a driver's surprise must cost a scan, not the rest of the test
                source.fail(log.fault(Text("{source} failed", source=source.title), error))
                self._set_free(worker)
                self._over.wait(IDLE_PERIOD)
            if bool(source.problem) != bool(said):
                said = source.problem
                if said:
                    self._say(Text("{source}: {problem} We keep trying.", source=source.title, problem=said))
                else:
                    self._say(Text("{source} is open.", source=source.title))
        source.close()

    def _set_free(self, worker: _Worker) -> None:
        with self._progress:
            worker.scan = None
            self._progress.notify()

    def gather(self, period: float, meanwhile: Callable[[], None]) -> Readings | None:
        """One scan; `meanwhile` is done once the reading has begun. None if all were busy, and one is free again."""
        if not self._readers:  # all is typed in
            return {}
        began = time.perf_counter()
        usual = max(worker.source.usual_time for worker in self._readers)
        longest = max(_LONGEST_WAIT, 1.2 * period, 3 * usual)
        readings: Readings = {}
        with self._progress:
            asked = [worker for worker in self._readers if worker.scan is None]
            for worker in asked:
                worker.scan = readings
                worker.wake.set()
        meanwhile()

        def all_are_done() -> bool:
            return all(worker.scan is None for worker in asked)

        def is_worth_having() -> bool:
            return all_are_done() or any(worker.scan is None and not worker.source.problem for worker in asked)

        with self._progress:
            if not asked:
                is_one_free = self._progress.wait_for(lambda: any(w.scan is None for w in self._readers), longest)
                return None if is_one_free else readings
            if not self._progress.wait_for(all_are_done, max(1.2 * (period or IDLE_PERIOD), 1.5 * usual + _SLACK)):
                self._progress.wait_for(is_worth_having, began + longest - time.perf_counter())
            return dict(readings)
