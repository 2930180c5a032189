from pathlib import Path

import pytest

from simulators.instruments.faults import Fault, Faults
from tests.support.rigs import Fixed, line_text, rig_of, stand_for, write

GAUGE = line_text(1, bus='timeout = "2 s"') + 'unit = "bar"\nreference = "gauge"\n'


def rewrite(old, new):
    return write("rig.toml", Path("rig.toml").read_text(encoding="utf-8").replace(old, new))


def test_discover_finds_the_address_and_the_baud_rate(cli, cleanup):
    text = line_text(2, baud=19_200).replace("address = 2", "address = 9")
    stand = cleanup(stand_for(text, Fixed(c1=1, c2=2), faults=Faults([Fault("strict-baud"), Fault("unmapped", "d2")])))
    outcome = cli("discover", stand.ports["line"].name, "--addresses", "1,8-9", "--timeout", "300ms", "--frames")
    assert [line.split()[:2] for line in outcome.out.splitlines()[1:]] == [["1", "19200"], ["9", "19200"]]
    assert {line.split()[4] for line in outcome.err.splitlines() if " > " in line} == {"03"}  # it only reads
    assert "Nothing answers" in cli("discover", stand.ports["line"].name, "--addresses", "5", status=1).err


@pytest.mark.parametrize("protocol", ["modbus-tcp", "dcon"])
def test_discover_on_other_protocols(cli, cleanup, protocol):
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


def test_probe_names_a_silent_device_an_echo_and_a_slow_adapter(cli, cleanup):
    faults = Faults([Fault("dead", "d2"), Fault("echo"), Fault("pieces")])
    cleanup(stand_for(line_text(2, bus='timeout = "1 s"'), Fixed(c1=1, c2=2), faults=faults))
    out = cli("probe", "rig.toml", status=1).out
    assert all(words in out for words in ("d2 is silent", "echoes", "latency timer"))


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
