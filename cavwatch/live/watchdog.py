"""Watches the recorder's own loop, which watches everything else."""

import threading
from collections.abc import Callable

from cavwatch.live.recorder import Recorder
from config.common import log
from config.common.words import Text

_PATIENCE = 5  # looks, a second apart. They are counted, so that a sleep of the whole PC is no hang


def watch(
    recorder: Recorder,
    say: Callable[[Text], None],
    stop: threading.Event,
    over: threading.Event,
    give_up: Callable[[], None],
) -> None:
    """A hung loop is said, and closes the relays that follow `blind`. The panel is offline by then, and sounds."""
    turns, still = -1, 0
    while not over.wait(1.0):
        still = still + 1 if recorder.turns == turns else 0
        turns = recorder.turns
        if still == _PATIENCE:
            say(log.hang(Text("The recorder does not answer, so no alarm is being watched")))
            outputs = recorder.pipeline.model.rig.outputs
            recorder.acquisition.set_outputs(
                {name: True for name, output in outputs.items() if "blind" in output.alarms}
            )
        if still >= _PATIENCE and stop.is_set():
            give_up()
