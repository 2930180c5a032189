"""The command line: its start, and how each kind of failure ends."""

import atexit
import gc
import io
import os
import sys

from cavwatch.collector import begin_loading
from cavwatch.console import say
from config.common import log
from config.common.errors import CavwatchError


def main() -> None:
    # Threads for matrix products would only compete with the polling for the PC's few cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe would otherwise choke on σ
            stream.reconfigure(encoding="utf-8", errors="replace")
    log.catch_the_rest()
    begin_loading()
    atexit.register(gc.freeze)  # or Python would search all that was loaded for garbage, only to end
    try:
        from cavwatch.commands.app import app  # here, so that Ctrl-C while it loads shows no traceback

        app(prog_name="cavwatch", windows_expand_args=False)  # or log[1].csv would become log1.csv
    except KeyboardInterrupt:
        sys.exit(130)
    except CavwatchError as error:
        say(str(error))
        sys.exit(error.status)
    except OSError as error:
        say(f"{error.filename or 'The system'}: {error.strerror or error}.")
        sys.exit(1)
    except Exception as error:
        say(log.fault("cavwatch has met a fault of its own", error))
        sys.exit(1)
    finally:
        log.flush()
