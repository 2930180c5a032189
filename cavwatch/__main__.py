"""`python -m cavwatch`, which would otherwise find the user's own `config.py` before ours."""

import sys
from pathlib import Path

if Path.cwd() != Path(__file__).resolve().parent.parent:
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != Path.cwd()]

from cavwatch.cli import main

main()
