"""The simulator's process, as the demo and the practice stand use it."""

import queue
from collections.abc import Callable
from dataclasses import asdict

from analysis.model import RigModel
from analysis.rigs import load_rig
from cavwatch.live.children import Child
from cavwatch.live.session import Session
from cavwatch.live.simulation import Order
from config.common import log
from config.common.errors import CavwatchError, InputError
from config.common.messages import Message, Play, Playing, Steer
from config.common.words import Text, sentences
from config.rig import RigSource

_START_PATIENCE = 60


def _model_of(answer: Playing) -> RigModel:
    if answer["source"] is None:
        raise InputError(answer["refusal"])
    return RigModel(load_rig(RigSource(**answer["source"])))


class Simulator:
    """Each rig that it plays has new ports, and so a new rig file. `restarted` gets that after the process has died."""

    def __init__(self, session: Session, restarted: Callable[[RigModel], None] = lambda _: None) -> None:
        self._session, self._restarted = session, restarted
        self._answers: queue.Queue[Playing] = queue.Queue()
        self._is_asking = False
        self._playing: tuple[Order, RigModel] | None = None
        self.child = Child("simulation", self._receive, session.say)

    def _receive(self, message: Message) -> None:
        if message["type"] == "demo":
            self._session.show(message)
        elif message["type"] == "playing" and self._is_asking:
            self._answers.put(message)
        elif message["type"] == "playing" and self._playing:
            self._playing = (self._playing[0], _model_of(message))
            self._restarted(self._playing[1])

    def play(self, order: Order) -> RigModel:
        if not self._playing or self._playing[0] != order:
            self._is_asking = True
            self.child.send(Play(type="play", order=asdict(order)), standing=True)
            try:
                self._playing = (order, _model_of(self._answers.get(timeout=_START_PATIENCE)))
            except queue.Empty:
                raise CavwatchError(sentences(Text("The simulator did not start."), log.see_file())) from None
            finally:
                self._is_asking = False
        return self._playing[1]

    def steer(self, scenario: str, control: str, value: float) -> Text:
        self.child.send(Steer(type="steer", scenario=scenario, control=control, value=value))
        return Text("Done.")
