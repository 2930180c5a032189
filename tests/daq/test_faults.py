"""How real lines fail, in memory. A gap is acceptable; a wrong value never is."""

import itertools

import pytest

from config.common.records import Reason
from config.schema.protocols import PROTOCOLS
from daq.polling.links import LinkError
from simulators.instruments.faults import Fault
from tests.support.memory_line import Bench, storm
from tests.support.rigs import line_text

RIGHT = {"c1": 101.0, "c2": 102.0, "c3": 103.0}
FAR = '[channels.far]\ndevice = "d1"\nregister = 500\ntype = "float32"\n'
RELAY = '[outputs.horn]\ndevice = "d1"\ncoil = 3\nalarms = ["storage"]\n'


def bench_of(*faults, text=None, **keys):
    return Bench(text or line_text(**keys), lambda name: RIGHT.get(name, 555.0), *faults)


def registers_text(*addresses, device=""):
    channel = '[channels.r{0}]\ndevice = "d1"\nregister = {0}\ntype = "uint16"\n'
    return line_text(1, device=device).partition("[channels")[0] + "".join(map(channel.format, addresses))


@pytest.mark.parametrize("lateness", [0.4, 0.7, 1.1])
def test_a_late_reply_is_not_taken_for_the_next_requests(lateness):
    bench = bench_of(text=line_text(1, bus='timeout = "300 ms"') + FAR)
    prompt = bench.respond
    bench.respond = lambda request: [(lateness if len(bench.sent) == 3 else 0.15, prompt(request)[0].data)]
    scans = [bench.scan() for _ in range(30)]
    assert {scan["c1"] for scan in scans} == {101, Reason.TIMEOUT}
    assert {scan["far"] for scan in scans} == {555, Reason.TIMEOUT}
    assert scans[-1] == {"c1": 101, "far": 555}


@pytest.mark.parametrize("protocol", ["dcon", "text"])
def test_a_late_reply_with_no_address_is_not_taken_for_another_modules(protocol):
    bench = bench_of(Fault("late", "d1"), protocol=protocol)
    assert all(bench.scan() == RIGHT | {"c1": Reason.TIMEOUT} for _ in range(50))


def test_the_wire_time_is_added_to_the_timeout():
    text = registers_text(*range(125)).replace("115200", '9600\ntimeout = "50 ms"')
    bench = bench_of(text=text)
    assert (set(bench.scan().values()), len(bench.sent)) == ({555}, 1)


@pytest.mark.parametrize("protocol", ["modbus-rtu", "modbus-ascii", "modbus-tcp"])
@pytest.mark.parametrize("kind", ["wrong-unit", "wrong-function", "wrong-count", "bit-flip"])
def test_a_wrong_reply_is_rejected_and_counted(protocol, kind):
    bench = bench_of(Fault(kind, "d2"), protocol=protocol)
    assert bench.scan() == RIGHT | {"c2": Reason.BAD_FRAME}
    assert [health.bad_frames for health in bench.poller.health.values()] == [0, 1, 0]


def test_after_a_flipped_bit_the_scan_goes_on_at_once():
    bench = bench_of(Fault("bit-flip", "d2"))
    assert all(bench.scan() == RIGHT | {"c2": Reason.BAD_FRAME} for _ in range(100))
    assert bench.time < 10


@pytest.mark.parametrize("protocol", [name for name, kind in PROTOCOLS.items() if not kind.has_packets])
@pytest.mark.parametrize("kinds", [["echo"], ["stray"], ["pieces"], ["echo", "stray", "pieces"]])
def test_echoes_strays_and_pieces_cost_nothing(protocol, kinds):
    bench = bench_of(*map(Fault, kinds), protocol=protocol)
    assert all(bench.scan() == RIGHT for _ in range(20))


def test_an_echo_is_never_a_value_at_any_address():
    for address in range(0x0200, 0x0500, 4):
        kind = "uint16" if address < 0x0400 else "float32"
        bench = Bench(registers_text(address).replace("uint16", kind), None)
        for cut in (7, 9):
            bench.respond = lambda request, cut=cut: [
                (0.001, (request + b"\0")[:cut]),
                (0.002, (request + b"\0")[cut:]),
            ]
            bench.time += 5
            assert bench.scan() == {f"r{address}": Reason.TIMEOUT}


