"""Words for the terminal. Results go to standard output, everything else to standard error."""

import contextlib
import queue
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence

from config.common.errors import printable


def say(text: str) -> None:
    with contextlib.suppress(OSError, ValueError):  # a closed terminal is no reason to stop
        print(printable(text), file=sys.stderr, flush=True)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Plain columns that are never cut to fit, so that they can be piped and pasted."""
    lines = [[printable(str(cell)).replace("\n", " ") for cell in row] for row in (headers, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines[0 if any(headers) else 1 :]:
        print("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Callable[..., None]]:
    """Gives a function that takes the share done, and perhaps a new title. It shows only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(printable(title), total=1)
        yield lambda share, text=None: bar.update(task, completed=share, description=text)


class Announcer:
    """Speaks from a thread of its own: one click can freeze a Windows terminal, and must not freeze a scan."""

    def __init__(self) -> None:
        self._lines: queue.Queue[str | None] = queue.Queue(maxsize=2000)
        self._thread = threading.Thread(target=self._speak, name="terminal", daemon=True)
        self._thread.start()

    def __call__(self, text: str | None) -> None:
        with contextlib.suppress(queue.Full):
            self._lines.put_nowait(text)

    def _speak(self) -> None:
        while (text := self._lines.get()) is not None:
            say(text)

    def close(self) -> bool:
        """False if the terminal is frozen."""
        self(None)
        self._thread.join(2)
        return not self._thread.is_alive()
