"""The report as one HTML file that needs nothing else."""

import base64
from pathlib import Path

import jinja2

from dashboard.report.content import Report


def write_html(report: Report, path: Path) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True
    )
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode("ascii")
    environment.filters["kind"] = lambda block: type(block).__name__
    path.write_text(environment.get_template("report.html").render(report=report), encoding="utf-8")
