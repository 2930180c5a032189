"""The report and the certificate: one description of each, and a writer for each format."""

from collections.abc import Sequence
from pathlib import Path

from analysis.results.stored import StoredRun
from config.common.errors import InputError
from config.common.files import written_whole
from config.common.words import Text
from dashboard.report.certificate import certificate
from dashboard.report.content import report
from dashboard.report.html import write_html
from dashboard.report.pdf import write_pdf

_WRITERS = {".pdf": write_pdf, ".html": write_html, ".htm": write_html}


def write_report(chosen: Sequence[StoredRun], path: Path, version: str, to_sign: bool = False) -> Text:
    """Gives a warning for the user, if there is one."""
    writer = _WRITERS.get(path.suffix.lower())
    if writer is None:
        raise InputError(Text("{path}: the suffix gives the format. Use .pdf or .html.", path=path))
    document = (certificate if to_sign else report)(chosen, version)
    with written_whole(path) as draft:
        return writer(document, draft)
