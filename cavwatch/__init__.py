"""Data acquisition and cavitation monitoring for pump test rigs.

`runs`, `load` and `analyse` give tests as pandas tables. They load the rest of cavwatch only when they are called.
"""

import importlib.machinery
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    from cavwatch.frames import Test

__version__ = "0.2.0"
__all__ = ["analyse", "load", "runs"]

_OUR_PACKAGES = ("config", "analysis", "daq", "dashboard", "simulators")


def _check_imports() -> None:
    """Our other packages have plain names, and Python looks beside a notebook first."""
    home = Path(__file__).resolve().parent.parent
    for name in _OUR_PACKAGES:
        spec = sys.modules[name].__spec__ if name in sys.modules else importlib.machinery.PathFinder.find_spec(name)
        if spec and (spec.origin or name in sys.modules):
            found = Path(spec.origin or next(iter(spec.submodule_search_locations or [name]))).resolve()
            if found != home / name / "__init__.py":
                raise ImportError(
                    f'Your own {found.parent if found.stem == "__init__" else found} hides the package "{name}" of '
                    "cavwatch. Rename it, or work in another folder, and start Python again."
                )
    if importlib.machinery.PathFinder.find_spec("pandas") is None and "pandas" not in sys.modules:
        raise ImportError('This needs the pandas extra of cavwatch. Install it: pip install ".[pandas]"')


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
