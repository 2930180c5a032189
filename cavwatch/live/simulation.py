"""A simulated stand, for `simulate` and as the demo's own process."""

import threading
import time
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.model import RigModel
from analysis.rigs import load_rig
from cavwatch.console import print_table, say
from cavwatch.live.children import Parent
from config.common import limits
from config.common.errors import CavwatchError, InputError
from config.common.files import read_text, refuse_existing, written_whole
from config.common.messages import Demo, Playing
from config.common.records import Scans
from config.common.times import SECOND
from config.common.words import NOTHING, Text, text_of
from config.rig import Rig, RigSource
from config.rig_file.toml import Changes, edited
from simulators.instruments.faults import Faults, parse_fault
from simulators.sources import ROW_SECONDS, Replay, Simulated, Source
from simulators.stand import Stand, wired

_OVERLAP = 3.0  # s
_MARK = "# Written by `cavwatch simulate`. Its runs are marked as simulated.\n"


@dataclass(frozen=True)
class Order:
    source: RigSource
    scenario: str
    replay: str | None = None
    faults: list[str] = field(default_factory=list)
    noise: float = 1.0
    sensors: list[str] = field(default_factory=list)
    at_rest: bool = False

    def stand(self) -> Stand:
        rig = load_rig(self.source)
        source = None
        if self.replay:
            rig, source = self._replayed(Path(self.replay))
        rig = load_rig(replace(rig.source, text=wired(rig)))
        source = source or Simulated(RigModel(rig), self.scenario, self.noise, self.sensors, at_rest=self.at_rest)
        return Stand(rig, source, Faults(parse_fault(text, rig) for text in self.faults))

    def _replayed(self, path: Path) -> tuple[Rig, Source]:
        from analysis.readings.conversion import Conversion, Readings
        from daq.logs.log import Log

        log = Log(path, load_rig(self.source), table=True)
        rig = load_rig(replace(self.source, units=log.units))
        scans = Scans.join(list(log.scans()))
        seconds = (scans.times - scans.times[0]) / SECOND if log.timed else np.arange(len(scans)) * ROW_SECONDS
        if not log.timed:  # each row is held for some seconds, and the last one for good
            held: Changes = {("channels", name, "frozen_after"): "never" for name in rig.measured}
            rig = load_rig(replace(rig.source, text=edited(rig.source.text, held)))
        readings = scans.readings
        if log.corrected:  # an export has values, and instruments give readings
            dials = Readings(rig, corrected=True).convert(scans).indicated
            back = [
                np.vectorize(Conversion(channel).reading_for)(dials[name]) for name, channel in rig.measured.items()
            ]
            readings = np.column_stack(back)
        return rig, Replay(list(rig.measured), seconds.astype(float), readings)


def _write_rig(stand: Stand, path: Path) -> None:
    with written_whole(path) as draft:
        draft.write_text(_MARK + stand.rig_text().removeprefix(_MARK), encoding="utf-8")
    for name, text in stand.rig.source.profiles.items():  # the user's own, which the new file needs beside it
        file = name.removesuffix(".toml") + ".toml"
        if not (path.parent / file).exists() and not (path.parent / "profiles" / file).exists():
            with written_whole(path.parent / file) as draft:
                draft.write_text(text, encoding="utf-8", newline="")


def serve(order: Order, write_rig: Path | None, force: bool, duration: float, stop: threading.Event) -> None:
    if write_rig:
        if write_rig.resolve() == Path(order.source.file).resolve():
            why = Text("{path} is the rig file itself, whose ports would be lost. Name another.", path=write_rig)
            raise InputError(Text("--write-rig: {why}", why=why))
        ours = write_rig.is_file() and read_text(write_rig, limits.RIG_FILE_BYTES)[0].startswith(_MARK.strip())
        refuse_existing(write_rig, force or ours)
    with order.stand() as stand:
        rows = [(name, stand.rig.buses[name].protocol, port.name) for name, port in stand.ports.items()]
        print_table(("bus", "protocol", "port"), rows)
        print(end="", flush=True)
        if write_rig:
            _write_rig(stand, write_rig)
            say(Text("Simulating until Ctrl-C. In another terminal: cavwatch run {path}", path=write_rig))
        else:
            say(Text("Simulating until Ctrl-C. --write-rig FILE writes a rig file for them."))
        end = time.monotonic() + duration
        while time.monotonic() < end and not stop.wait(0.1):
            pass


def _play(order: dict[str, Any], parent: Parent) -> Stand | None:
    order["source"] = RigSource(**order["source"])
    try:
        stand = Order(**order).stand().__enter__()
    except CavwatchError as error:
        parent.send(Playing(type="playing", source=None, refusal=text_of(error)))
        return None
    source = replace(stand.rig.source, text=stand.rig_text())
    parent.send(Playing(type="playing", source=asdict(source), refusal=NOTHING))
    return stand


def main() -> None:
    parent = Parent()
    stands: list[Stand] = []

    def report() -> None:
        while True:
            for stand in stands[-1:]:
                parent.send(Demo(type="demo", controls=stand.panel()))
            time.sleep(0.25)

    with parent.working("simulator"):
        threading.Thread(target=report, name="report", daemon=True).start()
        for message in parent.messages():
            if message["type"] == "play" and (stand := _play(message["order"], parent)):
                if stands:  # the recorder reads it until it has changed over
                    threading.Timer(_OVERLAP, stands.pop().__exit__).start()
                stands.append(stand)
            elif message["type"] == "steer" and stands:
                stands[-1].steer(message)
            elif message["type"] == "alive":
                parent.send(message)
        for stand in stands:
            stand.__exit__()
