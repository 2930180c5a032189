from pathlib import Path
from types import SimpleNamespace

import pytest

from cavwatch.commissioning import discover, probe
from cavwatch.commissioning.zero import Zeroing
from config.common.errors import InputError
from config.common.words import text_of
from dashboard.wording import on_page
from simulators.instruments.faults import Fault, Faults
from tests.support.rigs import Fixed, line_text, rig_of, stand_for, write

GAUGE = line_text(1, bus='timeout = "2 s"') + 'unit = "bar"\nreference = "gauge"\n'


def rewrite(old, new):
    return write("rig.toml", Path("rig.toml").read_text(encoding="utf-8").replace(old, new))


@pytest.fixture
def no_patience(monkeypatch):
    """For instruments that are never deaf for a while."""
    monkeypatch.setattr(discover, "_WAKING_UP", 0)
    monkeypatch.setattr(discover, "DEAF_AFTER_NEIGHBOUR", 0)
    monkeypatch.setattr(probe, "_PATIENCE", 0)


@pytest.mark.linux("a pty with a baud rate")
def test_discover_finds_the_address_and_the_baud_rate(cli, cleanup, no_patience):
    text = line_text(2, baud=19_200).replace("address = 2", "address = 9")
    stand = cleanup(stand_for(text, Fixed(c1=1, c2=2), faults=Faults([Fault("strict-baud"), Fault("unmapped", "d2")])))
    outcome = cli("discover", stand.ports["line"].name, "--addresses", "1,8-9", "--timeout", "300ms", "--frames")
    assert [line.split()[:2] for line in outcome.out.splitlines()[1:]] == [["1", "19200"], ["9", "19200"]]
    assert {line.split()[4] for line in outcome.err.splitlines() if " > " in line} == {"03"}  # it only reads
    assert "Nothing answers" in cli("discover", stand.ports["line"].name, "--addresses", "5", status=1).err


@pytest.mark.parametrize("protocol", ["modbus-tcp", "dcon"])
def test_discover_on_other_protocols(cli, cleanup, no_patience, protocol):
    stand = cleanup(stand_for(line_text(2, protocol, device="checksum = true"), Fixed(c1=1, c2=2)))
    out = cli(
        "discover", stand.ports["line"].name, "--protocol", protocol, "--addresses", "1-3", "--timeout", "300ms"
    ).out
    assert [line.split()[0] for line in out.splitlines()[1:]] == ["1", "2"]


def test_discover_names_what_is_wrong_with_the_port(cli):
    assert "Name a port" in cli("discover").err
    assert "is not there" in cli("discover", "nowhere", status=2).err


def test_probe_points_to_the_order_and_address_that_fit(cli, cleanup):
    cleanup(stand_for(GAUGE.replace("register = 2", 'register = 1\norder = "CDAB"'), Fixed(c1=77.5146)))
    assert "077A 429B  77.5146 bar  ok" in cli("probe", "rig.toml").out
    for wrong in ("register = 1\n", 'register = 0\norder = "CDAB"\n', "register = 40002\n"):
        text = Path("rig.toml").read_text(encoding="utf-8").replace('register = 1\norder = "CDAB"\n', wrong)
        out = cli("probe", write("wrong.toml", text), "--orders").out
        assert 'would fit: register = 1, order = "CDAB" gives 77.5146 bar' in out
    assert "probably holding register 1" in out


@pytest.mark.linux("a pty")
def test_probe_names_a_silent_device_an_echo_and_a_slow_adapter(cli, cleanup, no_patience, monkeypatch):
    faults = Faults([Fault("dead", "d2"), Fault("echo"), Fault("pieces")])
    stand = cleanup(stand_for(line_text(2, bus='timeout = "1 s"'), Fixed(c1=1, c2=2), faults=faults))
    out = cli("probe", "rig.toml", status=1).out
    assert [words in out for words in ("d2 is silent", "echoes", "latency timer")] == [True, True, False]
    faults.active.remove(Fault("dead", "d2"))
    adapter = SimpleNamespace(device=stand.ports["line"].name, vid=0x0403, serial_number="A1")
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [adapter])
    assert "latency timer" in cli("probe", "rig.toml").out


