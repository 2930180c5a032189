"""Where readings come from, as the scanner sees it. A bus is one kind of source."""

from abc import ABC, abstractmethod

from config.common.messages import ShownDevice, ShownOutput
from config.common.words import NOTHING, Text
from daq.protocols.base import Reading

Readings = dict[str, Reading]  # of one scan, by channel


class Source(ABC):
    """One thread calls `read`, `between_scans`, `fail` and `close`. The rest may be asked from any."""

    has_channels = True  # else it only drives outputs, and no scan waits for it
    was_asked = False  # whether the last `read` did any real work. If none did, scanning flat out would only spin
    usual_time = 0.0  # s that a `read` takes when all is well
    lead_time = 0.0  # s from the start of a `read` until it only waits, so that other work cannot delay it

    def __init__(self, title: Text) -> None:
        self.title = title

    @property
    def problem(self) -> Text:
        """Why it gives nothing at all. Empty while it works."""
        return NOTHING

    @property
    def longest_time(self) -> float:
        """The seconds that a `read` can take when nothing answers. Longer than that, it hangs."""
        return self.usual_time

    @abstractmethod
    def read(self, readings: Readings) -> None:
        """Adds its readings as they come, so that a scan that cannot wait takes what there is."""

    def between_scans(self) -> float:
        """Does what cannot wait for a scan, and says for how many seconds it may now be left alone."""
        return 0.1

    def set_output(self, name: str, on: bool) -> bool:
        """Whether that gives it something to do."""
        return False

    def outputs(self) -> dict[str, ShownOutput]:
        return {}

    def devices(self) -> dict[str, ShownDevice]:
        return {}

    def fail(self, message: Text) -> None:
        """Starts afresh after an unexpected fault."""
        return

    def close(self) -> None:
        return
