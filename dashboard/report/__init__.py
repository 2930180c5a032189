"""The test report: one description of its content, and a writer for each format."""

from collections.abc import Sequence
from pathlib import Path

import sqlalchemy as sa

from config.common.errors import InputError
from config.common.files import written_whole
from daq.store.runs import Run
from dashboard.report.content import compose
from dashboard.report.html import write_html
from dashboard.report.pdf import write_pdf
from dashboard.stored import side_by_side

_WRITERS = {".pdf": write_pdf, ".html": write_html, ".htm": write_html}


def write_report(connection: sa.Connection, runs: Sequence[Run], path: Path, version: str) -> None:
    writer = _WRITERS.get(path.suffix.lower())
    if writer is None:
        raise InputError(f"{path}: the suffix gives the format. Use .pdf or .html.")
    chosen = side_by_side(connection, runs)
    with written_whole(path) as draft:
        writer(compose(chosen, version), draft)
