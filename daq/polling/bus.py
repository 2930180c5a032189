"""What every bus has as a source: a line, and the health of its devices."""

from dataclasses import dataclass

from config.common.messages import ShownDevice
from config.common.records import Reason
from config.common.words import Text
from config.rig import Rig
from daq.polling.source import Source
from daq.polling.transaction import Line, Outcome

_TIMEOUTS_IN_TURN = 4  # for a device: its own, and the wait for a late reply


@dataclass
class Health:
    """What became of a device's requests."""

    replies: int = 0
    timeouts: int = 0
    bad_frames: int = 0
    refusals: int = 0
    reply_time: float | None = None  # s, a running mean

    def count(self, outcome: Outcome) -> None:
        if outcome.reason is Reason.TIMEOUT:
            self.timeouts += 1
        elif outcome.reason is Reason.BAD_FRAME:
            self.bad_frames += 1
        elif outcome.reason is Reason.REFUSED:
            self.refusals += 1
        elif outcome.reason is Reason.OK:
            self.replies += 1
            last = outcome.seconds if self.reply_time is None else self.reply_time
            self.reply_time = last + (outcome.seconds - last) / 10


class BusSource(Source):
    def __init__(self, rig: Rig, bus: str, line: Line) -> None:
        super().__init__(Text("Bus {bus}", bus=bus))
        self.line, self._clock, self._bus = line, line.clock, bus
        self.health = {name: Health() for name in rig.devices_on(bus)}
        self.lead_time = line.bus.silence
        self.delays: list[float] = []  # of the last scan's replies, beyond the wire's own time

    @property
    def problem(self) -> Text:
        return self.line.problem

    @property
    def longest_time(self) -> float:
        return self.usual_time + _TIMEOUTS_IN_TURN * self.line.bus.timeout * len(self.health)

    def devices(self) -> dict[str, ShownDevice]:
        return {
            name: ShownDevice(
                bus=self._bus,
                problem=self.problem,
                replies=health.replies,
                timeouts=health.timeouts,
                bad_frames=health.bad_frames,
                refusals=health.refusals,
                reply_time=health.reply_time,
            )
            for name, health in self.health.items()
        }

    def fail(self, message: Text) -> None:
        self.line.close()
        self.line.problem = message

    def close(self) -> None:
        self.line.close()