@pytest.mark.parametrize("echo", [0, 1])
@pytest.mark.parametrize("dead", [0, 1])
def test_an_echo_is_not_taken_for_a_relays_answer(echo, dead):
    bench = bench_of(Fault("echo", None, echo), Fault("dead", None, dead), text=line_text(1) + RELAY)
    coil = bench.poller.relays.coils["horn"]
    coil.wanted = True
    for _ in range(60):
        bench.wait_until(bench.time + 0.1)
        bench.poller.relays.drive()
        assert coil.problem == (Reason.TIMEOUT if dead else Reason.OK)
    assert bench.instruments.coils == ({} if dead else {("d1", 3): True})


def test_a_busy_relay_is_written_again_at_once():
    bench = bench_of(text=line_text(1) + RELAY)
    bench.scan()
    busy, respond = [bytes.fromhex("018506c292")], bench.respond
    bench.respond = lambda request: [(0.001, busy.pop())] if busy else respond(request)
    bench.poller.relays.coils["horn"].wanted, began = True, bench.time
    while not bench.instruments.coils:
        bench.wait_until(bench.time + bench.poller.between_scans())
    assert (busy, bench.time - began < 0.2) == ([], True)


def test_a_coil_is_written_again_after_a_reconnect():
    bench = bench_of(text=line_text(1) + RELAY)
    bench.poller.relays.coils["horn"].wanted = True
    for bench.plugged in (True, False, False, True, True, True, True):
        if not bench.plugged:
            bench.instruments.coils.clear()
        bench.scan()
    assert bench.instruments.coils == {("d1", 3): True}


@pytest.mark.parametrize("protocol", ["modbus-rtu", "modbus-tcp"])
def test_a_dead_unit_is_tried_every_two_seconds_and_comes_back(protocol):
    bench = bench_of(Fault("dead", "d2"), protocol=protocol, bus='timeout = "150 ms"')
    scans = list(itertools.takewhile(lambda _: bench.time < 20, iter(bench.scan, None)))
    assert all(scan == RIGHT | {"c2": Reason.TIMEOUT} for scan in scans)
    assert len(scans) >= 0.9 * 200
    assert 9 <= bench.poller.health["d2"].timeouts <= 12
    assert bench.line.problem == ""
    bench.faults.active.clear()
    assert [bench.scan() for _ in range(23)][-1] == RIGHT


def test_one_silent_register_does_not_starve_the_units_others():
    bench = bench_of(text=line_text(1) + FAR.replace("float32", "uint16"))
    prompt = bench.respond
    bench.respond = lambda request: [] if request[3] == 2 else prompt(request)
    assert [bench.scan()["far"] for _ in range(200)].count(555) > 140


@pytest.mark.parametrize(
    ("baud", "pause", "silence"),
    [(9600, "", 3.5 * 10 / 9600), (115_200, "", 0.00175), (115_200, 'pause = "11 ms"', 0.011)],
)
def test_the_silence_is_kept(baud, pause, silence):
    bench = bench_of(Fault("needs-pause", None, bool(pause)), baud=baud, bus=pause)
    assert bench.scan() == RIGHT
    reply = 17 * 10 / baud + (0.00175 if baud > 19_200 else silence)
    assert bench.sent[1][0] - bench.sent[0][0] == pytest.approx(reply + silence)


def test_a_refused_merge_is_split_for_good():
    bench = bench_of(Fault("unmapped"), text=registers_text(11174, 11176, 11177))
    assert [set(bench.scan().values()) for _ in range(2)] == [{555}] * 2
    assert [(int.from_bytes(sent[2:4]), sent[5]) for _, sent in bench.sent] == [
        (11174, 4),
        *[(11174, 1), (11176, 2)] * 2,
    ]


def test_gaps_are_bridged_only_where_quicker_and_allowed():
    for text, requests in (
        (registers_text(0, 5), 1),
        (registers_text(0, 60), 2),
        (registers_text(0, 1, 2, device="max_registers = 2"), 2),
    ):
        bench = bench_of(text=text)
        assert (set(bench.scan().values()), len(bench.sent)) == ({555}, requests)


def test_slow_channels_are_spread_held_and_dropped():
    bench = bench_of(text=line_text().replace("register = 2", 'register = 2\nevery = "900 ms"'))
    assert all(bench.scan() == RIGHT for _ in range(91))
    later = [round(time, 1) for time, _ in bench.sent[3:]]
    assert len(later) == len(set(later)) == 30
    bench.faults.active.append(Fault("dead", "d1"))
    assert [bench.scan()["c1"] for _ in range(10)][-1] == Reason.TIMEOUT


