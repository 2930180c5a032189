"""`python -m cavwatch`. The user's folder is left off the import path, so that no file in it hides a module."""

import sys
from pathlib import Path

if Path.cwd() != Path(__file__).resolve().parent.parent:
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != Path.cwd()]

from cavwatch.cli import main

main()
