"""The arguments and flags that several commands share."""

import threading
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from config.common.errors import InputError
from config.common.system import on_stop_request
from config.common.words import Text
from config.units.parsing import Dimension, parse_quantity

RigFile = Annotated[Path, Argument(metavar="RIG", help="The rig file.", show_default=False)]
Db = Annotated[
    str | None,
    Option("--db", metavar="STORE", help="A file or a postgresql:// URL; else CAVWATCH_DB; else cavwatch.db."),
]
Runs = Annotated[list[str] | None, Option("--run", metavar="N|last|all", help="May be repeated. The last by default.")]
RunNumber = Annotated[str, Option("--run", metavar="N|last", help="Which run.")]
Host = Annotated[str, Option(metavar="H", help="Where the panel listens. Any but this PC's own address needs a token.")]
Port = Annotated[int, Option(metavar="N", min=0, max=65535, help="The panel's port; 0 takes any free one.")]
Force = Annotated[bool, Option("--force", help="Overwrite the file if it exists.")]
Json = Annotated[bool, Option("--json", help="Print JSON, in SI.")]
Frames = Annotated[bool, Option("--frames", help="Print each frame: > sent, < received, x discarded.")]
Duration = Annotated[str | None, Option(metavar="TIME", help="Stop after this long, such as 30s or 2h.")]
Title = Annotated[str, Option(metavar="TEXT", help="The run's title.")]
Operator = Annotated[str, Option(metavar="NAME", help="Who runs the test.")]
NoPanel = Annotated[bool, Option("--no-panel", help="Record and alarm with no panel.")]
NoBrowser = Annotated[bool, Option("--no-browser", help="Do not open the browser.")]

HOST, PORT = "127.0.0.1", 8050


def seconds(text: str | None, flag: str) -> float:
    """No text is no end, and a bare number is seconds."""
    if text is None:
        return float("inf")
    if text[-1:].isdigit():
        text += " s"
    elif text.endswith("m"):  # minutes here, not metres
        text += "in"
    try:
        value = parse_quantity(text, Dimension.TIME)
    except ValueError as error:
        raise InputError(Text("{flag}: {error}", flag=flag, error=error)) from None
    if value <= 0:
        raise InputError(Text("{flag}: must be above zero. Write it like 30s.", flag=flag))
    return value


def stop_signal() -> threading.Event:
    """Call it before the slow imports, so that an early Ctrl-C ends cleanly too."""
    stop = threading.Event()
    # From a thread: the handler interrupts the main one, which may hold the event's lock.
    on_stop_request(lambda: threading.Thread(target=stop.set).start())
    return stop
