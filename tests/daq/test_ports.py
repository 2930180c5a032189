"""The polling over real ptys and sockets."""

import threading
import time
from contextlib import closing, contextmanager

import pytest

from config.common.records import Reason
from config.schema.protocols import PROTOCOLS
from daq.polling.clock import Clock
from daq.polling.links import LinkError, open_link
from daq.polling.scanner import Scanner
from daq.polling.source_threads import SourceThreads
from daq.polling.sources import sources_of
from simulators.instruments.faults import Fault, Faults
from simulators.stand import Stand
from tests.support.processes import until
from tests.support.rigs import Fixed, line_text, rig_of

SOURCE, RIGHT = Fixed(c1=1.5, c2=-2.25, c3=300, other=7), [1.5, -2.25, 300]
PATIENT = 'timeout = "2 s"'


def scanner_of(stand, say):
    rig, clock = rig_of(stand.rig_text()), Clock()
    return Scanner(rig, clock, SourceThreads(sources_of(rig, clock), say))


@contextmanager
def scanning(stand):
    scans, said = [], []
    scanner = scanner_of(stand, said.append)
    thread = threading.Thread(target=scanner.run, args=(scans.append,))
    with stand:
        thread.start()
        try:
            yield scans, said
        finally:
            scanner.stop()
            thread.join()


def latest_is(scans, readings):
    until(lambda: scans and scans[-1].readings[0].tolist() == readings)


@pytest.mark.parametrize("pty", [pytest.param(True, marks=pytest.mark.linux("a pty")), False])
@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_every_protocol(protocol, pty):
    with scanning(Stand(rig_of(line_text(3, protocol, f'parity = "even"\n{PATIENT}')), SOURCE, pty=pty)) as (scans, _):
        latest_is(scans, RIGHT)


def test_a_talking_gauge():
    text = line_text(1, "text").replace('request = "READ 1"', "") + "[channels.c2]\ndevice = 'd1'\npattern = 'T=(\\S+)'"
    with scanning(Stand(rig_of(text), SOURCE)) as (scans, _):
        latest_is(scans, RIGHT[:2])


@pytest.mark.parametrize("protocol", ["modbus-rtu", "modbus-tcp"])
def test_pulled_and_plugged_back(protocol):
    stand = Stand(rig_of(line_text(3, protocol)), SOURCE)
    with scanning(stand) as (scans, said):
        latest_is(scans, RIGHT)
        stand.unplugged = True
        until(lambda: sum((scan.reasons == Reason.NO_LINK.code).all() for scan in scans) > 8)
        stand.unplugged = False
        latest_is(scans, RIGHT)
        until(lambda: len(said) > 1)
    assert ["We keep trying" in line for line in said] == [True, False]


def test_a_gateway_that_closes_idle_connections_costs_no_scan():
    faults = Faults([Fault("idle-close"), Fault("one-connection")])
    with scanning(Stand(rig_of(line_text(3, "modbus-tcp", PATIENT, rate="1.2 Hz")), SOURCE, faults)) as (scans, _):
        until(lambda: len(scans) >= 3)
    assert [scan.readings[0].tolist() for scan in scans[:3]] == [RIGHT] * 3


def test_a_bus_that_hangs_does_not_stop_the_other():
    other = line_text(1, bus='timeout = "60 s"').partition("[buses")[2].replace("line", "slow").replace("COM1", "COM2")
    text = line_text(3, bus=PATIENT) + "[buses" + other.replace("d1", "mute").replace("c1", "other")
    with scanning(Stand(rig_of(text), SOURCE, Faults([Fault("dead", "mute")]))) as (scans, _):
        until(lambda: sum(scan.reasons[0].tolist() == [0, 0, 0, Reason.STALE.code] for scan in scans) > 10, patience=30)


@pytest.mark.parametrize("protocol", ["modbus-rtu", "modbus-rtu-over-tcp"])
def test_two_recorders_never_share_a_port(protocol):
    with Stand(rig_of(line_text(1, protocol)), SOURCE) as stand:
        bus = rig_of(stand.rig_text()).buses["line"]
        with closing(open_link(bus)), pytest.raises(LinkError, match="in use by another"):
            open_link(bus)
        open_link(bus).close()


@pytest.mark.parametrize("port", ["no-such-port", "usb:NO5UCH"])
def test_a_missing_port_names_those_that_are_there(port):
    with pytest.raises(LinkError, match=r"is not there.*(ports found|No serial port)"):
        open_link(rig_of(line_text(1).replace("COM1", port)).buses["line"])


def test_timestamps_follow_the_clock_forwards_only(monkeypatch):
    clock, real = Clock(), time.time_ns
    first = clock.timestamp()
    monkeypatch.setattr(time, "time_ns", lambda: real() - 3600 * 10**9)
    assert clock.timestamp() >= first
    monkeypatch.setattr(time, "time_ns", lambda: real() + 3600 * 10**9)
    assert clock.timestamp() >= first + 3599e6


def test_every_slot_is_a_scan_or_is_counted_as_missed():
    with Stand(rig_of(line_text(6, baud=9600, bus=PATIENT)), Fixed(**{f"c{n}": n for n in range(1, 7)})) as stand:
        scans, scanner = [], scanner_of(stand, print)
        scanner.run(scans.append, 2.0)
    assert len(scans) <= 14  # the wire's limit
    assert len(scans) + scanner.missed == 20
