"""Instruments that keep to no standard, or keep to it in ways of their own."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from config.common.records import Reason
from daq.polling.links import ParityMarks
from simulators.instruments.faults import Fault
from tests.support.memory_line import Bench, storm
from tests.support.rigs import line_text

ASKED = line_text(1, "text").replace("field = 0\n", "")
TALKER = ASKED.replace('request = "READ 1"', "")
BANNER = b"\r\nser2net port tcp,127.0.0.1,3001 device /dev/ttyS0 [9600 N81] (Debian GNU/Linux)\r\n\r\n"
GREETING = b"Flow meter v1.2 ready\r\n"


def numbers(scans, name="c1"):
    return [scan[name] for scan in scans if not isinstance(scan[name], Reason)]


def heard(lines, keys="", talks=True, step=0.1):
    """The scans of an instrument that sends these lines, by itself or as its replies."""
    bench, replies = Bench((TALKER if talks else ASKED) + keys, None), list(lines)
    bench.instruments.unasked = lambda: b""
    if talks:
        bench.coming = [(0.65 + step * index, line) for index, line in enumerate(lines)]
        return bench.listen(0.6 + step * len(lines))
    bench.respond = lambda _: [(0.005, replies.pop(0))] if replies else []
    scans = []
    while replies:
        scans += bench.listen(bench.time + 0.05)
    return scans


both_ways = pytest.mark.parametrize("talks", [True, False])


@both_ways
@pytest.mark.parametrize(
    ("keys", "lines", "values"),
    [
        ('unit = "bar"', [b"950.0 mbar"] * 3 + [b"1.050 bar"] * 3, {0.95, 1.05}),
        ('unit = "bar"\npattern = "P=(\\\\S+)"', [b"P=950.0 mbar"] * 3 + [b"P=1.050 bar"] * 3, {0.95, 1.05}),
        ('unit = "bar"', [b"14.5038 psi"] * 4, {1.0}),
        ('unit = "bar"', [b"P[psi]=14.5038"] * 4, {1.0}),
        ('unit = "bar"', [b"950.0 mbar"] * 3 + [b"950.0"] * 3, {0.95}),
        ('unit = "barg"', [b"14.5038 psia"] * 4, set()),
        ('unit = "kg"', [b"950 g"] * 3 + [b"1.05 kg"] * 3, {0.95, 1.05}),
        ('unit = "°C"', [b"68.0 F"] * 4, {20.0}),
        ('unit = "bar"\nscale = 0.001', [b"950.0 mbar"] * 11 + [b"1.050 bar"] * 30, {950.0}),
        ("", [b"950.0 mbar"] * 11 + [b"1.050 bar"] * 30, {950.0}),
        ('unit = "kg"', [b"12.50 kg N", b"0.40 kg T"] * 10, set()),
        ('unit = "kg"', [b"12.50 kg N", b"12.50 kg N", b"0.40 kg T"] * 10, {12.5}),
        ("pattern = '(\\S+) kg N'", [b"12.50 kg N", b"0.40 kg T"] * 10, {12.5}),
        ('unit = "kg"', [b"ST,GS,+  1.25 kg"] * 12 + [b"US,GS,-  1.50 kg"] * 3, {1.25, -1.5}),
        ('unit = "g"', [b"+ 1.25 g"] * 12 + [b"+ 1.50"] * 3, {1.25, 1.5}),
        ("", [b"5 6"] * 3 + [b"6"] + [b"5 6"] * 3, {5}),
    ],
)
def test_only_the_usual_lines_are_read_and_by_their_own_unit(keys, lines, values, talks):
    scans = heard([line + b"\r\n" for line in lines], keys, talks)
    assert {round(number, 4) for number in numbers(scans)} == values


@both_ways
def test_two_kinds_of_line_ask_for_a_pattern(talks):
    scans = heard([b"12.50 kg N\r\n", b"0.40 kg T\r\n"] * 30, talks=talks)
    assert "pattern" in scans[-1]["c1"].text


@both_ways
@pytest.mark.parametrize("keys", ["", "pattern = '([\\d.]+)'"])
@pytest.mark.parametrize("line", [b"3.25\r\n", b"Q=3.25 l/min\r\n"])
@pytest.mark.parametrize("greeting", [BANNER, GREETING, b"ACME 3000 v1.2\r\nSN 12345\r\n9600\r\n"])
def test_a_greeting_is_no_reading_at_the_start_or_later(greeting, line, keys, talks):
    scans = heard([greeting, *[line] * 15, greeting, *[line] * 15], keys, talks)
    assert (set(numbers(scans)), scans[-1]["c1"]) == ({3.25}, 3.25)


@pytest.mark.parametrize("text", [ASKED, TALKER])
def test_a_server_that_greets_each_connection_to_a_dead_instrument(text):
    bench = Bench(text.replace("COM1", "gateway.invalid:4001"), None, Fault("dead"))
    bench.respond = lambda _: []
    bench.line._connect = lambda _: bench.coming.append((bench.time + 0.1, BANNER)) or bench
    assert (numbers(bench.listen(200)), bench.line.openings > 3) == ([], True)


@both_ways
@pytest.mark.parametrize(
    "frame",
    [
        b"\x0212.5\x03",
        b"\x0212.5\x037",
        b"\x0212.5\x037\r\n",
        b"\x02 12.5\r7",
        b"12.5\r7",
        b"12.5\r\x02",
        b"12.5\r\x9a",
    ],
)
def test_frames_and_check_bytes_cost_no_scans(frame, talks):
    scans = heard([frame] * 30, talks=talks)
    assert (set(numbers(scans)), len(numbers(scans)) >= 26) == ({12.5}, True)


def test_a_check_byte_that_comes_late_is_not_the_next_replys_first_digit():
    bench = Bench(line_text(2, "text"), None)
    bench.respond = lambda _: [(0.005, b"12.5\r"), (0.03, b"7")]
    assert [bench.scan() for _ in range(20)] == [{"c1": 12.5, "c2": 12.5}] * 20
    assert bench.time < 2.5


@pytest.mark.parametrize("second", ["field = 1", "pattern = 'T=(\\S+)'"])
def test_a_reply_of_two_lines(second):
    bench = Bench(ASKED + f"[channels.t]\ndevice = 'd1'\n{second}", None)
    bench.respond = lambda _: [(0.005, b"P=1.5\r\n"), (0.04, b"T=20.5\r\n")]
    assert [bench.scan() for _ in range(30)] == [{"c1": 1.5, "t": 20.5}] * 30
    assert bench.time < 3.5


@pytest.mark.parametrize("step", [0.02, 0.1, 0.25, 1.0])
def test_a_request_that_starts_a_stream_and_starts_it_again(step):
    bench = Bench(ASKED, None)

    def respond(_):
        count = round(10 / step)
        return [] if bench.coming else [(step * n, b"%.2f\r\n" % (bench.time + step * n)) for n in range(1, count)]

    bench.respond = respond
    bench.listen(5)
    asked, scans = len(bench.sent), bench.listen(9)
    assert (len(bench.sent) - asked, len(numbers(scans)) == len(scans) > 35) == (0, True)
    assert bench.time - step - 0.01 <= scans[-1]["c1"] <= bench.time
    assert bench.listen(19)[-1]["c1"] > 17


def test_a_slow_instrument_is_not_taken_for_a_stream():
    bench = Bench(ASKED, None)
    bench.respond = lambda _: [(0.2, b"%d\r\n" % len(bench.sent))]
    scans = bench.listen(6)
    assert (len(numbers(scans)), scans[-1]["c1"] > 12) == (len(scans), True)


@pytest.mark.parametrize("port", ["gateway.invalid:4001", "rfc2217://gateway.invalid:4001"])
def test_a_rare_talker_keeps_its_connection_and_a_dead_one_is_made_anew(port):
    bench = Bench(TALKER.replace("COM1", port) + 'every = "40 s"', None)
    bench.instruments.unasked = lambda: b""
    bench.coming = [(second, b"21.5\r\n") for second in (35, 75, 115)]
    scans = bench.listen(150)
    assert (bench.line.openings, {scan["c1"] for scan in scans[360:]}) == (1, {21.5})
    assert (bench.listen(230)[-1]["c1"], bench.line.openings) == (Reason.STALE, 2)


@pytest.mark.parametrize(
    "kind", ["unit-change", "greeting", "tare-line", "spaced-sign", "stx-etx", "check-byte", "two-lines", "stream"]
)
@pytest.mark.parametrize("text", [ASKED, TALKER])
def test_the_simulator_plays_each_habit_of_a_text_instrument(kind, text):
    rate = 0.2 if kind in ("unit-change", "greeting", "tare-line") else 1.0
    bench = Bench(text + 'unit = "bar"', lambda _: -0.5)
    bench.listen(
        0.5 * (kind in ("tare-line", "greeting"))
    )  # two of them at the very start would be taken for the usual line
    bench.faults.active.append(Fault(kind, None, rate))
    scans = bench.listen(20)
    assert ({round(number, 5) for number in numbers(scans)}, len(numbers(scans)) > 0.5 * len(scans)) == ({-0.5}, True)


def test_a_comma_between_fields_is_no_decimal_mark():
    assert Bench(ASKED, lambda _: 120, Fault("comma-fields")).scan() == {"c1": Reason.AMBIGUOUS}


@pytest.mark.parametrize("rate", [0.3, 1.0])
def test_a_dcon_reply_that_lacks_a_field_shifts_nothing(rate):
    text = line_text(1, "dcon") + "[channels.c2]\ndevice = 'd1'\nfield = 1"
    bench = Bench(text, {"c1": 1.0, "c2": 2.0}.get, Fault("short-reply", None, rate))
    assert {bench.scan()["c1"] for _ in range(30)} == {Reason.BAD_FRAME} | ({1.0} if rate < 1 else set())


@pytest.mark.parametrize("gateway_gives_up", [False, True])
def test_a_gateway_that_renumbers_a_late_reply(gateway_gives_up):
    far = '[channels.far]\ndevice = "d1"\nregister = 500\ntype = "float32"\n'
    bench = Bench(line_text(1, "modbus-tcp") + far, {"c1": 1.0, "far": 2.0}.get, Fault("renumber"))
    prompt = bench.respond

    def respond(request):
        [(_, reply)] = prompt(request)
        if len(bench.sent) != 3:
            return [(0.2, reply)]
        return [(0.4, reply), *[(0.25, request[:5] + b"\x03\x01\x83\x0b")] * gateway_gives_up]

    bench.respond = respond
    scans = [bench.scan() for _ in range(30)]
    assert (set(numbers(scans)), set(numbers(scans, "far")), scans[-1]) == ({1}, {2}, {"c1": 1, "far": 2})


@pytest.mark.parametrize("dead", ["d1", "d3"])
def test_a_unit_that_awaits_its_dead_neighbours_reply_is_read(dead):
    bench = Bench(line_text(3), lambda _: 5.0, Fault("dead", dead), Fault("awaits-neighbour", "d2"))
    assert len(numbers(bench.listen(30), "c2")) > 150


def test_many_dead_units_all_get_their_turn():
    bench = Bench(line_text(8), lambda _: 5.0, *(Fault("dead", f"d{n}") for n in range(1, 9)))
    bench.listen(20)
    bench.faults.active.pop()
    assert bench.listen(30)[-1]["c8"] == 5


def merged(*faults):
    return Bench(line_text(1) + "[channels.c2]\ndevice = 'd1'\nregister = 6\ntype = 'uint16'", lambda _: 5.0, *faults)


def test_a_merged_read_that_gets_only_silence_is_split():
    assert merged(Fault("silent-unmapped")).listen(5)[-1] == {"c1": 5, "c2": 5}


def test_a_unit_that_is_switched_on_late_keeps_its_merged_read():
    bench = merged(Fault("dead"))
    bench.listen(10)
    bench.faults.active.clear()
    bench.listen(15)
    asked = len(bench.sent)
    assert (bench.scan(), len(bench.sent) - asked) == ({"c1": 5, "c2": 5}, 1)


@pytest.mark.parametrize("protocol", ["modbus-rtu", "modbus-ascii", "modbus-tcp"])
def test_a_sound_reply_of_the_wrong_length_costs_one_reading(protocol):
    bench = Bench(line_text(1, protocol), lambda _: 5.0)
    bench.scan()
    bench.faults.active.append(Fault("wrong-count"))
    assert [bench.scan()["c1"] for _ in range(10)] == [Reason.BAD_FRAME] * 10
    bench.faults.active.clear()
    assert (bench.scan(), bench.time < 1.2) == ({"c1": 5}, True)


def test_coils_inputs_and_bits():
    """The first two exchanges are the examples of the Modbus specification."""
    channels = {f"c{at}": f'table = "coil", register = {at}' for at in (19, 20, 26, 32, 37)}
    channels |= {f"i{at}": f'table = "discrete", register = {at}' for at in (196, 198, 207, 217)}
    channels |= {"flag": "register = 0, bits = 3", "byte": 'register = 0, bits = "8-15", type = "int16"'}
    channels |= {"wide": 'register = 1, type = "uint64", order = "CDAB", bits = "0-3"'}
    text = line_text(1, "modbus-tcp").replace("baud = 115200", "").partition("[channels")[0] + "[channels]\n"
    text += "".join(f'{name} = {{ device = "d1", {keys} }}\n' for name, keys in channels.items())
    replies = {
        "0100130013": "0103CD6B05",
        "0200C40016": "0203ACDB35",
        "0300000005": "030A A508 FFF7 FFFF FFFF FFFF",
    }

    def respond(request):
        pdu = bytes.fromhex(replies[request[7:].hex().upper()])
        return [(0.001, request[:5] + bytes([len(pdu) + 1, 1]) + pdu)]

    bench = Bench(text, None)
    bench.respond = respond
    expected = {"c19": 1, "c20": 0, "c26": 1, "c32": 1, "c37": 1, "i196": 0, "i198": 1, "i207": 1, "i217": 1}
    expected |= {"flag": 1, "byte": 0xA5, "wide": 7}
    assert bench.scan() == expected
    assert Bench(text, expected.get).scan() == expected


@given(st.lists(st.tuples(st.integers(0, 255), st.booleans())), st.integers(1, 5))
def test_parity_marks_are_undone_however_they_are_cut(sent, size):
    marked = b"".join(b"\xff\0" + bytes([x]) if bad else bytes([x]) * (1 + (x == 255)) for x, bad in sent)
    marks = ParityMarks()
    received = b"".join(marks.undo(marked[at : at + size]) for at in range(0, len(marked), size))
    assert received == bytes(0x1A if bad and 0 < x < 255 else x for x, bad in sent)


@pytest.mark.parametrize("seed", [102, 106])
def test_the_rest_of_a_reply_whose_first_line_is_damaged_is_no_other_units_reading(seed):
    _, wrong, _ = storm("text", 10_000, seed)
    assert wrong == 0