def test_a_line_that_never_falls_silent_holds_nothing_up():
    bench = bench_of()
    bench.coming = [(step / 2000, b"\x55" * 40) for step in range(8000)]
    assert set(bench.scan().values()) == {Reason.BAD_FRAME}
    assert bench.time < 2


def test_a_talking_gauge_gives_its_newest_whole_line_and_expires():
    bench = bench_of(text=line_text(1, "text").replace('request = "READ 1"', ""))
    bench.coming = [(0.0, b"11\r\n22\r\n3"), *((tenth / 10, b"3\r\n%d." % tenth) for tenth in range(1, 21))]

    def at(moment):
        while bench.time < moment:
            bench.poller.between_scans()
        bench.poller.read(readings := {})
        return readings["c1"]

    assert [at(moment) for moment in (0.05, 1.05, 2.05, 2.6)] == [Reason.WAITING, 9.3, 19.3, Reason.STALE]


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("seed", [0, 1])
def test_random_faults_give_no_wrong_value(protocol, seed):
    right, wrong, missing = storm(protocol, 2000, seed)
    assert (wrong, right > 1500, missing > 100) == (0, True, True)


def test_a_reply_that_outlives_its_connection_is_not_the_next_requests():
    bench = bench_of(text=line_text(1, "modbus-rtu-over-tcp") + FAR)
    bench.close, prompt, listen = lambda: None, bench.respond, bench.read
    bench.respond = lambda request: [(0.03, prompt(request)[0].data)]

    def read(timeout, expected=1):
        if timeout and len(bench.sent) == 3:
            bench.sent.append(None)
            raise LinkError("Closed.")
        return listen(timeout)

    bench.read = read
    assert [bench.scan() for _ in range(4)] == [{"c1": 101, "far": 555}] * 4


def test_a_held_value_goes_with_its_dead_device():
    bench = bench_of(text=line_text(1) + FAR + 'every = "60 s"')
    bench.scan()
    bench.faults.active.append(Fault("dead"))
    assert [bench.scan()["far"] for _ in range(30)][-1] == Reason.TIMEOUT


def test_a_text_instruments_second_line_is_not_the_next_reply():
    bench = bench_of(protocol="text")
    prompt = bench.respond
    bench.respond = lambda request: [(0.02, prompt(request)[0].data), (0.05, b"STATUS 0\r\n")]
    assert all(bench.scan() == RIGHT for _ in range(10))


def test_a_damaged_echo_and_a_short_line_are_no_values():
    bench = bench_of(text=line_text(1, "text"))
    echoes = iter([b"READ 1", b"READ 1", b"REED 1", *[b"READ 1"] * 3])
    replies = iter([b"5 6", b"5 6", b"5 6", b"6", b"--- 6", b"5 6"])
    bench.respond = lambda _: [(0.001, next(echoes) + b"\r\n"), (0.01, next(replies) + b"\r\n")]
    found = [repr(bench.scan(period=2)["c1"]) for _ in range(6)]
    assert found == list(map(repr, [5.0, 5.0, Reason.BAD_FRAME, Reason.UNUSUAL, Reason.FAULT_CODE, 5.0]))


@pytest.mark.parametrize(("before", "after"), [(b"12", b"12.5\r\n"), (b"", b"5\r\n")])
def test_a_talking_gauge_that_is_cut_off_in_the_middle_of_a_line(before, after):
    bench, heard = bench_of(text=line_text(1, "text").replace('request = "READ 1"', "")), set()
    bench.coming = [
        *((tenth / 10, b"12.5\r\n") for tenth in range(10)),
        (1.0, before),
        (3.0, after),
        (3.1, b"12.5\r\n"),
    ]
    while bench.time < 3.2:
        bench.poller.between_scans()
        bench.poller.read(readings := {})
        heard.add(repr(readings["c1"]))
    assert (heard, readings["c1"]) == ({"12.5", repr(Reason.WAITING), repr(Reason.STALE)}, 12.5)


def test_a_slow_bus_misses_whole_slots_and_never_drifts():
    scans, missed = bench_of(units=6, baud=9600).scanned(600)
    assert (len(scans), missed) == (4000, 2000)  # the wire carries 40 transactions a second
    assert (scans.times[-1] - scans.times[0]) / 1e6 == pytest.approx(600, abs=0.3)
