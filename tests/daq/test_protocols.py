import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.readings.conversion import Readings
from config.common.records import Reason
from config.rig_file.profile import built_in_names
from config.schema.channel import Channel
from config.schema.protocols import PROTOCOLS
from daq.polling.plan import plan
from daq.polling.scanner import scan_of
from daq.protocols import protocol_of, registers
from daq.protocols.base import Found
from daq.protocols.text_lines import Lines
from daq.protocols.text_numbers import find_number
from tests.support.memory_line import Bench
from tests.support.rigs import line_text, rig_of

hexes = bytes.fromhex


def rtu(text):
    """With its CRC, worked out bit by bit as the specification gives it."""
    crc = 0xFFFF
    for byte in hexes(text):
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return hexes(text) + crc.to_bytes(2, "little")


@pytest.mark.parametrize(
    ("order", "wire"), [("ABCD", "429B077A"), ("CDAB", "077A429B"), ("BADC", "9B427A07"), ("DCBA", "7A079B42")]
)
def test_byte_orders(order, wire):
    assert registers.unpack(hexes(wire), "float32", order) == pytest.approx(77.5146, abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "wire", "number"),
    [
        ("int16", "FF90", -112),
        ("uint16", "FF90", 65_424),
        ("int32", "FFFEFFFF", -2),
        ("uint32", "00000001", 65_536),
        ("int64", "FFFEFFFFFFFFFFFF", -2),
        ("uint64", "0000000000010000", 2**32),
        ("float64", "0000000000003FF8", 1.5),
    ],
)
def test_types_with_swapped_words(kind, wire, number):
    assert registers.unpack(hexes(wire), kind, "CDAB") == number
    assert registers.pack(number, kind, "CDAB") == hexes(wire)


TUF = (rtu("01 03 0000 0002"), rtu("01 03 04 F89F 3DE6"))
EXCHANGES = [
    ("keller-series-30", "P1", "", [(hexes("01 03 00 02 00 02 65 CB"), hexes("01 03 04 3F 75 F0 7B E3 DE"))], 96_070.1),
    ("tuf-2000", "flow", "", [TUF, (rtu("01 03 0047 0001"), rtu("01 03 02 0002"))], 0.11278 / 3600),
    ("tuf-2000", "flow", "", [TUF, (rtu("01 03 0047 0001"), rtu("01 03 02 0004"))], math.nan),
    ("tuf-2000", "flow", "", [TUF, (rtu("01 03 0047 0001"), rtu("01 03 02 0010"))], math.nan),
    (
        "tuf-2000",
        "net_total",
        'unit = "m3"',
        [(rtu("01 03 0018 0002"), rtu("01 03 04 0002 0001")), (rtu("01 03 0047 0001"), rtu("01 03 02 0000"))],
        65_538,
    ),
    ("labjack-t7", "input13", "", [(rtu("01 03 001A 0002"), rtu("01 03 04 4020 0000"))], 2.5),
    ("siemens-v20", "power", "", [(rtu("01 03 001B 0001"), rtu("01 03 02 0226"))], 5500),
    ("siemens-v20", "torque", "", [(rtu("01 03 001A 0001"), rtu("01 03 02 FF38"))], -2),
    ("delta-ms300", "frequency", "", [(rtu("01 03 2103 0001"), rtu("01 03 02 1770"))], 60),
    ("tuf-2000", "flow", "", [TUF, (rtu("01 03 0047 0001"), rtu("01 03 02 0008"))], math.nan),
    ("promag", "flow", 'unit = "l/s"', [(rtu("01 03 07D8 0002"), rtu("01 03 04 077A 429B"))], 0.0775146),
    ("owen-mv110-8a", "input2", "", [(rtu("01 03 0008 0004"), rtu("01 03 08 0000 1234 429B 077A"))], 77.5146),
    ("owen-mv110-8a", "input2", "", [(rtu("01 03 0008 0004"), rtu("01 03 08 F00D 1234 429B 077A"))], math.nan),
    (
        "waveshare-analog-8ch",
        "current1",
        'signal = "4-20 mA"\nrange = ["0 bar", "16 bar"]\n[channels.d]\ndevice = "d1"\npoint = "voltage8"',
        [(hexes("01 04 00 00 00 08 F1 CC"), rtu("01 04 10 2EE0" + "0000" * 7))],
        8e5,
    ),
    ("r4dcb08", "temperature2", "", [(hexes("01 03 00 01 00 01 D5 CA"), hexes("01 03 02 FF 90 F9 D8"))], 273.15 - 11.2),
    ("r4dcb08", "temperature2", "", [(hexes("01 03 00 01 00 01 D5 CA"), rtu("01 03 02 8000"))], math.nan),
    (
        "eastron-sdm630",
        "voltage1",
        "",
        [(hexes("01 04 00 00 00 02 71 CB"), hexes("01 04 04 43 66 33 34 1B 38"))],
        230.2,
    ),
    ("adam-4017", "input3", "", [(b"#013\r", b">+1.4567\r")], 1.4567),
]


def exchange(text, pairs):
    bench = Bench(text, None)
    bench.respond = lambda request: [(0.001, dict(pairs)[request])]
    return next(iter(Readings(bench.rig).convert(scan_of(bench.rig, 0, bench.scan())).values.values()))[0]


@pytest.mark.parametrize(("profile", "point", "keys", "pairs", "si"), EXCHANGES)
def test_each_profiles_exchange(profile, point, keys, pairs, si):
    text = line_text(1, "dcon" if "adam" in profile else "modbus-rtu", device=f'profile = "{profile}"')
    text = text.partition("[channels")[0] + f'[channels.c]\ndevice = "d1"\npoint = "{point}"\n{keys}'
    assert exchange(text, pairs) == pytest.approx(si, rel=5e-5, nan_ok=True)


