"""The set-up page's jobs on the instruments, each in a thread of the panel's process.

Only one runs at a time, since a port has one owner. A job that shows live values ends when no page has asked for them
for a few seconds, which frees the port for other programs.
"""

import contextlib
import threading
import time
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field

from analysis.model import RigModel
from cavwatch.commissioning import DISCOVER_TIMEOUT, ZERO_SECONDS
from config.common import log
from config.common.errors import CavwatchError, InputError
from config.common.records import Reason, Scans
from config.common.words import NOTHING, Text, text_of
from config.rig import Rig
from config.schema.wiring import Bus, Device
from config.units.parsing import Dimension, parse_quantity
from dashboard.web.feed import Feed
from dashboard.web.jobs import Found, Work

_FORGOTTEN_AFTER = 5.0  # s
_RETRY_AFTER = 1.0
_TIME_TO_STOP = 20.0
_RELAY_SECONDS = 2.0
_RELAY_TRIES = 5


class _StoppedError(Exception):
    pass


@dataclass
class _Job:
    key: Hashable  # None unless it shows live values
    work: Work = field(default_factory=Work)
    stop: threading.Event = field(default_factory=threading.Event)
    thread: threading.Thread | None = None
    asked_at: float = field(default_factory=time.monotonic)

    def goes_on(self) -> bool:
        if self.key is not None and time.monotonic() - self.asked_at > _FORGOTTEN_AFTER:
            self.stop.set()
        return not self.stop.is_set()


class RigBench:
    """The jobs' code is loaded when it is first used, so that a panel starts without it."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._job: _Job | None = None
        self._lock = threading.RLock()
        self._further = False

    def _begin(self, do: Callable[[_Job], None], key: Hashable = None, needs_port: bool = True) -> Work:
        if needs_port and self._feed.is_recording:
            raise InputError(Text("The recorder has the ports. End the recording first."))
        with self._lock:
            old = self._job
            if old and key is not None and key == old.key and not old.stop.is_set():
                old.asked_at = time.monotonic()
                return old.work
            self.stop()
            job = self._job = _Job(key)
            job.thread = threading.Thread(target=self._work, args=(job, do), name="bench", daemon=True)
            job.thread.start()
            return job.work

    @staticmethod
    def _work(job: _Job, do: Callable[[_Job], None]) -> None:
        """Live values are tried for again and again."""
        while job.goes_on():
            try:
                do(job)
            except _StoppedError:
                pass
            except CavwatchError as error:
                job.work.problem = text_of(error)
            except Exception as error:
                job.work.problem = log.fault(Text("Reading the instruments failed"), error)
            if job.key is None:
                break
            job.work.result = None
            job.stop.wait(_RETRY_AFTER)
        job.work.is_over = True

    def stop(self) -> None:
        with self._lock:
            if (job := self._job) and job.thread:
                job.stop.set()
                job.thread.join(_TIME_TO_STOP)
                if job.thread.is_alive():
                    raise CavwatchError(Text("A port does not answer. Pull its adapter out, and plug it in again."))

    def ports(self) -> dict[str, str]:
        from daq.polling.links import serial_ports

        return dict(serial_ports())

    def find(self, port: str, keys: Mapping[str, str]) -> Work:
        from cavwatch.commissioning import discover

        try:
            timeout = parse_quantity(keys.get("timeout") or DISCOVER_TIMEOUT, Dimension.TIME)
        except ValueError as error:
            raise InputError(text_of(error)) from None
        buses = discover.settings_to_try(port, keys.get("protocol") or None, None, None, timeout)
        addresses = discover.parse_addresses(keys.get("addresses") or None, buses)

        def do(job: _Job) -> None:
            def follow(share: float = 1.0, doing: Text = NOTHING) -> None:
                found = sorted(search.found)[: 1 if search.is_one_device else None]
                job.work.result = [Found(buses[index], address) for index, address in found]
                job.work.share, job.work.doing = share, doing
                if not job.goes_on():
                    raise _StoppedError

            search = discover.Search(buses, False, follow)
            search.run(addresses, every_setting=False)
            follow()
            if not search.found:
                raise discover.nothing_found(buses[0], search.flaws)

        return self._begin(do)

    def registers(self, buses: Mapping[str, Bus], devices: Mapping[str, Device], first: int, further: bool) -> Work:
        from cavwatch.commissioning.registers import RegisterSearch
        from daq.polling.clock import Clock
        from daq.polling.transaction import Line

        def do(job: _Job) -> None:
            with contextlib.ExitStack() as stack:
                lines = {
                    name: stack.enter_context(contextlib.closing(Line(bus, Clock()))) for name, bus in buses.items()
                }
                for line in lines.values():
                    line.late.confusable = set(devices)
                search = RegisterSearch({name: lines[device.bus] for name, device in devices.items()}, devices, first)
                while job.goes_on():
                    search.step(self._further)
                    job.work.result, job.work.problem = search.seen(), NOTHING
                    job.stop.wait(0.01 if self._further else 0.3)

        self._further = further
        return self._begin(do, repr((buses, devices, first)))

    def check(self, model: RigModel) -> Work:
        from cavwatch.commissioning import watching

        def do(job: _Job) -> None:
            check = watching.LiveCheck(model)

            def deliver(scans: Scans, problems: list[Text]) -> None:
                job.work.result, job.work.problem = check.judge(scans, problems), NOTHING
                job.goes_on()

            watching.scan(model.rig, self._feed, deliver, job.stop)

        return self._begin(do, (model.rig.source.text, self._feed.is_recording), needs_port=False)

    def zero(self, rig: Rig, name: str, to: str | None) -> Work:
        from cavwatch.commissioning import watching, zero

        zeroing = zero.Zeroing(rig, [name], to)

        def do(job: _Job) -> None:
            scans: list[Scans] = []
            done, began = threading.Event(), time.monotonic()

            def deliver(more: Scans, _: list[Text]) -> None:
                scans.append(more)
                job.work.share = (time.monotonic() - began) / ZERO_SECONDS
                if job.work.share >= 1 or not job.goes_on():
                    done.set()

            watching.scan(zeroing.rig, self._feed, deliver, done)
            if job.work.share >= 1:
                job.work.result = zeroing.corrections(Scans.join(scans))[name].zero

        return self._begin(do, needs_port=False)

    def test_relay(self, rig: Rig, name: str) -> Work:
        from daq.polling.clock import Clock
        from daq.polling.relays import Relays
        from daq.polling.transaction import Line

        def do(job: _Job) -> None:
            bus = rig.devices[rig.outputs[name].device].bus
            with contextlib.closing(Line(rig.buses[bus], Clock())) as line:
                relays = Relays(rig, bus, line, line.ask)
                coil = relays.coils[name]
                relays.coils = {name: coil}

                def switch(on: bool) -> Text:
                    """Gives why it could not."""
                    relays.set(name, on)
                    for _ in range(_RELAY_TRIES):
                        relays.drive()
                        if coil.problem is Reason.OK:
                            return NOTHING
                    return line.problem or coil.problem.text

                if not (failure := switch(True)):
                    job.stop.wait(_RELAY_SECONDS)
                stuck = switch(False)  # even after a failure, as only the reply may have been lost
            if failure:
                raise CavwatchError(Text("The relay could not be switched on: {cause}", cause=failure))
            if stuck:
                raise CavwatchError(
                    Text("The relay could not be switched off, and may still be on: {cause}", cause=stuck)
                )
            job.work.result = True

        return self._begin(do)
