"""Frames as `--frames` prints them."""

import time
from collections.abc import Callable


def frame_printer(say: Callable[[str], None]) -> Callable[[str, str, bytes], None]:
    began = time.perf_counter()

    def show(bus: str, direction: str, data: bytes) -> None:
        is_text = data.endswith((b"\r", b"\n")) and data.isascii() and data.strip().decode("ascii").isprintable()
        text = data.decode("ascii").replace("\r", "\\r").replace("\n", "\\n") if is_text else data.hex(" ").upper()
        say(f"{time.perf_counter() - began:9.4f} {bus} {direction} {text}")

    return show
