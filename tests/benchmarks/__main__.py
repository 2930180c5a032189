"""Prints every figure of docs/performance.md. Name some benchmarks to run only those."""

import contextlib
import importlib
import os
import platform
import sys
import tempfile

NAMES = ("wire", "fast", "faults", "choke", "storage", "logs", "panel", "soak")


def main(wanted):
    if unknown := {name.partition(".")[0] for name in wanted} - set(NAMES):
        sys.exit(f"There is no benchmark {unknown.pop()}. Use some of: {', '.join(NAMES)}.")
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name, _, part in (text.partition(".") for text in wanted or NAMES):
        for case in importlib.import_module(f"tests.benchmarks.{name}").CASES:
            if part in ("", case.__name__):
                print(f"\n{name}.{case.__name__}: {case.__doc__}", flush=True)
                with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                    os.environ["CAVWATCH_SPOOL"] = f"{folder}/spool"
                    for line in case():
                        print(f"  {line}", flush=True)


main(sys.argv[1:])