def test_every_profile_has_an_exchange():
    assert sorted({profile for profile, *_ in EXCHANGES}) == built_in_names()


def test_the_other_framings():
    dcon = line_text(1, "dcon", device="checksum = true").replace("address = 1", "address = 5")
    assert exchange(dcon, [(b"#0588\r", b">+3.56719D\r")]) == 3.5671
    assert math.isnan(exchange(dcon, [(b"#0588\r", b">+3.56729D\r")]))
    assert exchange(line_text(1, "modbus-ascii"), [(b":010300020002F8\r\n", b":0103043FC00000F9\r\n")]) == 1.5
    stale, ours = hexes("00000007 01 03 04 40000000"), hexes("00000007 01 03 04 3FC00000")
    pairs = [
        (bytes([0, n]) + hexes("00000006 01 03 0002 0002"), bytes([0, n - 1]) + stale + bytes([0, n]) + ours)
        for n in range(1, 9)
    ]
    assert exchange(line_text(1, "modbus-tcp"), pairs) == 1.5


def test_an_exception_between_two_zeros():
    rig = rig_of(line_text(1).replace("address = 1", "address = 4"))
    protocol, [request] = protocol_of(rig.buses["line"]), plan(rig, "line")
    assert protocol.match(request, protocol.encode(request), hexes("00 04 83 02 D0 F0 00")) == (Found.REFUSAL, b"\x02")


@pytest.mark.parametrize(
    ("line", "keys", "number"),
    [
        ("12.5,13.5,-4e-1", {"field": 2}, -0.4),
        ("P1=3.2 m3/h T2=20", {"field": 1}, 20),
        ("ST,GS,-  1.25 kg", {}, -1.25),
        ("12,5 bar", {}, 12.5),
        ("1,5;2,5", {"field": 1}, 2.5),
        ("1,2,3", {"field": 1}, 2),
        ("12,5", {}, Reason.AMBIGUOUS),
        ("1,234.5 Pa", {}, Reason.AMBIGUOUS),
        ("Q,120,23", {}, Reason.AMBIGUOUS),
        ("Q,120,23", {"pattern": r"Q,(\S+)"}, Reason.AMBIGUOUS),
        ("Q,120,23", {"pattern": r"Q,(\d+)"}, 120),
        ("T=20,5, P=1,25", {"field": 1}, 1.25),
        ("-  29.182 g", {"pattern": r"(\S+) g"}, -29.182),
        ("P=-1.5", {"pattern": r"([\d.]+)"}, -1.5),
        ("2.00- kg", {}, -2),
        ("- kg  2.00", {}, -2),
        ("P-1.5", {"pattern": r"P-(\S+)"}, 1.5),
        ("W -1.5", {"pattern": r"W -(\S+)"}, 1.5),
        ("OK\n1.5\n2.5\nNO FAULT", {"field": 1}, 2.5),
        ("ready", {}, Reason.NO_NUMBER),
        ("ERR 03", {}, Reason.FAULT_CODE),
        ("---- 20.1", {}, Reason.FAULT_CODE),
        ("7.5 bar, Error=0", {}, 7.5),
        ("P=1,250", {"pattern": r"P=(\S+)"}, Reason.AMBIGUOUS),
        ("T=20,5 P=1", {"pattern": r"T=(\S+)"}, 20.5),
        ("T=nan", {"pattern": r"T=(\S+)"}, Reason.FAULT_CODE),
    ],
)
def test_numbers_in_text(line, keys, number):
    found = find_number(line, Channel(**keys), None)
    found = found if isinstance(found, Reason) else found.value
    assert (found, isinstance(found, Reason)) == (number, isinstance(number, Reason))


@given(st.lists(st.integers(1, 40), min_size=1))
def test_only_whole_lines_come_out_however_the_bytes_are_cut(sizes):
    stream, lines, found = b"34\r\n12.34\r\n" + b"9" * 600 + b"\r\n56.78\r\n9.", Lines(), []
    for size in sizes * 700:
        found += lines.feed(stream[:size])
        stream = stream[size:]
    assert found == [b"12.34", b"56.78"]


NOISE = st.lists(
    st.sampled_from([b"\x01\x03\x04", b"\x01\x83", b":0103", b"\r\n", b">+1.2345", b"\0\x01\0\0\0\x07"])
    | st.binary(max_size=9)
)


@given(st.sampled_from(sorted(PROTOCOLS)), NOISE.map(b"".join))
def test_no_bytes_raise_an_exception(protocol, noise):
    bench = Bench(line_text(1, protocol), None)
    bench.respond = lambda request: [(0.001, noise[:5]), (0.002, noise[5:])]
    reading = bench.scan()["c1"]
    assert isinstance(reading, Reason) or math.isfinite(reading)


@given(st.sampled_from(["modbus-rtu", "modbus-ascii", "dcon"]), st.integers(0, 10_000), st.integers(0, 7))
def test_one_flipped_bit_never_gives_another_number(protocol, at, bit):
    bench = Bench(line_text(1, protocol, device="checksum = true"), lambda _: 77.5)

    def flipped(request):
        reply = bytearray(bench.instruments.answer(request)[1])
        reply[at % len(reply)] ^= 1 << bit
        return [(0.001, bytes(reply))]

    bench.respond = flipped
    assert bench.scan()["c1"] in (77.5, Reason.BAD_FRAME)
