"""runs, and the housekeeping under it."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from cavwatch.commands import options as o
from cavwatch.console import print_table, say
from config.common.errors import InputError, shown
from config.common.words import Text

app = typer.Typer(invoke_without_command=True, rich_markup_mode=None)

Which = Annotated[str, Argument(metavar="N|last", help="The run.")]


@app.callback()
def list_runs(context: typer.Context, as_json: o.Json = False, db: o.Db = None) -> None:
    """List the runs; or edit, copy, delete or back them up.

    Example: cavwatch runs --json
    """
    context.obj = db
    if context.invoked_subcommand:
        return
    from cavwatch.storing.stores import open_store
    from config.common.times import duration_text
    from daq.store.runs import NoSuchRunError, all_runs

    try:
        with open_store(db) as database, database.reading() as connection:
            found = all_runs(connection)
    except NoSuchRunError as error:
        say(str(error))
        found = []
    if as_json:
        print(json.dumps([run.summary() for run in found], indent=2, ensure_ascii=False))
    elif found:
        rows = []
        for run in found:
            started, length = f"{run.local(run.started):%Y-%m-%d %H:%M:%S}", duration_text(run.seconds)
            rows.append((run.id, started, length, run.scans, run.missed, run.status_text, run.rig, run.title))
        print_table(("run", "started", "length", "scans", "missed", "status", "rig", "title"), rows)


@app.command()
def edit(
    context: typer.Context,
    which: Which,
    title: Annotated[str | None, Option(metavar="TEXT")] = None,
    operator: Annotated[str | None, Option(metavar="NAME")] = None,
    notes: Annotated[str | None, Option(metavar="TEXT")] = None,
    detail: Annotated[
        list[str] | None, Option(metavar="LABEL=TEXT", help="May be repeated. No text removes it.")
    ] = None,
    db: o.Db = None,
) -> None:
    """Change a run's title, operator, notes or details.

    Example: cavwatch runs edit last --title "18 mm chamber" --detail "Serial number=K-7741"
    """
    from cavwatch.storing.stores import open_store
    from daq.store.runs import annotate, change_run, find_run, with_details

    if (title, operator, notes) == (None, None, None) and not detail:
        raise InputError(Text("Say what to change, with --title, --operator, --notes or --detail."))
    if wrong := next((text for text in detail or () if "=" not in text), None):
        raise InputError(
            Text('--detail {given}: has no "=". Write it like "Serial number=K-7741".', given=shown(wrong))
        )
    changes = {label: text for label, _, text in (text.partition("=") for text in detail or ())}
    with open_store(db or context.obj) as database, database.writing() as connection:
        run = annotate(connection, find_run(connection, which), title=title, operator=operator, notes=notes)
        change_run(connection, run, details=with_details(run.details, changes))
    say(f"Changed run {run.id}.")


@app.command()
def copy(
    context: typer.Context,
    which: Annotated[list[str], Argument(metavar="N|last|all...", help="The runs.")],
    to: Annotated[str, Option(metavar="STORE", help="The store to copy into; it is made if need be.")],
    db: o.Db = None,
) -> None:
    """Copy runs into another store. One that is there already is skipped.

    Example: cavwatch runs copy all --to archive.db
    """
    from cavwatch.storing.stores import chosen_runs, open_store
    from daq.store.housekeeping import copy_run, refuse_if_recording

    with open_store(db or context.obj) as source:
        chosen = chosen_runs(source, which)
        for run in chosen:
            refuse_if_recording(run)
        with open_store(to, create=True) as target:
            for run in chosen:
                if made := copy_run(source, run, target):
                    say(f"Run {run.id} is run {made.id} in {target.address.name}.")
                else:
                    say(f"Run {run.id} is already in {target.address.name}.")


@app.command()
def delete(
    context: typer.Context,
    which: Which,
    yes: Annotated[bool, Option("--yes", help="Do not ask.")] = False,
    db: o.Db = None,
) -> None:
    """Delete a run for good, after asking.

    Example: cavwatch runs delete 3
    """
    from cavwatch.storing.stores import chosen_runs, open_store
    from daq.store.housekeeping import delete_run, refuse_if_recording

    if which.lower() == "all":
        raise InputError(Text("Runs are deleted one at a time. Give a number."))
    with open_store(db or context.obj) as database:
        [run] = chosen_runs(database, [which])
        refuse_if_recording(run)
        if not yes:
            say(f"{run.heading}, with {run.scans} scans. Delete it for good? [y/N]")
            if sys.stdin.readline().strip().lower() not in ("y", "yes"):
                raise InputError(Text("Nothing was deleted. Answer y, or add --yes."))
        delete_run(database, run)
    say(f"Deleted run {run.id}.")


@app.command()
def backup(
    context: typer.Context,
    file: Annotated[Path, Argument(help="The SQLite file to write.")],
    force: o.Force = False,
    db: o.Db = None,
) -> None:
    """Copy the whole store into one file, even while it records.

    Example: cavwatch runs backup monday.db
    """
    from cavwatch.storing.stores import open_store
    from config.common.files import refuse_existing
    from daq.store.housekeeping import back_up

    refuse_existing(file, force)
    with open_store(db or context.obj) as database:
        back_up(database, file)
    say(f"Wrote {file}.")
