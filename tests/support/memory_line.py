"""A bus with no I/O and no waiting: the simulated instruments behind a link, on a clock that jumps."""

import random

from config.common.records import Reason, Scans
from config.schema.protocols import PROTOCOLS
from daq.polling.links import LinkError
from daq.polling.scanner import Scanner
from daq.polling.sources import bus_source
from daq.polling.transaction import Line
from simulators.instruments.faults import Fault, Faults
from simulators.stand import instruments_of
from tests.support.rigs import START, line_text, rig_of


class Bench:
    """It is the clock, the link and the sources' threads too."""

    def __init__(self, text, read, *faults, seed=1):
        self.rig, self.time, self.plugged = rig_of(text), 0.0, True
        [bus] = self.rig.buses
        self.faults = Faults(faults, seed)
        self.instruments = instruments_of(self.rig, bus, read, self.faults)
        self.respond = lambda request: self.instruments.respond(request, self.time)
        self.coming, self.sent = [], []
        self.line = Line(self.rig.buses[bus], self, self._connect)
        self.poller = bus_source(self.rig, bus, self.line)

    def now(self):
        return self.time

    def wait_until(self, moment):
        self.time = max(self.time, moment)

    def wait_for(self, event, seconds):
        self.wait_until(self.time + seconds)
        return event.is_set()

    def timestamp(self):
        return START + round(self.time * 1e6)

    @property
    def sources(self):
        return [self.poller]

    def __enter__(self):
        pass

    def __exit__(self, *_):
        self.poller.close()

    def gather(self, period, meanwhile):
        meanwhile()
        self.poller.read(readings := {})
        return readings

    def scanned(self, seconds):
        """By the real scanner. Gives the scans, and how many it missed."""
        scans, scanner = [], Scanner(self.rig, self, self)
        scanner.run(scans.append, seconds)
        return Scans.join(scans), scanner.missed

    def _connect(self, bus):
        self._check_plug()
        return self

    def _check_plug(self):
        if not self.plugged:
            raise LinkError("Unplugged.")

    def write(self, data):
        self._check_plug()
        self.sent.append((self.time, data))
        self.coming = sorted(
            [*self.coming, *((self.time + delay, piece) for delay, piece in self.respond(data))], key=lambda p: p[0]
        )

    def read(self, timeout, expected=1):
        self._check_plug()
        self.wait_until(min(self.coming[0][0], self.time + timeout) if self.coming else self.time + timeout)
        come = [piece for moment, piece in self.coming if moment <= self.time]
        del self.coming[: len(come)]
        return b"".join(map(self.instruments.on_delivery, come))

    def close(self):
        self.coming = []

    def listen(self, until):
        """The source's work between scans, with what a simulated instrument sends unasked. Gives each scan."""
        scans = []
        while self.time < until:
            slot = self.time + 0.1
            if line := self.instruments.unasked():
                self.coming.append((self.time + 0.01, line))
            while self.time < slot:
                self.wait_until(self.time + self.poller.between_scans())
            self.poller.read(readings := {})
            scans.append(readings)
        return scans

    def scan(self, period=0.1):
        """At the next slot."""
        self.wait_until((self.time // period + 1) * period + 1e-9 if self.sent else 0)
        readings = {}
        self.poller.read(readings)
        return readings


def storm(protocol, transactions, seed):
    """Random faults on three units with two like requests each. Gives the right, wrong and missing readings."""
    text = line_text(3, protocol, 'timeout = "100 ms"', device="checksum = true")
    if PROTOCOLS[protocol].has_registers:  # at 0x0400 an echo and a stray zero make a sound reply
        text += "".join(f'[channels.e{n}]\ndevice = "d{n}"\nregister = 0x0400\ntype = "float32"\n' for n in (1, 2, 3))
    chance, given = random.Random(seed), {}

    def read(channel):
        given[channel] = float(chance.randrange(1, 9999))
        return given[channel]

    kinds = ["late", "wrong-unit", "wrong-function", "wrong-count", "bit-flip", "fault-code", "dead"]
    kinds += ["silent-unmapped", "zero-id", "zero-unit", "short-length", "swapped-crc", "greeting", "tare-line"]
    faults = [Fault(kind, None, 0.02) for kind in kinds] + [Fault("pieces", None, 0.2)]
    faults += [Fault("renumber"), Fault("two-lines", "d2"), Fault("stx-etx", "d3"), Fault("check-byte", "d3", seed % 2)]
    faults += [Fault("stray", None, 0.2), Fault("echo", None, seed % 2)] * (not PROTOCOLS[protocol].has_packets)
    bench, right, wrong, missing = Bench(text, read, *faults, seed=seed), 0, 0, 0
    while len(bench.sent) < transactions:
        given.clear()
        bench.plugged = chance.random() > 0.002 or bool(bench.coming)
        for channel, reading in bench.scan().items():
            missing += isinstance(reading, Reason)
            right += not isinstance(reading, Reason) and reading == given.get(channel)
            wrong += not isinstance(reading, Reason) and reading != given.get(channel)
        bench.time += 1e-6
    return right, wrong, missing
