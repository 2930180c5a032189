"""The demo: a simulator in a process of its own, and a recorder that cannot tell it from hardware."""

import threading
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from analysis.model import RigModel
from cavwatch.console import progress_bar, say
from cavwatch.live.panel import serve_review
from cavwatch.live.rig_watch import RigWatch
from cavwatch.live.session import Options, Session
from cavwatch.live.simulation import Order
from cavwatch.live.simulator import Simulator
from cavwatch.live.site import Site
from cavwatch.rigs import example, open_rig
from cavwatch.storing.studies import make_study
from config.common.errors import InputError, shown, suggest
from config.common.words import Text
from config.rig_file.load import read_source
from simulators import studies
from simulators.plants import plant_for, plant_kinds

_DREDGE = Path(studies.__file__).parent / "data" / "annular-dredge"
_DEFAULT = "approach"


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
    known = dict.fromkeys([*(name for plant in plants for name in plant.scenarios), "dredge", *studies.STUDIES])
    raise InputError(Text("--scenario: there is no scenario {name}. {fix}", name=shown(name), fix=suggest(name, known)))


def _begin_anew(session: Session, model: RigModel) -> None:
    """A simulator that was started again has new ports."""
    if recorder := session.recorder:
        recorder.later(lambda: recorder.begin_run(model, recorder.backlogs[-1].run.title, ""))


def _study(name: str, rig: Path | None, options: Options, stop: threading.Event) -> None:
    if rig:
        raise InputError(Text("--rig: the study {name} has rigs of its own. Leave --rig out.", name=shown(name)))
    site = Site.claim(*options.panel) if options.panel else None
    with progress_bar("Simulating") as progress:
        made = make_study(name, options.db, progress)
    for line in made.values():
        say(line)
    if site:
        page = f"compare?runs={','.join(map(str, made))}"
        serve_review(site, options.db, options.browser, stop, page, options.duration)


def play(scenario: str | None, rig: Path | None, options: Options, stop: threading.Event) -> None:
    if scenario in studies.STUDIES:
        _study(scenario, rig, options, stop)
        return
    order, title = _order(scenario, rig)
    with closing(Session(replace(options, title=title))) as session:
        simulator = Simulator(session, restarted=lambda model: _begin_anew(session, model))
        session.commands["steer"] = simulator.steer
        rig_watch = RigWatch(rig, lambda path: simulator.play(_order(scenario, path)[0]))
        with closing(simulator.child):
            simulator.child.start()
            session.record(rig_watch.load() if rig else simulator.play(order), rig_watch, stop)
