"""Cutting what a text instrument sends into whole lines.

A line ends with CR, LF or ETX. It is dropped if its start may have been missed. Many instruments send a check byte
after the line's end, and that byte may be a digit, so it must never begin the next line:

- where lines begin with STX, all before the STX is dropped;
- elsewhere a check byte shows as one lone byte between a line's end and a pause, line after line.
"""

import re

from config.common import limits

_STX, _ETX = b"\x02", b"\x03"
_MARKS = re.compile(rb"([\r\n\x02\x03])")
_PADDING = b"\x00\xff \t"  # with the stray bytes of a line that turns round
_NOISE = re.compile(r"[^\t\n -~°²³µμА-я]")
_SURE_OF_CHECK_BYTE = 3  # lines in a row


def readable(lines: bytes) -> str | None:
    """None if they were damaged. Text has no checksum that we know, so a control character is the only sign."""
    try:
        text = lines.decode("utf-8")
    except UnicodeDecodeError:
        text = lines.decode("latin-1")
    # A digit with its top bit flipped is "°", "²", "³" or "µ", which no sound line has inside a number.
    return None if _NOISE.search(text) or re.search(r"[°²³µ][\d.,]|[\d.,][²³]", text) else text


class Lines:
    def __init__(self, at_start: bool = False) -> None:
        """`at_start`: the next byte is known to begin a line."""
        self._rest = b""
        self._is_torn = not at_start
        self._has_seen_stx = self._is_in_frame = False
        self._follows_a_line = False  # with no pause since that line's end
        self._lone_bytes = 0

    def feed(self, chunk: bytes) -> list[bytes]:
        lines = []
        *pieces, rest = _MARKS.split(chunk)
        for text, mark in zip(pieces[::2], pieces[1::2], strict=True):
            line, self._rest = (self._rest + text).strip(_PADDING), b""
            if mark == _STX:  # inside a line of an instrument that sends none, it is noise
                self._is_torn = len(line) > 1 and not (self._has_seen_stx or self._is_torn)
                self._has_seen_stx = self._is_in_frame = True
                self._follows_a_line = False
                continue
            may_begin_with_check_byte = self._follows_a_line and self._lone_bytes >= _SURE_OF_CHECK_BYTE
            if line and not (self._is_torn or may_begin_with_check_byte or len(line) > limits.INSTRUMENT_LINE_BYTES):
                lines.append(line)
            self._is_torn, self._follows_a_line = mark == _ETX and self._is_in_frame, True
            self._is_in_frame &= mark != _ETX
        self._rest += rest
        if len(self._rest) > limits.INSTRUMENT_LINE_BYTES:
            self._rest, self._is_torn = b"", True
        return lines

    def pause(self) -> None:
        """The instrument has been silent for far longer than a line's bytes are apart."""
        if self._follows_a_line and len(self._rest) == 1:
            self._lone_bytes = min(self._lone_bytes + 1, 2 * _SURE_OF_CHECK_BYTE)
            self._rest, self._is_torn = b"", self._lone_bytes < _SURE_OF_CHECK_BYTE
        elif self._rest:
            self._lone_bytes = 0
        self._follows_a_line = False
