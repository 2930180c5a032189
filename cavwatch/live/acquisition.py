"""The scanner in a thread of its own, replaced whenever it fails or the wiring changes."""

import threading
from collections.abc import Callable, Mapping
from typing import NamedTuple

from config.common import log
from config.common.messages import ShownDevice, ShownOutput
from config.common.records import Scans
from config.common.words import Text
from config.rig import Rig
from daq.polling.clock import Clock
from daq.polling.scanner import Scanner
from daq.polling.source_threads import SourceThreads
from daq.polling.sources import Trace, sources_of

_HAND_OVER = 3.0  # s for a scanner to let go of its ports
_SHORTEST_SILENCE = 2.5  # s


class Scanned(NamedTuple):
    scanner: Scanner  # once that is replaced, its scans may have other columns
    scans: Scans | None  # None when it has ended


def same_wiring(one: Rig, other: Rig) -> bool:
    def wiring(rig: Rig) -> tuple[object, ...]:
        return rig.general.scan_rate, rig.buses, rig.devices, list(rig.measured.items()), rig.outputs

    return wiring(one) == wiring(other)


class Acquisition:
    def __init__(
        self, clock: Clock, deliver: Callable[[Scanned], None], say: Callable[[Text], None], trace: Trace | None
    ) -> None:
        self._clock, self._deliver, self._say, self._trace = clock, deliver, say, trace
        self._thread: threading.Thread | None = None
        self._missed_before = 0

    def start(self, rig: Rig, duration: float, outputs: Mapping[str, bool]) -> None:
        """Takes the place of any scanner before it. A relay that is not in `outputs` stays as it is."""
        before = self._thread
        if before:
            self.scanner.stop()
            self._missed_before = self.missed
        self.period = 1 / (rig.general.scan_rate or 10)
        self._threads = SourceThreads(sources_of(rig, self._clock, self._trace), self._say)
        self.scanner: Scanner = Scanner(rig, self._clock, self._threads)
        self.set_outputs(outputs)
        self._thread = threading.Thread(
            target=self._scan, args=(self.scanner, duration, before), name="scanner", daemon=True
        )
        self._thread.start()

    def _scan(self, scanner: Scanner, duration: float, before: threading.Thread | None) -> None:
        if before:
            before.join(_HAND_OVER)
        try:
            scanner.run(lambda scans: self._deliver(Scanned(scanner, scans)), duration)
        except Exception as error:  # the recorder finds the silence, and starts another
            self._say(log.fault(Text("The scanning failed, and is started again"), error))
        else:
            self._deliver(Scanned(scanner, None))

    @property
    def missed(self) -> int:
        return self._missed_before + self.scanner.missed

    @property
    def longest_silence(self) -> float:
        """The seconds between two scans that a slow rate or a slow bus can explain."""
        slowest = max((source.usual_time for source in self._threads.sources), default=0.0)
        return max(_SHORTEST_SILENCE, 3 * self.period, 4 * slowest)

    def set_outputs(self, wanted: Mapping[str, bool]) -> None:
        for name, on in wanted.items():
            self._threads.set_output(name, on)

    def devices(self) -> dict[str, ShownDevice]:
        return {name: device for source in self._threads.sources for name, device in source.devices().items()}

    def outputs(self) -> dict[str, ShownOutput]:
        return {name: output for source in self._threads.sources for name, output in source.outputs().items()}

    def output_faults(self) -> dict[str, Text]:
        """For each device, why its relay cannot be set."""
        stuck = {name for source in self._threads.stuck() for name in source.outputs()}
        faults = {}
        for name, output in self.outputs().items():
            why = Text("its port has stopped answering") if name in stuck else output["problem"]
            if why:
                faults[output["device"]] = Text("The output {output} cannot be set: {why}", output=name, why=why)
        return faults
