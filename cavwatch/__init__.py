"""Data acquisition and cavitation monitoring for pump test rigs.

`runs`, `load` and `analyse` give tests as pandas tables. They load the rest of cavwatch only when they are called.
"""

import importlib.util
import os
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    from cavwatch.frames import Test

__version__ = "0.2.0"
__all__ = ["analyse", "load", "runs"]

_BESIDE_IN_A_CLONE = ("config", "analysis", "daq", "dashboard", "simulators")  # the wheel has them inside this package


def _check_imports() -> None:
    if importlib.util.find_spec("pandas") is None:
        raise ImportError('This needs the pandas extra of cavwatch. Install it: pip install ".[pandas]"')
    here = Path(__file__).resolve().parent
    for name in _BESIDE_IN_A_CLONE:
        spec = None if (here / name).is_dir() else importlib.util.find_spec(name)
        if spec and Path(spec.origin or name).resolve().parent != here.parent / name:
            message = 'Your own "{}" hides a part of cavwatch, which runs from a clone. Install it: pip install "{}"'
            raise ImportError(message.format(name, f"{here.parent}[pandas]"))


def runs(db: str | os.PathLike[str] | None = None) -> "pd.DataFrame":
    """The runs of a store, one in each row. `db` is as for the commands' `--db`."""
    _check_imports()
    from cavwatch import frames

    return frames.run_list(None if db is None else os.fspath(db))


def load(run: int | str = "last", db: str | os.PathLike[str] | None = None) -> "Test":
    """A stored run: its `scans`, `points` and `alarms` as tables in SI, their `units`, and its `result`."""
    _check_imports()
    from cavwatch import frames

    return frames.stored_test(run, None if db is None else os.fspath(db))


def analyse(rig: str | os.PathLike[str], table: "pd.DataFrame", points: bool = False) -> "Test":
    """The same for a table of readings under a rig file, as `import` would give it. Nothing is stored.

    With `points`, each row is a steady point. Otherwise the table needs its times, as a column or as its index.
    """
    _check_imports()
    from cavwatch import frames

    return frames.analysed_test(Path(rig), table, points)
