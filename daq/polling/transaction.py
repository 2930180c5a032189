"""One request and its reply, for every protocol. A gap is acceptable here; a wrong value never is.

1. Wait until the line is silent, and no late reply can come (`late_replies.py`). Throw away whatever arrives meanwhile.
2. Send the request, and gather bytes until the protocol finds its reply among them, or the time is up.
3. Many RS-485 adapters hear themselves, so the request may come back first. That *echo* is cut off. Whether a line
   echoes is learned from requests that read, since the good reply to a write is itself a copy of the request.
4. A damaged frame ends the wait only if it is surely the whole reply: the echo is past, and no late reply is due.
5. A text instrument may send more after its first line (`long_replies.py`).
"""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from config.common.records import Reason
from config.common.words import NOTHING, Text, text_of
from config.schema.wiring import Bus
from daq.polling import long_replies
from daq.polling.clock import Clock
from daq.polling.late_replies import LateReplies
from daq.polling.links import Link, LinkError, open_link
from daq.polling.long_replies import Length, UsualLengths
from daq.protocols import protocol_of
from daq.protocols.base import NO_MATCH, Found, Match, Request

Trace = Callable[[str, bytes], None]  # ">" sent, "<" received, "x" discarded

_BUFFER = 2048  # several of the longest frames
_REOPEN_EVERY = 0.25  # s
_REST_OF_LINE = 0.02  # s
_FILLER = b"\x00\xff\r\n"  # stray bytes and line ends
_SILENT_SOCKET = 5.0  # s without a byte, after which a connection may be dead at its far end
_REASONS = {
    Found.ANSWER: Reason.OK,
    Found.REFUSAL: Reason.REFUSED,
    Found.DAMAGED: Reason.BAD_FRAME,
    Found.UNREACHED: Reason.TIMEOUT,
}


class Outcome(NamedTuple):
    reason: Reason
    payload: bytes = b""
    seconds: float = 0.0
    answered: bool = False  # the unit has had its say, even if damaged, so no late reply can come


