"""Finding a Modbus reply among whatever else the line delivered: RTU, ASCII and TCP."""

import re
from collections.abc import Iterator

from pymodbus.framer import FramerAscii, FramerRTU, FramerSocket

from config.common.words import NOTHING, Text
from daq.protocols.base import DAMAGED, FOREIGN, NO_MATCH, Match, Request
from daq.protocols.modbus import Modbus

_ASCII_FRAME = re.compile(rb":((?:[0-9A-F]{2}){3,255})\r\n", flags=re.IGNORECASE)
_STRAYS = 3  # bytes before a frame


def _sound(frame: bytes) -> bool:
    return FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:]))


def _windows(received: bytes, head: bytes, size: int) -> Iterator[bytes]:
    """Every whole stretch of that size that begins with `head`."""
    at = received.find(head)
    while 0 <= at <= len(received) - size:
        yield received[at : at + size]
        at = received.find(head, at + 1)


class ModbusRtu(Modbus):
    """A frame ends by its length, never by a pause: USB adapters pause wherever they like."""

    framer_kind = FramerRTU

    def frame_size(self, pdu_size: int) -> int:
        return pdu_size + 3

    def match(self, request: Request, sent: bytes, received: bytes) -> Match:
        head, size = self.expected(request)
        head = sent[:1] + head
        size = self.frame_size(size)
        answers = list(_windows(received, head, size))
        # At some addresses the first bytes of an echo are a sound reply too.
        echo_so_far = not self.is_own_reply(request) and sent.startswith(received[received.find(head) :])
        if echo_so_far and answers:
            return NO_MATCH
        for frame in answers:
            if _sound(frame):
                return self.judge(request, frame[0], frame[1:-2])
        # Register data may look like a refusal, so an answer that has begun is awaited first.
        if head in received and not answers:
            return NO_MATCH
        for frame in _windows(received, bytes([sent[0], request.function | 0x80]), 5):
            if _sound(frame):
                return self.judge(request, frame[0], frame[1:-2])
        for frame in self._of_any_length(received, sent[:2]):
            if _sound(frame):
                return DAMAGED
        for at in range(min(_STRAYS, len(received) - size + 1)):
            if _sound(head + received[at + len(head) : at + size]) and not _sound(received[at : at + size]):
                return DAMAGED  # in its first bytes
        return DAMAGED if answers and received.rfind(head) + size <= len(received) else NO_MATCH

    @staticmethod
    def _of_any_length(received: bytes, head: bytes) -> Iterator[bytes]:
        """The reply to a read that begins so, as long as its own byte count says."""
        at = received.find(head, 0, _STRAYS + len(head))
        if at >= 0 and len(received) > at + 2 and len(received) >= (end := at + 5 + received[at + 2]):
            yield received[at:end]

    def flaw(self, request: Request, sent: bytes, received: bytes) -> Text:
        for at in range(min(_STRAYS, len(received))):
            for frame in self._of_any_length(received[at:], received[at : at + 2]):
                if _sound(frame):
                    return self.flaw_of(request, frame[0], frame[1:-2])
                if _sound(frame[:-2] + frame[:-3:-1]):
                    return Text("the two bytes of its CRC are swapped")
        return NOTHING


class ModbusAscii(Modbus):
    framer_kind = FramerAscii

    def frame_size(self, pdu_size: int) -> int:
        return 2 * pdu_size + 7

    def match(self, request: Request, sent: bytes, received: bytes) -> Match:
        best = NO_MATCH
        for text in _ASCII_FRAME.findall(received):
            frame = bytes.fromhex(text.decode("ascii"))
            if FramerAscii.check_LRC(frame[:-1], frame[-1]):
                best = self.judge(request, frame[0], frame[1:-1])
                if best not in (FOREIGN, DAMAGED):
                    return best
        head = sent[:3] + self.expected(request)[0].hex().upper().encode("ascii")
        whole = head in received and received.rfind(head) + self.reply_size(request) <= len(received)
        return DAMAGED if whole and best is NO_MATCH else best


class ModbusTcp(Modbus):
    framer_kind = FramerSocket
    numbered = True

    def frame_size(self, pdu_size: int) -> int:
        return pdu_size + 7

    def match(self, request: Request, sent: bytes, received: bytes) -> Match:
        """Walks from header to header: with no checksum, register data could pass for one."""
        best, at = NO_MATCH, 0
        while len(received) - at >= 8:
            size = int.from_bytes(received[at + 4 : at + 6])
            if received[at + 2 : at + 4] != b"\0\0" or not 2 <= size <= 254:
                at += 1
                continue
            frame = received[at : at + 6 + size]
            at += 6 + size
            if len(frame) < 6 + size:
                break
            if frame[:2] == sent[:2]:
                match = self.judge(request, frame[6], frame[7:])
                if match not in (FOREIGN, DAMAGED):
                    return match
                best = DAMAGED
            elif best is NO_MATCH:
                best = FOREIGN
        return best

    def flaw(self, request: Request, sent: bytes, received: bytes) -> Text:
        if len(received) < 9:
            return NOTHING
        number, protocol, length = (int.from_bytes(received[at : at + 2]) for at in (0, 2, 4))
        if protocol:
            return Text("it is no Modbus TCP frame. Behind a plain serial server, the protocol is modbus-rtu-over-tcp")
        if received[:2] != sent[:2]:
            return Text("its transaction id is {found}, not {asked}", found=number, asked=int.from_bytes(sent[:2]))
        if length != len(received) - 6 and received[7] == request.function:
            return Text(
                "the length in its MBAP header is {length}, but {data} bytes follow",
                length=length,
                data=len(received) - 6,
            )
        return self.flaw_of(request, received[6], received[7:])
