"""A document as one HTML file that needs nothing else."""

import base64
from pathlib import Path

import jinja2

from config.common.words import NOTHING, Text
from dashboard.report.blocks import Document


def write_html(document: Document, path: Path) -> Text:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode("ascii")
    environment.filters["kind"] = lambda block: type(block).__name__
    path.write_text(environment.get_template("report.html").render(document=document), encoding="utf-8")
    return NOTHING