@pytest.mark.parametrize(
    ("protocol", "fault", "says"),
    [
        ("modbus-tcp", "zero-id", "transaction id is 0"),
        ("modbus-tcp", "zero-unit", "unit id is 0, not 1"),
        ("modbus-tcp", "short-length", "length in its MBAP header is 6, but 7"),
        ("modbus-rtu", "swapped-crc", "CRC are swapped"),
    ],
)
def test_probe_names_the_field_that_is_wrong(cli, cleanup, no_patience, protocol, fault, says):
    cleanup(stand_for(line_text(1, protocol), Fixed(c1=1), faults=Faults([Fault(fault)])))
    out = cli("probe", "rig.toml", status=1).out
    assert (says in out, "scale" in out) == (True, False)


@pytest.mark.parametrize("protocol", ["text", "modbus-tcp"])
def test_probe_waits_for_a_board_that_restarts(cli, cleanup, protocol):
    cleanup(stand_for(line_text(1, protocol), Fixed(c1=3.25), faults=Faults([Fault("slow-start")])))
    assert "3.25000" in cli("probe", "rig.toml").out


def test_probe_doubts_zeros_and_shows_the_neighbours(cli, cleanup):
    cleanup(stand_for(GAUGE, Fixed(c1=2.5)))
    out = cli("probe", rewrite("register = 2", "register = 0")).out
    assert ("all zeros" in out, 'would fit: register = 2, order = "ABCD" gives 2.50000 bar' in out) == (True, True)


@pytest.mark.parametrize("unit", [0, 255])
def test_discover_finds_a_tcp_device_that_is_slow_to_start(cli, cleanup, monkeypatch, unit):
    monkeypatch.setattr("cavwatch.commissioning.discover._USUAL_ADDRESSES", "1-2")
    text = line_text(1, "modbus-tcp").replace("address = 1", f"address = {unit}")
    stand = cleanup(stand_for(text, Fixed(c1=1), faults=Faults([Fault("slow-start")])))
    out = cli("discover", stand.ports["line"].name, "--timeout", "300ms").out
    assert [line.split()[:2] for line in out.splitlines()[1:]] == [[str(unit), "modbus-tcp"]]


def test_zero(cli, cleanup):
    source = Fixed(c1=0.03)
    cleanup(stand_for(GAUGE + "# my comment\n", source))

    def zero(*flags, status=0):
        message = cli("zero", "rig.toml", "c1", "--duration", "0.3s", *flags, status=status).err
        return rig_of(Path("rig.toml").read_text(encoding="utf-8")).channels["c1"].zero.number, message

    assert [zero()[0], zero()[0]] == [-0.03, -0.03]
    source.readings["c1"] = 0.5  # five metres of water
    assert zero(status=2)[0] == -0.03
    assert zero("--to", "45 kPa")[0] == -0.05
    assert "looks like the barometer" in zero("--to", "99.8 kPa", status=2)[1]
    assert zero("--to", "99.8 kPa gauge")[0] == 0.498
    rewrite('"gauge"', '"absolute"')
    assert "--to" in zero(status=2)[1]
    assert "# my comment" in Path("rig.toml").read_text(encoding="utf-8")


def test_a_page_names_its_own_field_where_the_terminal_names_a_flag():
    rig = rig_of(GAUGE)
    with pytest.raises(InputError, match=r"^--to: c1 is a gauge .* Give --to 0,") as refusal:
        Zeroing(rig, ["c1"], "99.8 kPa")
    assert "Give 0 under “Should read”," in on_page(text_of(refusal.value))
    silence = text_of(discover.nothing_found(rig.buses["line"], {}))
    assert ("--timeout" in silence, "--" in on_page(silence)) == (True, False)
