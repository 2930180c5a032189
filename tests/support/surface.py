"""The names of the public surface, one on a line. It fills the current folder with a store.

`python -m tests.support.surface`, run in an empty folder, prints them for a new file in tests/data/surface.
"""

import contextlib
import csv
import dataclasses
import inspect
import io
import json
import re
import shlex
import shutil
import sqlite3
import sys
from unittest import mock

import typer

import cavwatch
from analysis import pumps
from analysis.pumps.jet.settings import Intake
from cavwatch.cli import main
from cavwatch.commands.app import app
from config.rig_file import profile
from config.rig_file.toml import parse_toml
from config.schema import channel, guarantee, settings, wiring
from tests.dashboard.test_api import client_of
from tests.support.rigs import DATA, DREDGE, write

TABLES = {
    "rig": settings.General,
    "cavitation": settings.Cavitation,
    "liquid": settings.Liquid,
    "points": settings.Steadiness,
    "sections.NAME": settings.Section,
    "guarantee": guarantee.Guarantee,
    "report": settings.Letterhead,
    "outputs.NAME": wiring.Output,
    "buses.NAME": wiring.Bus,
    "devices.NAME": wiring.Device,
    "channels.NAME": channel.Channel,
    "import": settings.Import,
    "pump.intake": Intake,
}
_CENTRIFUGAL = """
[pump]
type = "centrifugal"
rated_speed = "2900 rpm"
npsh_required = [["10 m3/h", "2 m"], ["50 m3/h", "4 m"]]
[channels]
suction_pressure = { unit = "kPa", reference = "absolute" }
discharge_pressure = { unit = "kPa", reference = "absolute" }
discharge_flow = { unit = "m3/h" }
power = { unit = "kW" }
electrical_power = { value = "9 kW" }
temperature = { value = "20 C" }
[sections.inlet]
diameter = "80 mm"
critical_cavitation_number = 2
pressure = "suction_pressure"
flow = "discharge_flow"
[guarantee]
flow = "30 m3/h"
head = "30 m"
grade = "2B"
efficiency = "60 %"
power = "4 kW"
npsh = "3 m"
"""
_CURVE = [(100, 500 - flow**2 / 9, flow, 2.5 + flow / 20) for flow in range(0, 51, 5)]
_SUCTION_TEST = [
    (inlet, inlet + rise, 30, 4)
    for inlet, rise in ((80, 300), (60, 300), (45, 300), (35, 298), (30, 293), (27, 285), (25, 270))
]


def printed(*arguments):
    """By a command in this process."""
    out = io.TextIOWrapper(io.BytesIO(), encoding="utf-8")
    argv = mock.patch.object(sys, "argv", ["cavwatch", *map(str, arguments)])
    with argv, contextlib.redirect_stdout(out), contextlib.suppress(SystemExit):
        main()
    out.seek(0)
    return out.read()


def keys_of(model):
    return [field.alias or name for name, field in model.model_fields.items()]


def every_command(group=None, above=""):
    """Each with its words, such as "runs edit"."""
    for name, command in getattr(group or typer.main.get_command(app), "commands", {}).items():
        yield above + name, command
        yield from every_command(command, f"{above}{name} ")


def flags_of(command):
    return [flag for option in command.params for flag in (*option.opts, *option.secondary_opts) if flag[0] == "-"]


def _paths(data, above=""):
    """Of the keys in JSON, such as limits.sigma."""
    if isinstance(data, list):
        for item in data:
            yield from _paths(item, above)
    elif isinstance(data, dict):
        for key, value in data.items():
            yield above + key
            yield from _paths(value, f"{above}{key}.")


def _json(label, *arguments):
    return [f"json {label}: {path}" for path in _paths(json.loads(printed(*arguments, "--json") or "{}"))]


def _commands():
    yield from (f"flag {flag}" for flag in flags_of(typer.main.get_command(app)))
    for name, command in every_command():
        yield f"command {name}"
        yield from (f"flag {name} {flag}" for flag in flags_of(command))
        if name.startswith("calc "):
            yield from _json(name, *shlex.split(command.help.partition("Example: cavwatch")[2]))


def _rig_files():
    tables = TABLES | {f"pump {name}": kind.settings_model for name, kind in pumps.KINDS.items()}
    tables |= {"profile": profile.Profile, "profile points.NAME": channel.Coding}
    tables |= {"guarantee.tolerances": guarantee.OwnTolerances}
    for table, model in tables.items():
        yield from (f"key [{table}] {key}" for key in keys_of(model))
    for name in profile.built_in_names():
        points = parse_toml((profile.BUILT_IN / f"{name}.toml").read_text(encoding="utf-8"), name)["points"]
        yield from (f"profile {name} {point}" for point in points)


def _fill_store():
    """The numbers of its runs: a jet pump that choked, one that did not, and a centrifugal pump's whole test."""
    shutil.copy(DATA / "stores" / "0001.db", "cavwatch.db")
    rows = "".join(",".join(map(str, row)) + "\n" for row in _CURVE + _SUCTION_TEST)
    table = write("pump.csv", f"suction_pressure,discharge_pressure,discharge_flow,power\n{rows}")
    printed("import", *DREDGE, "--points", "--again")
    printed("import", write("pump.toml", _CENTRIFUGAL), table, "--points")
    *_, choked, centrifugal = (run["id"] for run in json.loads(printed("runs", "--json")))
    return {"choked": choked, "free": 2, "centrifugal": centrifugal}


def _stored(runs):
    yield from _json("runs", "runs")
    for kind, number in runs.items():
        for command in ("calibrate", "result"):
            yield from _json(f"{command} {kind}", command, "--run", number)
        for what in ("scans", "points", "alarms"):
            headers = next(csv.reader(io.StringIO(printed("export", "--run", number, "--what", what))))
            yield from (f"export {what} {kind}: {header}" for header in headers)
    with contextlib.closing(sqlite3.connect("cavwatch.db")) as store:
        query = "SELECT v.name, c.name FROM sqlite_master v, pragma_table_info(v.name) c WHERE v.type = 'view'"
        yield from (f"view {view} {column}" for view, column in store.execute(query))


def _routes():
    client = client_of()
    for rule in client.application.url_map.iter_rules():
        if rule.rule.startswith(("/api/", "/metrics")) and "/figures/" not in rule.rule:  # that one serves the pages
            address = re.sub("<[^>]*>", "X", rule.rule)
            yield from (f"route {method} {address}" for method in rule.methods & {"GET", "POST"})
    for address in ("/api/runs/1", "/api/runs/1/series?names=u", "/api/live"):
        yield from (f"json GET {address}: {path}" for path in _paths(client.get(address).json))


def _python():
    for name in cavwatch.__all__:
        for place, parameter in enumerate(inspect.signature(getattr(cavwatch, name)).parameters):
            yield f"python {name}: argument {place} is {parameter}"
    yield from (f"python runs: column {column}" for column in cavwatch.runs())
    test = cavwatch.load(1)
    yield from (f"python load: {field.name}" for field in dataclasses.fields(test))
    for table in ("scans", "points", "alarms"):
        yield from (f"python load: {table} column {column}" for column in getattr(test, table))


def names():
    return {*_stored(_fill_store()), *_commands(), *_rig_files(), *_routes(), *_python()}


if __name__ == "__main__":
    print(*sorted(names()), sep="\n")