class Line:
    """A bus's link, opened when needed and again after every loss."""

    def __init__(
        self, bus: Bus, clock: Clock, connect: Callable[[Bus], Link] = open_link, trace: Trace | None = None
    ) -> None:
        self.bus = bus
        self.protocol = protocol_of(bus)
        self.clock = clock
        self.problem = NOTHING  # why the link is down
        self.echoes: bool | None = None
        self.openings = self._sent = 0
        self.heard_at = -math.inf  # when a byte last came, asked for or not
        self.overran = False  # whether the last reply went on like a stream
        self.flaws: dict[str, Text] = {}  # what was wrong with each device's last bad reply, if we can tell
        self.late = LateReplies(self.protocol, clock)
        self._connect = connect
        self._trace = trace or (lambda direction, data: None)
        self._silence, self._character = bus.silence, bus.character_time
        self._is_remote, self._tries = bus.is_remote, 2 if bus.network_address else 1
        self._link: Link | None = None
        self._next_opening = self._last_byte = self._opened_at = -math.inf
        self._lengths, self._last_answered = UsualLengths(), ""
        self._echoed: set[str] = set()  # text instruments may echo by themselves

    def open(self) -> bool:
        if self._link is None and self.clock.now() >= self._next_opening:
            try:
                self._link = self._connect(self.bus)
            except LinkError as error:
                self.problem = text_of(error)
                self._next_opening = self.clock.now() + _REOPEN_EVERY
            else:
                self.problem = NOTHING
                self.echoes = None
                self.openings += 1
                self._echoed.clear()
                self.protocol.begin_connection()
                self._last_byte = self._opened_at = self.clock.now()
        return self._link is not None

    def close(self) -> None:
        if self._link:
            self._link.close()
            self._link = None

    @contextmanager
    def _watched(self) -> Iterator[None]:
        try:
            yield
        except LinkError as error:
            self.problem = text_of(error)
            self.close()  # at once, or the adapter comes back under another name

    def listen(self, timeout: float, patience: float) -> bytes:
        """`patience`: for a connection that brings nothing."""
        if self.open() and self._link:
            with self._watched():
                if chunk := self._link.read(timeout):
                    self._hear("<", chunk)
                self._drop_if_silent(patience)
                return chunk
        self.clock.wait_until(self.clock.now() + timeout)
        return b""

    def tell(self, request: Request) -> None:
        """Sends it, and waits for no reply."""
        if self.open() and self._link:
            with self._watched():
                self._link.write(sent := self.protocol.encode(request))
                self._trace(">", sent)

    def _hear(self, direction: str, chunk: bytes) -> None:
        self._last_byte = self.heard_at = self.clock.now()
        self._trace(direction, chunk)

    def _drop_if_silent(self, seconds: float) -> None:
        if self._is_remote and self.clock.now() - max(self.heard_at, self._opened_at) > seconds:
            self.close()

    def ask(self, request: Request) -> Outcome:
        """A gateway may have closed an idle connection, so a lost socket gets one more try."""
        for _ in range(self._tries):
            if not (self.open() and self._link):
                return Outcome(Reason.NO_LINK)
            sent = self._sent
            with self._watched():
                return self._exchange(self._link, request)
            if self._sent > sent:  # a gateway may pass the reply on to the next connection
                self.late.expect(request.name)
        self._next_opening = self.clock.now() + _REOPEN_EVERY
        return Outcome(Reason.NO_LINK)

    def _wait_for_silence(self, link: Link, device: str) -> bool:
        """Discards what is on the line until it has been silent for long enough; false if it never is."""
        safe_at = self.late.safe_to_ask_at(device)
        give_up = max(self.clock.now(), safe_at) + self.bus.timeout + self._silence
        while self.clock.now() < give_up:
            if not (stray := link.read(0)):  # a byte that trails the last reply starts the silence anew
                if (quiet_at := max(self._last_byte + self._silence, safe_at)) <= self.clock.now():
                    return True
                self.clock.wait_until(quiet_at)
                if not (stray := link.read(0)):
                    return True
            self._hear("x", stray)
            if stray.strip(_FILLER):
                self._lengths.forget(self._last_answered)
            if not self.protocol.addressed:  # the rest of a line may be on its way, and would pass for a reply
                safe_at = max(safe_at, self._last_byte + _REST_OF_LINE)
        return False

    def _exchange(self, link: Link, request: Request) -> Outcome:
        clock, protocol = self.clock, self.protocol
        sent = protocol.encode(request)
        if not self._wait_for_silence(link, request.name):
            return Outcome(Reason.BAD_FRAME)
        link.write(sent)
        self._sent += 1
        began = clock.now()
        self._trace(">", sent)
        self._last_byte = began + len(sent) * self._character
        match, rest, echoed = self._await_reply(link, request, sent)
        if match.found is Found.ANSWER and protocol.free_form:
            if echoed:
                self._echoed.add(request.name)
            match = self._await_rest(link, request, sent, rest)
        if match.found not in (Found.ANSWER, Found.REFUSAL) and (flaw := protocol.flaw(request, sent, rest)):
            self.flaws[request.name] = flaw
        answered = match.found in _REASONS and match.found is not Found.UNREACHED
        self._last_answered = request.name if answered else ""
        if not answered:
            self.late.expect(request.name, asked_at=began)
        if match.found in _REASONS:
            return Outcome(_REASONS[match.found], match.payload, self._last_byte - began, answered)
        self._drop_if_silent(max(_SILENT_SOCKET, 3 * self.bus.timeout))
        return Outcome(Reason.BAD_FRAME if rest.strip(b"\x00\xff") else Reason.TIMEOUT, seconds=clock.now() - began)

    def _await_reply(self, link: Link, request: Request, sent: bytes) -> tuple[Match, bytes, bool]:
        """What was found, all that came after any echo, and whether there was one."""
        clock, protocol = self.clock, self.protocol
        size = protocol.reply_size(request)
        deadline = self._last_byte + size * self._character + self.bus.timeout
        own_reply = protocol.is_own_reply(request)
        received, rest, echoed, match = b"", b"", False, NO_MATCH
        while True:
            left = deadline - clock.now()
            if chunk := link.read(max(left, 0), max(size - len(rest), 1) if protocol.addressed else 1):
                self._hear("<", chunk)
                received = (received + chunk)[-_BUFFER:]
                echoed = self._holds_echo(sent, received) and (bool(self.echoes) or not own_reply)
                if request.name in self._echoed and not echoed:  # a damaged echo would pass for a reply
                    rest = received
                else:
                    rest = received.partition(sent)[2] if echoed else received
                    match = protocol.match(request, sent, rest)
                if match.found in _REASONS and (match.found is not Found.DAMAGED or self._surely_ours(echoed)):
                    break
            if left <= 0:  # after one last look, in case this thread was held up and not the reply
                match = NO_MATCH
                break
        if not own_reply and (echoed or match.found is Found.ANSWER or not received):
            self.echoes = echoed or bool(self.echoes)
        return match, rest, echoed

    def _holds_echo(self, sent: bytes, received: bytes) -> bool:
        return received.lstrip(_FILLER).startswith(sent) if self.protocol.free_form else sent in received

    def _await_rest(self, link: Link, request: Request, sent: bytes, received: bytes) -> Match:
        """The whole of a text reply whose first line is in."""
        began, device = self.clock.now(), request.name
        while True:
            match = self.protocol.match(request, sent, received)
            length, now = Length.of(match.payload, received), self.clock.now()
            self.overran = (
                now > began + long_replies.LONGEST + len(received) * self._character or len(received) > _BUFFER
            )
            # After a line such as "OK" the instrument may need its time to measure.
            silence = long_replies.SILENCE if re.search(rb"\d", match.payload) else self.bus.timeout
            if self.overran or self._lengths.is_whole(device, length) or now >= self._last_byte + silence:
                self._lengths.learn(device, length)
                return match
            if chunk := link.read(self._last_byte + silence - now):
                self._hear("<", chunk)
                received += chunk

    def _surely_ours(self, echoed: bool) -> bool:
        """A damaged frame may be a damaged echo or another unit's late reply, with ours still to come.

        A damaged line of text may have more lines after it, which would pass for the next reply.
        """
        if self.protocol.free_form:
            return False
        return (self.protocol.numbered or echoed or self.echoes is False) and not self.late.may_come
