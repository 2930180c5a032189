"""The demo: a simulator in a process of its own, and a recorder that cannot tell it from hardware."""

import queue
import threading
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path

import simulators
from analysis.model import RigModel
from analysis.rigs import load_rig
from cavwatch.console import say
from cavwatch.live.children import Child
from cavwatch.live.session import Options, Session
from cavwatch.live.simulation import Order
from cavwatch.rigs import example, open_rig
from config.errors import CavwatchError, InputError, shown, suggest
from config.records import Message
from config.rig import RigSource
from config.rig_file.load import read_source
from simulators.plants import plant_for, plant_kinds

_DREDGE = Path(simulators.__file__).parent / "data" / "annular-dredge"
_DEFAULT = "approach"
_START_PATIENCE = 60


def _order(name: str | None, rig: Path | None) -> tuple[Order, str]:
    """With the run's title."""
    model = open_rig(rig) if rig else None
    own = model.rig.source if model else None
    name = name or (next(iter(plant_for(model).scenarios)) if model else _DEFAULT)
    if name == "dredge":
        source = own or read_source(_DREDGE.with_suffix(".toml"))
        return Order(source, name, str(_DREDGE.with_suffix(".csv"))), "The 21 points of Pashkov and Tarasyants (2018)"
    plants = sorted(set(plant_kinds().values()), key=lambda plant: _DEFAULT not in plant.scenarios)
    for plant in plants:
        if scenario := plant.scenarios.get(name):
            return Order(own or example(scenario.example or plant.examples[0]), name), scenario.title
    known = dict.fromkeys([*(name for plant in plants for name in plant.scenarios), "dredge"])
    raise InputError(f"--scenario: there is no scenario {shown(name)}. {suggest(name, known)}")


def play(scenario: str | None, rig: Path | None, options: Options, stop: threading.Event) -> None:
    order, title = _order(scenario, rig)
    answers: queue.Queue[Message] = queue.Queue()
    with closing(Session(replace(options, title=title))) as session:
        simulator = Child("simulation", lambda m: session.show(m) if m["type"] == "demo" else answers.put(m), say)
        simulator.send({"type": "order", "order": asdict(order)}, standing=True)
        session.extra_commands["steer"] = lambda **steering: simulator.send({"type": "steer", **steering})
        with closing(simulator):
            simulator.start()
            try:
                answer = answers.get(timeout=_START_PATIENCE)
            except queue.Empty:
                raise CavwatchError("The simulator did not start.") from None
            if answer["type"] == "refused":
                raise InputError(answer["message"])
            session.record(RigModel(load_rig(RigSource(**answer["source"]))), stop)
