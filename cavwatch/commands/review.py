"""After the test: review, export, import, reprocess, calibrate, result and report."""

import glob
import io
import json
import sys
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from cavwatch.collector import without_collector
from cavwatch.commands import options as o
from cavwatch.console import print_table, progress_bar, say
from config.common.errors import printable

_LONG_LOGS = 2_000_000  # bytes, from which a second process pays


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
    decimal_comma: Annotated[bool, Option("--decimal-comma", help="CSV with semicolons and decimal commas.")] = False,
    force: o.Force = False,
    db: o.Db = None,
) -> None:
    """Write a run's scans, points or alarms: CSV to standard output, or a file.

    Example: cavwatch export --what points --output points.xlsx
    """
    from cavwatch.storing.stores import open_store
    from config.common.files import refuse_existing
    from daq.exports.formats import write_csv, write_file
    from daq.exports.tables import TABLES
    from daq.store.runs import find_runs

    if output:
        refuse_existing(output, force)
    with open_store(db) as database, database.reading() as connection:
        table = TABLES[what](connection, find_runs(connection, [run]), units == "si")
        if output:
            write_file(table, output, decimal_comma)
            say(f"Wrote {output}.")
            return
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(newline="")
        write_csv(table, sys.stdout, decimal_comma=decimal_comma)


def _expanded(files: list[Path]) -> list[Path]:
    """Windows's terminals leave * and ? to the program. A file that has the very name comes first."""
    found = []
    for path in files:
        is_pattern = not path.exists() and any(sign in str(path) for sign in "*?")
        matches = glob.glob(str(path).replace("[", "[[]")) if is_pattern else []  # noqa: PTH207
        found += sorted(map(Path, matches)) or [path]
    return found


def _are_long(logs: list[Path]) -> bool:
    try:
        return sum(path.stat().st_size for path in logs) >= _LONG_LOGS
    except OSError:  # the reader says what is wrong
        return False


def _describe(rig_file: Path, logs: list[Path], points: bool) -> None:
    from cavwatch.rigs import open_rig
    from daq.logs.log import Log

    rig = open_rig(rig_file).rig
    print(*(Log(path, rig, points).description.as_toml(path.name, rig.importing) for path in logs), sep="\n\n")


def import_logs(
    rig: o.RigFile,
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Text, workbooks, LVM, TDMS or our exports.")],
    points: Annotated[bool, Option("--points", help="Each row is a steady point.")] = False,
    title: o.Title = "",
    operator: o.Operator = "",
    again: Annotated[bool, Option("--again", help="Import a file even if the store has it already.")] = False,
    describe: Annotated[
        bool, Option("--describe", help="Store nothing, and print how each log would be read.")
    ] = False,
    db: o.Db = None,
) -> None:
    """Make a run of each log, through the same analysis and alarms as a live one.

    Example: cavwatch import rig.toml monday.csv tuesday.xlsx
    """
    from cavwatch.storing.second_process import second_process

    logs = _expanded(files)
    if describe:
        _describe(rig, logs, points)
        return
    with without_collector(), second_process("cavwatch.storing.judging", not points and _are_long(logs)) as second:
        from cavwatch.rigs import open_rig
        from cavwatch.storing.importing import import_files

        model = open_rig(rig)
        with progress_bar("Importing") as progress:
            made = import_files(model, logs, db, points, again, progress, second, title=title, operator=operator)
    for line in (*model.notes(), *(run.text for run in made)):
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
        made = reprocess_run(model, database, run, progress)
    say(made.text)


def calibrate(
    run: o.RunNumber = "last",
    as_json: o.Json = False,
    write: Annotated[Path | None, Option(metavar="RIG", help="Put the result into this rig file.")] = None,
    db: o.Db = None,
) -> None:
    """Measure the pump's real limit from a run's chokes: a jet pump's factor, or NPSH3.

    Example: cavwatch calibrate --write rig.toml
    """
    from analysis.results.stored import one_pump
    from cavwatch.rigs import open_rig
    from cavwatch.storing.limits import refuse_other_pump, use_limit
    from cavwatch.storing.stores import opened_runs

    target = open_rig(write) if write else None
    with opened_runs(db, [run]) as chosen:
        pump = one_pump(chosen)
    if write and target:
        refuse_other_pump(write, target, pump)
    found = pump.result.calibration
    text = f"{found.text} The run is simulated." if pump.is_simulated else found.text
    print(json.dumps(found.data) if as_json else text)
    if as_json:
        say(text)
    if write:
        say(f"Wrote {use_limit(write, pump, write=True)}.")


def result(run: o.Runs = None, as_json: o.Json = False, db: o.Db = None) -> None:
    """Print what the test found. Several runs of one pump make one result.

    Example: cavwatch result --run 3 --run 4 --json
    """
    from analysis.results.stored import one_pump, pumps_of
    from analysis.results.tested import comparisons
    from cavwatch.storing.stores import opened_runs

    with opened_runs(db, run or ["last"]) as chosen:
        pumps = [one_pump(chosen)] if as_json or not all(stored.model.pump for stored in chosen) else pumps_of(chosen)
    if as_json:
        print(json.dumps(pumps[0].result.data, indent=2, ensure_ascii=False))
        return
    for pump in pumps:
        numbers = ", ".join(str(tested.number) for tested in pump.runs)
        runs = f"run {numbers}, simulated" if pump.is_simulated else f"run {numbers}"
        print(f"{printable(pump.name)} ({runs})\n")
        for item in pump.result.headlines:
            print(f"{item.label}: {' '.join(filter(None, (item.value, item.after, item.note)))}")
        print("".join(f"{text}\n" for text in (*pump.result.remarks, *pump.result.advice)))
        for table in pump.result.tables:
            print_table(table.headers, table.rows)
            print(f"{table.note}\n".lstrip())
    print("".join(f"{printable(line)}\n" for line in comparisons(pumps)), end="")


def report(
    output: Annotated[Path, Option(metavar="FILE", help="A .pdf or .html file.")],
    run: o.Runs = None,
    certificate: Annotated[bool, Option("--certificate", help="The sheet to sign, not the full report.")] = False,
    force: o.Force = False,
    db: o.Db = None,
) -> None:
    """Write the test report, or the certificate.

    Example: cavwatch report --run 3 --run 4 --output report.pdf
    """
    from cavwatch import __version__
    from cavwatch.storing.stores import opened_runs
    from config.common.files import refuse_existing
    from dashboard.report import write_report

    refuse_existing(output, force)
    with opened_runs(db, run or ["last"]) as chosen:
        warning = write_report(chosen, output, __version__, certificate)
    say(f"Wrote {output}. {warning}".strip())
