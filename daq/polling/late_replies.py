"""The guard against a reply that comes after its timeout.

Most replies do not say which request they answer, so a late one could pass for the next one's: a wrong value. Modbus
TCP numbers them, but a gateway gives a late reply the number of the request that it has just passed on. After a timeout
a device is therefore *guarded* for one more timeout. Nothing is asked of it, and whatever comes is thrown away. If
replies do not even name their sender, the whole bus waits. A device with two requests whose replies look alike is
guarded for a second or more, since there a mix-up would store another register's value.
"""

import math

from daq.polling.clock import Clock
from daq.protocols.base import Protocol

_LONG_GUARD, _LONG_GUARD_TIMEOUTS = 1.0, 3  # s at least, and timeouts


class LateReplies:
    def __init__(self, protocol: Protocol, clock: Clock) -> None:
        self._protocol, self._clock = protocol, clock
        self.confusable: set[str] = set()  # devices with two requests whose replies look alike
        self._until: dict[str, float] = {}  # for each device, until when its reply may still come

    def expect(self, device: str, asked_at: float = -math.inf) -> None:
        """After a request that got no answer. A gateway may say so before our own timeout is over."""
        timeout = self._protocol.bus.timeout
        guard = max(_LONG_GUARD_TIMEOUTS * timeout, _LONG_GUARD) if device in self.confusable else timeout
        self._until[device] = max(self._clock.now(), asked_at + timeout) + guard

    def may_come_from(self, device: str) -> bool:
        return self._clock.now() < self._until.get(device, -math.inf)

    @property
    def may_come(self) -> bool:
        return any(map(self.may_come_from, self._until))

    def safe_to_ask_at(self, device: str) -> float:
        """The moment after which no late reply could pass for this device's."""
        if self._protocol.addressed:
            return self._until.get(device, -math.inf)
        return max(self._until.values(), default=-math.inf)
