"""The report as a PDF, by ReportLab, in the font that comes with Matplotlib: it has Greek and Cyrillic."""

import functools
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import matplotlib
from reportlab import platypus
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import inch
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from config.common.errors import printable
from dashboard.report.charts import WIDTH, Chart
from dashboard.report.content import Block, Facts, Report, Text

_PLAIN, _BOLD = "DejaVuSans", "DejaVuSans-Bold"
_GREY, _RULE = HexColor("#56616b"), HexColor("#d5d9dd")
_MARGIN = (A4[0] - WIDTH * inch) / 2
_PADDING = 6
_STYLES = {
    "title": ParagraphStyle("", fontName=_BOLD, fontSize=17, leading=21),
    "part": ParagraphStyle("", fontName=_BOLD, fontSize=12.5, leading=16, spaceBefore=12, spaceAfter=5),
    "heading": ParagraphStyle("", fontName=_BOLD, fontSize=10.5, leading=14, spaceBefore=11, spaceAfter=3),
    "body": ParagraphStyle("", fontName=_PLAIN, fontSize=9, leading=12.5, spaceAfter=3),
    "small": ParagraphStyle("", fontName=_PLAIN, fontSize=7.5, leading=10, textColor=_GREY),
    "caution": ParagraphStyle("", fontName=_BOLD, fontSize=9, leading=12.5, spaceAfter=5),
    "cell": ParagraphStyle("", fontName=_PLAIN, fontSize=7.5, leading=10),
}


@functools.cache
def _load_fonts() -> None:
    for name in (_PLAIN, _BOLD):
        pdfmetrics.registerFont(TTFont(name, str(Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf"))))


def _paragraph(text: str, style: str) -> platypus.Paragraph:
    """ReportLab reads tags in a paragraph."""
    return platypus.Paragraph(escape(printable(text)).replace("\n", "<br/>"), _STYLES[style])


def _widths(rows: Sequence[Sequence[str]]) -> list[float]:
    """What each column needs; where that is too much, the widest ones wrap."""
    needs = [
        max(pdfmetrics.stringWidth(cell, _PLAIN, 7.5) for cell in column) + _PADDING + 1
        for column in zip(*rows, strict=True)
    ]
    room = WIDTH * inch
    cap = max(needs)
    while sum(min(need, cap) for need in needs) > room:
        cap *= 0.97
    spare = (room - sum(min(need, cap) for need in needs)) / len(needs)
    return [min(need, cap) + spare for need in needs]


def _flowable(block: Block) -> platypus.Flowable:
    if isinstance(block, Text):
        return _paragraph(block.text, block.style)
    if isinstance(block, Chart):
        return platypus.Image(io.BytesIO(block.png), WIDTH * inch, block.height * inch)
    style: list[Any] = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("LEFTPADDING", (0, 0), (-1, -1), 0)]
    style += [(side, (0, 0), (-1, -1), 1.5) for side in ("TOPPADDING", "BOTTOMPADDING")]
    if isinstance(block, Facts):
        cells = [[_paragraph(name, "body"), _paragraph(text, "body")] for name, text in block.pairs]
        return platypus.Table(cells, [1.7 * inch, (WIDTH - 1.7) * inch], style=style, splitInRow=1, spaceAfter=5)
    rows = [block.headers, *block.rows]
    cells = [[_paragraph(cell, "cell" if index else "small") for cell in row] for index, row in enumerate(rows)]
    style.append(("LINEBELOW", (0, 0), (-1, -1), 0.4, _RULE))
    return platypus.Table(cells, _widths(rows), style=style, repeatRows=1, splitInRow=1, spaceAfter=7)


def write_pdf(report: Report, path: Path) -> None:
    _load_fonts()

    def footer(canvas: Any, document: Any) -> None:
        canvas.setFont(_PLAIN, 7.5)
        canvas.setFillColor(_GREY)
        canvas.drawString(_MARGIN, 0.45 * inch, report.footer)
        canvas.drawRightString(A4[0] - _MARGIN, 0.45 * inch, f"page {document.page}")

    story: list[platypus.Flowable] = [_paragraph(report.title, "title")]
    for block, following in zip(report.blocks, [*report.blocks[1:], None], strict=True):
        if isinstance(block, Text) and block.style in ("part", "heading"):  # never alone at the foot of a page
            story.append(
                platypus.CondPageBreak((following.height + 0.5 if isinstance(following, Chart) else 1.2) * inch)
            )
        story.append(_flowable(block))
    margins: dict[str, Any] = {f"{side}Margin": _MARGIN - _PADDING for side in ("left", "right", "top", "bottom")}
    document = platypus.SimpleDocTemplate(
        str(path), pagesize=A4, title=report.title, author="", creator=report.footer, **margins
    )
    document.build(story, onFirstPage=footer, onLaterPages=footer)
