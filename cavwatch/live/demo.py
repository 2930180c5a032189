"""The demo: a simulator in a process of its own, and a recorder that cannot tell it from hardware."""

import queue
import threading
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path

import simulators
from analysis.model import RigModel
from analysis.rigs import load_rig
from cavwatch.console import progress_bar, say
from cavwatch.live.children import Child
from cavwatch.live.panel import serve_review
from cavwatch.live.rig_watch import RigWatch
from cavwatch.live.session import Options, Session
from cavwatch.live.simulation import Order
from cavwatch.live.site import Site
from cavwatch.rigs import example, open_rig
from cavwatch.storing.studies import make_study
from config.common import log
from config.common.errors import CavwatchError, InputError, shown, suggest
from config.common.messages import Message, Play, Playing, Steer
from config.rig import RigSource
from config.rig_file.load import read_source
from simulators.plants import plant_for, plant_kinds
from simulators.studies import STUDIES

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
    known = dict.fromkeys([*(name for plant in plants for name in plant.scenarios), "dredge", *STUDIES])
    raise InputError(f"--scenario: there is no scenario {shown(name)}. {suggest(name, known)}")


class _Simulator:
    """The simulator's process. Each rig that it plays has new ports, and so a new rig file for the recorder."""

    def __init__(self, session: Session, scenario: str | None) -> None:
        self._session, self._scenario = session, scenario
        self._answers: queue.Queue[Playing] = queue.Queue()
        self._is_asking = False
        self._playing: tuple[Order, RigModel] | None = None
        self.child = Child("simulation", self._receive, session.say)

    def _receive(self, message: Message) -> None:
        if message["type"] == "demo":
            self._session.show(message)
        elif message["type"] == "playing" and self._is_asking:
            self._answers.put(message)
        elif message["type"] == "playing" and self._playing and (recorder := self._session.recorder):
            model = _model_of(message)  # it was started again
            self._playing = (self._playing[0], model)
            recorder.later(lambda: recorder.begin_run(model, recorder.backlogs[-1].run.title, ""))

    def play(self, order: Order) -> RigModel:
        if not self._playing or self._playing[0] != order:
            self._is_asking = True
            self.child.send(Play(type="play", order=asdict(order)), standing=True)
            try:
                self._playing = (order, _model_of(self._answers.get(timeout=_START_PATIENCE)))
            except queue.Empty:
                raise CavwatchError(f"The simulator did not start. {log.see_file()}") from None
            finally:
                self._is_asking = False
        return self._playing[1]

    def load(self, rig: Path) -> RigModel:
        return self.play(_order(self._scenario, rig)[0])

    def steer(self, scenario: str, control: str, value: float) -> str:
        self.child.send(Steer(type="steer", scenario=scenario, control=control, value=value))
        return "Done."


def _model_of(answer: Playing) -> RigModel:
    if answer["source"] is None:
        raise InputError(answer["refusal"])
    return RigModel(load_rig(RigSource(**answer["source"])))


def _study(name: str, rig: Path | None, options: Options, stop: threading.Event) -> None:
    if rig:
        raise InputError(f"--rig: the study {shown(name)} has rigs of its own. Leave --rig out.")
    site = Site.claim(*options.panel) if options.panel else None
    with progress_bar("Simulating") as progress:
        made = make_study(name, options.db, progress)
    for line in made.values():
        say(line)
    if site:
        page = f"compare?runs={','.join(map(str, made))}"
        serve_review(site, options.db, options.browser, stop, page, options.duration)


def play(scenario: str | None, rig: Path | None, options: Options, stop: threading.Event) -> None:
    if scenario in STUDIES:
        _study(scenario, rig, options, stop)
        return
    order, title = _order(scenario, rig)
    with closing(Session(replace(options, title=title))) as session:
        simulator = _Simulator(session, scenario)
        session.extra_commands["steer"] = simulator.steer
        rig_watch = RigWatch(rig, simulator.load)
        with closing(simulator.child):
            simulator.child.start()
            session.record(rig_watch.load() if rig else simulator.play(order), rig_watch, stop)
