"""Other people's programs as our instruments: Debian's libmodbus and ser2net; and the lines of a real port."""

import contextlib
import ctypes.util
import os
import select
import shutil
import socket
import subprocess
import sys
import threading
from contextlib import closing

import pytest

from config.common import system
from daq.polling.links import open_link
from simulators.stand import Stand
from tests.support import libmodbus_unit
from tests.support.processes import until
from tests.support.rigs import Fixed, line_text, rig_of, write

BANNER = r"\r\nser2net port \p device \d [\s] (Debian GNU/Linux 12.5)\r\n\r\n"
INPUT = '[channels.switch]\ndevice = "d2"\ntable = "discrete"\nregister = 9\n'


@contextlib.contextmanager
def running(*arguments, **keys):
    with subprocess.Popen(arguments, **keys) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def null_modem():
    """The names of two ports that are joined."""
    if not system.HAS_PTY:
        pytest.skip("It needs Linux: a pty")
    (one, keep_one, one_name), (other, keep_other, other_name) = system.open_pty(), system.open_pty()
    over = threading.Event()

    def carry():
        while not over.is_set():
            for end in select.select([one, other], [], [], 0.05)[0]:
                os.write(one if end == other else other, os.read(end, 4096))

    thread = threading.Thread(target=carry)
    thread.start()
    try:
        yield one_name, other_name
    finally:
        over.set()
        thread.join()
        for end in (one, other, keep_one, keep_other):
            os.close(end)


@pytest.fixture
def unit_two(cleanup):
    """The port of a line on which libmodbus is unit 2."""
    if not ctypes.util.find_library("modbus"):
        pytest.skip("libmodbus is not installed")
    ours, theirs = cleanup(null_modem())
    unit = cleanup(running(sys.executable, libmodbus_unit.__file__, theirs, "2", stdout=subprocess.PIPE))
    assert unit.stdout.readline()
    return ours


@pytest.fixture
def ser2net(cleanup):
    if not shutil.which("ser2net"):
        pytest.skip("ser2net is not installed")

    def start(device, accepter="tcp", banner=""):
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        options = f"    banner: '{banner}'\n" if banner else ""
        text = (
            f"connection: &one\n  accepter: {accepter},127.0.0.1,{port}\n"
            f"  connector: serialdev,{os.path.realpath(device)},9600n81,local\n"
            f"  options:\n    kickolduser: true\n{options}"
        )
        cleanup(running("ser2net", "-n", "-u", "-c", write("ser2net.yaml", text), stderr=subprocess.DEVNULL))

        def is_listening():
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", port)) == 0

        until(is_listening)
        return f"127.0.0.1:{port}"

    return start


@pytest.fixture
def record(launch, cli):
    """The rows of a recording of some seconds."""

    def run(text, seconds):
        assert launch("run", write("rig.toml", text), "--no-panel", "--duration", f"{seconds}s").wait() == 0
        return cli("export").rows

    return run


def test_libmodbus_is_read_and_found_beside_a_dead_unit(unit_two, record, cli):
    text = line_text(2, baud=9600).replace("COM1", unit_two) + INPUT
    rows = record(text, 12)
    assert {(row["c1"], row["c2"]) for row in rows} == {("", ""), ("", "77.5")}
    assert {row["switch"] for row in rows} == {"", "1"}
    assert sum(bool(row["c2"]) for row in rows) > 20
    out = cli("probe", "rig.toml", status=1).out
    assert ("77.5000" in out, "d1 is silent" in out, "d2 is silent" in out) == (True, True, False)
    out = cli("discover", unit_two, "--baud", "9600", "--addresses", "1-4", "--timeout", "200ms").out
    assert [line.split()[0] for line in out.splitlines()[1:]] == ["2"]


def test_raw_ser2net_is_found_and_read(unit_two, ser2net, record, cli):
    address = ser2net(unit_two, banner=BANNER)
    out = cli("discover", address, "--addresses", "2-3", "--timeout", "300ms").out
    assert [line.split()[:2] for line in out.splitlines()[1:]] == [["2", "modbus-rtu-over-tcp"]]
    text = line_text(1, "modbus-rtu-over-tcp", 'timeout = "1 s"').replace("gateway.invalid:502", address)
    assert {row["c1"] for row in record(text.replace("address = 1", "address = 2"), 4)} - {""} == {"77.5"}


@pytest.mark.parametrize("talks", [False, True])
@pytest.mark.parametrize(("accepter", "url"), [("tcp", "{}"), ("telnet(rfc2217),tcp", "rfc2217://{}?ign_set_control")])
def test_the_banner_of_ser2net_is_no_reading(cleanup, ser2net, record, talks, accepter, url):
    text = line_text(1, "text", 'timeout = "1 s"', baud=9600).replace('request = "READ 1"' * talks, "")
    stand = cleanup(Stand(rig_of(text), Fixed(c1=3.25)))
    port = url.format(ser2net(stand.ports["line"].name, accepter, BANNER))
    assert {row["c1"] for row in record(text.replace("COM1", port), 5)} - {""} == {"3.25"}


@pytest.mark.linux("a pty")
def test_parity_is_checked_and_every_good_byte_still_arrives():
    import termios

    master, slave, name = system.open_pty()
    bus = rig_of(line_text(1, bus='parity = "even"').replace("COM1", name)).buses["line"]
    with closing(open_link(bus)) as link:
        assert termios.tcgetattr(slave)[0] & termios.INPCK
        sent, received = bytes(range(256)) + b"\xff\xff\x00\xff\x00\x31", []
        os.write(master, sent)
        until(lambda: received.append(link.read(0.01)) or len(b"".join(received)) >= len(sent))
    os.close(master)
    os.close(slave)
    assert b"".join(received) == sent


@pytest.mark.parametrize(
    ("keys", "rts", "dtr"),
    [
        ("", [True] * 3, True),
        ("rts = false\ndtr = 'off'", [False] * 3, False),
        ("rts = 'send'", [False, True, False], True),
    ],
)
def test_rts_and_dtr(keys, rts, dtr):
    """pyserial's loop has its RTS wired to CTS, and its DTR to DSR."""
    with closing(open_link(rig_of(line_text(1, bus=keys).replace("COM1", "loop://")).buses["line"])) as link:
        port = link._port
        levels, write_bytes = [port.cts], port.write
        port.write = lambda data: (levels.append(port.cts), write_bytes(data))
        port.flush = lambda: None  # a loop is drained only by reading it
        link.write(b"ask")
        assert ([*levels, port.cts], port.dsr) == (rts, dtr)
