"""A document as a PDF.

ReportLab sets the text, and leaves room for each figure. Matplotlib draws the figures as PDF pages of their own, and
pypdf lays those into their places, so that they stay vectors.
"""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pypdf
from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import inch

from analysis.tables import TextTable
from config.common.words import NOTHING, Text
from dashboard.report.blocks import Block, Document, Facts, Headlines, Paragraph, Signatures
from dashboard.report.charts import Chart
from dashboard.report.pdf_parts import BOLD, GREY, PLAIN, ROOM, Setter
from dashboard.wording import as_phrase, on_page

_MARGIN = (A4[0] - ROOM) / 2
_FRAME_PADDING = 6
_UNBROKEN_ROWS = 20


class _Room(platypus.Flowable):
    """It notes where it has come to lie."""

    def __init__(self, chart: Chart, places: list[tuple[Chart, int, float, float]]) -> None:
        super().__init__()
        self.width, self.height, self._chart, self._places = ROOM, chart.height * inch, chart, places

    def draw(self) -> None:
        self._places.append((self._chart, self.canv.getPageNumber() - 1, *self.canv.absolutePosition(0, 0)))


class _Layout:
    def __init__(self, document: Document, pages: int, warning: Text) -> None:
        self._document, self._pages, self.setter = document, pages, Setter()
        self.places: list[tuple[Chart, int, float, float]] = []
        self.file = io.BytesIO()
        sides: dict[str, Any] = {
            f"{side}Margin": _MARGIN - _FRAME_PADDING for side in ("left", "right", "top", "bottom")
        }
        template = platypus.SimpleDocTemplate(
            self.file, pagesize=A4, title=document.title, author=document.company, **sides
        )
        story: list[platypus.Flowable] = [self.setter.letterhead(document)]
        if warning:
            story.append(self.setter.text(on_page(warning), "small"))
        template.build([*story, *self._story()], onFirstPage=self._page, onLaterPages=self._page)
        self.pages = template.page

    def _parts(self, block: Block) -> list[platypus.Flowable]:
        setter = self.setter
        match block:
            case Paragraph():
                return [setter.text(block.text, block.style)]
            case Chart():
                return [platypus.Spacer(0, 4), _Room(block, self.places), setter.text(block.caption, "caption")]
            case TextTable():
                return [setter.text(block.caption, "caption"), setter.table(block), setter.text(block.note, "small")]
            case Facts():
                return [setter.facts(block)]
            case Headlines():
                return [setter.headlines(block)]
            case Signatures():
                return [setter.signatures(block)]

    def _story(self) -> Iterator[platypus.Flowable]:
        """A heading stays with what follows it, and a caption with its figure or its short table."""
        held: list[platypus.Flowable] = []
        for block in self._document.blocks:
            held += self._parts(block)
            if isinstance(block, Paragraph) and block.style in ("part", "heading"):
                continue
            is_long = isinstance(block, TextTable) and len(block.rows) > _UNBROKEN_ROWS
            yield from [platypus.CondPageBreak(1.5 * inch), *held] if is_long else [platypus.KeepTogether(held)]
            held = []

    def _page(self, canvas: Any, template: Any) -> None:
        canvas.saveState()
        canvas.setFont(PLAIN, 7)
        canvas.setFillColor(GREY)
        canvas.drawString(_MARGIN, 0.42 * inch, self.setter.plain(self._document.footer)[:110])
        number = Text("page {page} of {pages}", page=template.page, pages=self._pages)
        canvas.drawRightString(A4[0] - _MARGIN, 0.42 * inch, as_phrase(number))
        if self._document.simulated:
            canvas.translate(A4[0] / 2, A4[1] / 2)
            canvas.rotate(50)
            canvas.setFont(BOLD, 92)
            canvas.setFillGray(0.945)
            canvas.drawCentredString(0, -30, "SIMULATED")
        canvas.restoreState()


def write_pdf(document: Document, path: Path) -> Text:
    """Gives a warning if the font lacks some of its letters."""
    trial = _Layout(document, 1, NOTHING)
    warning = NOTHING
    if count := len(trial.setter.lacking):
        warning = Text(
            "The PDF's font lacks {count} of the letters used, which are shown as □. The HTML form has them all.",
            count=count,
        )
        trial = _Layout(document, 1, warning)
    layout = _Layout(document, trial.pages, warning)
    writer = pypdf.PdfWriter(clone_from=layout.file)
    for chart, page, x, y in layout.places:
        picture = pypdf.PdfReader(io.BytesIO(chart.picture("pdf", transparent=True))).pages[0]
        writer.pages[page].merge_translated_page(picture, x, y)
    for each in writer.pages:
        each.compress_content_streams()
    writer.compress_identical_objects()
    writer.write(path)
    return warning
