"""The stages of a session, and the moves between them.

`run` and `demo` go straight through: new, first start, recording, closed.
Under `open`, set-up and recording take turns.
"""

from enum import Enum, auto


class Stage(Enum):
    NEW = auto()
    FIRST_START = auto()  # the store may still refuse the run, and that is to be the only message
    RECORDING = auto()
    SETTING_UP = auto()  # the panel is there, and nothing is recorded
    NEXT_START = auto()  # as the first, but the panel is there to show a refusal
    CLOSED = auto()


class Move(Enum):
    BEGIN = auto()  # a recording
    ACCEPT = auto()  # the store has not refused it
    SET_UP = auto()
    CLOSE = auto()


MOVES = {
    Stage.NEW: {Move.BEGIN: Stage.FIRST_START, Move.SET_UP: Stage.SETTING_UP, Move.CLOSE: Stage.CLOSED},
    Stage.FIRST_START: {Move.ACCEPT: Stage.RECORDING, Move.SET_UP: Stage.SETTING_UP, Move.CLOSE: Stage.CLOSED},
    Stage.RECORDING: {Move.SET_UP: Stage.SETTING_UP, Move.CLOSE: Stage.CLOSED},
    Stage.SETTING_UP: {Move.BEGIN: Stage.NEXT_START, Move.SET_UP: Stage.SETTING_UP, Move.CLOSE: Stage.CLOSED},
    Stage.NEXT_START: {Move.ACCEPT: Stage.RECORDING, Move.SET_UP: Stage.SETTING_UP, Move.CLOSE: Stage.CLOSED},
    # Other threads make these moves too, and may come late.
    Stage.CLOSED: {Move.ACCEPT: Stage.CLOSED, Move.SET_UP: Stage.CLOSED, Move.CLOSE: Stage.CLOSED},
}
WITH_PANEL = (Stage.RECORDING, Stage.SETTING_UP, Stage.NEXT_START)


def after(stage: Stage, move: Move) -> Stage:
    if move not in MOVES[stage]:
        raise RuntimeError(f"A session cannot make the move {move.name} at the stage {stage.name}.")
    return MOVES[stage][move]
