"""The alarm lifecycle of ISA-18.2, as one table."""

from enum import Enum, StrEnum, auto


class State(StrEnum):
    NORMAL = auto()
    UNACKNOWLEDGED = auto()
    ACKNOWLEDGED = auto()
    RETURNED = auto()  # to normal, but not acknowledged yet
    SHELVED = auto()
    SUPPRESSED = auto()  # by design, while the pump is idle


STANDING = (State.UNACKNOWLEDGED, State.ACKNOWLEDGED, State.RETURNED)  # in view, and not shelved


class Cause(Enum):
    TRIPPED = auto()
    RECOVERED = auto()
    ACKNOWLEDGED = auto()
    SHELVED = auto()
    UNSHELVED = auto()
    PUMP_STOPPED = auto()
    PUMP_STARTED = auto()


# A pair that is not listed changes nothing.
TRANSITIONS = {
    (State.NORMAL, Cause.TRIPPED): State.UNACKNOWLEDGED,
    (State.NORMAL, Cause.SHELVED): State.SHELVED,
    (State.NORMAL, Cause.PUMP_STOPPED): State.SUPPRESSED,
    (State.UNACKNOWLEDGED, Cause.ACKNOWLEDGED): State.ACKNOWLEDGED,
    (State.UNACKNOWLEDGED, Cause.RECOVERED): State.RETURNED,  # a brief alarm must not go unseen
    (State.UNACKNOWLEDGED, Cause.SHELVED): State.SHELVED,
    (State.ACKNOWLEDGED, Cause.RECOVERED): State.NORMAL,
    (State.ACKNOWLEDGED, Cause.SHELVED): State.SHELVED,
    (State.RETURNED, Cause.ACKNOWLEDGED): State.NORMAL,
    (State.RETURNED, Cause.TRIPPED): State.UNACKNOWLEDGED,
    (State.RETURNED, Cause.SHELVED): State.SHELVED,
    (State.SHELVED, Cause.UNSHELVED): State.NORMAL,  # and trips again at once if its condition holds
    (State.SUPPRESSED, Cause.PUMP_STARTED): State.NORMAL,
    (State.SUPPRESSED, Cause.TRIPPED): State.UNACKNOWLEDGED,  # started and tripped in one scan
    (State.SUPPRESSED, Cause.SHELVED): State.SHELVED,
}


def after(state: State, cause: Cause) -> State:
    return TRANSITIONS.get((state, cause), state)
