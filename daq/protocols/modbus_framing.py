"""Finding a Modbus reply among whatever else the line delivered: RTU, ASCII and TCP."""

import re
from collections.abc import Iterator

from pymodbus.framer import FramerAscii, FramerRTU, FramerSocket

from daq.protocols.base import DAMAGED, FOREIGN, NOTHING, Found, Match, Request
from daq.protocols.modbus import Modbus

_ASCII_FRAME = re.compile(rb":((?:[0-9A-F]{2}){3,255})\r\n", flags=re.IGNORECASE)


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
            return NOTHING
        for frame in answers:
            if _sound(frame):
                return self.judge(request, frame[0], frame[1:-2])
        # Register data may look like a refusal, so an answer that has begun is awaited first.
        if head in received and not answers:
            return NOTHING
        for frame in _windows(received, bytes([sent[0], request.function | 0x80]), 5):
            if _sound(frame):
                return self.judge(request, frame[0], frame[1:-2])
        for at in range(min(3, len(received) - size + 1)):
            if _sound(head + received[at + len(head) : at + size]) and not _sound(received[at : at + size]):
                return DAMAGED  # in its first bytes
        return DAMAGED if answers and received.rfind(head) + size <= len(received) else NOTHING


class ModbusAscii(Modbus):
    framer_kind = FramerAscii

    def frame_size(self, pdu_size: int) -> int:
        return 2 * pdu_size + 7

    def match(self, request: Request, sent: bytes, received: bytes) -> Match:
        best = NOTHING
        for text in _ASCII_FRAME.findall(received):
            frame = bytes.fromhex(text.decode("ascii"))
            if FramerAscii.check_LRC(frame[:-1], frame[-1]):
                best = self.judge(request, frame[0], frame[1:-1])
                if best.found is not Found.FOREIGN:
                    return best
        head = sent[:3] + self.expected(request)[0].hex().upper().encode("ascii")
        whole = head in received and received.rfind(head) + self.reply_size(request) <= len(received)
        return DAMAGED if whole and best is NOTHING else best


class ModbusTcp(Modbus):
    framer_kind = FramerSocket
    numbered = True

    def frame_size(self, pdu_size: int) -> int:
        return pdu_size + 7

    def match(self, request: Request, sent: bytes, received: bytes) -> Match:
        """Walks from header to header: with no checksum, register data could pass for one."""
        best, at = NOTHING, 0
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
                return DAMAGED if match is FOREIGN else match
            best = FOREIGN
        return best
