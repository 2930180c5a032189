"""After the test: review, export, import, reprocess, calibrate and report."""

import io
import json
import sys
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from cavwatch.commands import options as o
from cavwatch.console import progress_bar, say
from config.common.errors import CavwatchError, InputError


def review(host: o.Host = o.HOST, port: o.Port = o.PORT, db: o.Db = None, no_browser: o.NoBrowser = False) -> None:
    """The panel over stored runs, with no instruments.

    Example: cavwatch review --db archive.db
    """
    stop = o.stop_signal()
    from cavwatch.live.panel import serve_review
    from cavwatch.live.site import Site

    serve_review(Site.claim(host, port), db, not no_browser, stop)


def export(
    run: Annotated[str, Option(metavar="N|last|all", help="Which run.")] = "last",
    what: Annotated[Literal["scans", "points", "alarms"], Option(help="Which table.")] = "scans",
    units: Annotated[Literal["display", "si"], Option(help="The rig file's units, or SI.")] = "display",
    output: Annotated[Path | None, Option(metavar="FILE", help="A .csv, .tsv, .xlsx or .parquet file.")] = None,
    force: o.Force = False,
    db: o.Db = None,
) -> None:
    """Write a run's scans, points or alarms: CSV to standard output, or a file.

    Example: cavwatch export --what points --output points.xlsx
    """
    from cavwatch.storing.stores import chosen_runs, open_store
    from config.common.files import refuse_existing
    from daq.exports.formats import write_csv, write_file
    from daq.exports.tables import TABLES

    if output:
        refuse_existing(output, force)
    with open_store(db) as database:
        chosen = chosen_runs(database, [run])
        with database.reading() as connection:
            table = TABLES[what](connection, chosen, units == "si")
            if output:
                write_file(table, output)
                say(f"Wrote {output}.")
                return
            if isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(newline="")
            write_csv(table, sys.stdout)


def import_logs(
    rig: o.RigFile,
    files: Annotated[list[Path], Argument(metavar="FILE...", help="CSV, TSV, XLSX, LVM, TDMS, TOA5 or our exports.")],
    points: Annotated[bool, Option("--points", help="Each row is a steady point.")] = False,
    title: o.Title = "",
    operator: o.Operator = "",
    again: Annotated[bool, Option("--again", help="Import a file even if the store has it already.")] = False,
    db: o.Db = None,
) -> None:
    """Make a run of each log, through the same analysis and alarms as a live one.

    Example: cavwatch import rig.toml monday.csv tuesday.xlsx
    """
    from cavwatch.rigs import open_rig
    from cavwatch.storing.importing import import_files

    model = open_rig(rig)
    with progress_bar("Importing") as progress:
        summaries = import_files(model, files, db, points, again, progress, title=title, operator=operator)
    for line in (*model.notes(), *summaries):
        say(line)


def reprocess(rig: o.RigFile, run: o.RunNumber = "last", db: o.Db = None) -> None:
    """Make a new run from a stored run's readings, under a corrected rig file.

    Example: cavwatch reprocess corrected.toml --run 3
    """
    from cavwatch.rigs import open_rig
    from cavwatch.storing.reprocessing import reprocess_run
    from cavwatch.storing.stores import open_store

    model = open_rig(rig)
    with open_store(db) as database, progress_bar("Reprocessing") as progress:
        summary = reprocess_run(model, database, run, progress)
    say(summary)


def calibrate(
    run: o.RunNumber = "last",
    as_json: o.Json = False,
    write: Annotated[Path | None, Option(metavar="RIG", help="Put the result into this rig file.")] = None,
    db: o.Db = None,
) -> None:
    """Measure the pump's real limit from a run's chokes: a jet pump's factor, or NPSH3.

    Example: cavwatch calibrate --write rig.toml
    """
    from cavwatch.rigs import open_rig
    from cavwatch.storing.stores import open_store
    from config.rig_file.toml import edit_file, value_at
    from daq.store.runs import find_run
    from dashboard.stored import StoredRun

    target = open_rig(write) if write else None
    with open_store(db) as database, database.reading() as connection:
        stored = StoredRun(connection, find_run(connection, run))
        found, pump = stored.calibration, stored.model.pump
    if found is None or pump is None:
        raise InputError(f"Run {stored.run.id} has no pump, so it has no limit to measure. Choose another with --run.")
    if target and not (target.pump and target.pump.basis == pump.basis):
        raise InputError(
            f"{write}, [pump]: this is not the pump or the model of run {stored.run.id}, so the result does not "
            f"fit it. First make a run under it: cavwatch reprocess {write} --run {stored.run.id}"
        )
    text = f"{found.text} The run is simulated." if stored.run.simulated else found.text
    print(json.dumps(found.data) if as_json else text)
    if as_json:
        say(text)
    if write and not found.changes:
        raise CavwatchError(f"{write} is left as it is: the limit was not reached.")
    if write and target:
        edit_file(write, found.changes)
        for key, value in found.changes.items():
            old = value_at(target.rig.source.text, key)
            replaced = "" if old is None else f", in place of {json.dumps(old, ensure_ascii=False)}"
            say(f"Wrote {key[-1]} = {json.dumps(value, ensure_ascii=False)} into {write}{replaced}.")


def report(
    output: Annotated[Path, Option(metavar="FILE", help="A .pdf or .html file.")],
    run: Annotated[list[str] | None, Option(metavar="N|last|all", help="Repeat it to compare runs.")] = None,
    force: o.Force = False,
    db: o.Db = None,
) -> None:
    """Write the test report.

    Example: cavwatch report --run 3 --run 4 --output report.pdf
    """
    from cavwatch import __version__
    from cavwatch.storing.stores import chosen_runs, open_store
    from config.common.files import refuse_existing
    from dashboard.report import write_report

    refuse_existing(output, force)
    with open_store(db) as database:
        chosen = chosen_runs(database, run or ["last"])
        with database.reading() as connection:
            write_report(connection, chosen, output, __version__)
    say(f"Wrote {output}.")
