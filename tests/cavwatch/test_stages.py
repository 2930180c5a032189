"""The table of a session's stages, walked at random."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cavwatch.live.stages import MOVES, WITH_PANEL, Move, Stage, after


def walk(wishes):
    """Each step that the table allows. It must refuse the others."""
    stage = Stage.NEW
    for move in wishes:
        if move in MOVES[stage]:
            yield stage, move, (stage := after(stage, move))
        else:
            with pytest.raises(RuntimeError, match=f"{move.name} at the stage {stage.name}"):
                after(stage, move)


@given(st.lists(st.sampled_from([Move.BEGIN, Move.ACCEPT, Move.SET_UP]), max_size=20), st.lists(st.sampled_from(Move)))
def test_what_holds_on_every_walk(early, late):
    is_begun = is_accepted = has_panel = is_closed = False
    for before, move, stage in walk([*early, *late, Move.CLOSE]):
        if move is Move.BEGIN:
            assert not (is_begun or is_closed), "one recording at a time, and none after the end"
            assert (stage in WITH_PANEL) == has_panel, "no panel is started before the store could refuse"
        if move is Move.ACCEPT and not is_closed:
            assert is_begun and not is_accepted
        is_begun, is_accepted = move in (Move.BEGIN, Move.ACCEPT), move is Move.ACCEPT
        is_closed |= move is Move.CLOSE
        if stage in WITH_PANEL and before not in WITH_PANEL:
            assert not has_panel, "the panel is started once"
            has_panel = True
        assert (stage is Stage.CLOSED) == is_closed
        assert (stage in WITH_PANEL) == (has_panel and not is_closed)
        assert (stage is Stage.RECORDING) == (is_accepted and not is_closed)
    assert is_closed


def test_open_passes_every_stage():
    moves = [Move.BEGIN, Move.ACCEPT, Move.SET_UP, Move.BEGIN, Move.ACCEPT, Move.CLOSE]
    stages = ["FIRST_START", "RECORDING", "SETTING_UP", "NEXT_START", "RECORDING", "CLOSED"]
    assert [stage.name for _, _, stage in walk(moves)] == stages


@pytest.mark.linux("its signals")
def test_ctrl_c_ends_the_set_up_on_a_pc_that_is_slow_to_handle_it(launch, inject):
    inject("""
        import signal
        real = signal.signal
        def slowly(handler):
            return (lambda *told: (time.sleep(0.3), handler(*told))) if callable(handler) else handler
        signal.signal = lambda number, handler: real(number, slowly(handler))
    """)
    opened = launch("open", "--port", "0", "--no-browser")
    assert opened.url
    opened.stop()
