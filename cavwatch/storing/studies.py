"""A simulated study, made at once and stored as runs."""

import time
from dataclasses import replace

from analysis.model import RigModel
from analysis.rigs import load_rig
from cavwatch.rigs import example
from cavwatch.storing.new import analyse, new_run, summary
from cavwatch.storing.stores import open_store
from config.common.times import SECOND
from config.common.words import Text
from config.rig_file.toml import edited
from daq.logs.sheet import Progress
from daq.store.bulk import bulk_write
from simulators.studies import STUDIES, scans_of

_SOURCE = Text("the simulator")


def make_study(name: str, db: str | None, progress: Progress) -> dict[int, Text]:
    """Each run's number and summary. They are all stored, or none."""
    parts, made, simulated, stored = STUDIES[name](), {}, [], []
    end = time.time_ns() // 1000 - round(sum(part.scenario.length + 1 for part in parts) * SECOND)
    for index, part in enumerate(parts):
        progress(index / len(parts))
        source = example(part.example)
        model = RigModel(load_rig(replace(source, text=edited(source.text, part.changes))))
        end += round((part.scenario.length + 1) * SECOND)
        simulated.append((part, model, scans_of(model, part.scenario, end)))
    with open_store(db, create=True) as database, bulk_write(database) as bulk:
        for part, model, scans in simulated:
            facts = {"title": part.scenario.title, "source": _SOURCE, "details": dict(part.details), "simulated": True}
            run = analyse(bulk, model, new_run(model, "import", 0, time.localtime().tm_gmtoff, **facts), [scans])
            made[run.id] = summary(bulk, run, _SOURCE)
            stored.append(run)
        bulk.show(stored)
    return made
