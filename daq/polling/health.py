"""What became of a device's requests."""

from dataclasses import dataclass

from config.common.records import Reason
from daq.polling.transaction import Outcome


@dataclass
class Health:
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
