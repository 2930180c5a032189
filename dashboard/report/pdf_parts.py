"""Each kind of block as ReportLab sets it, in the font that comes with Matplotlib: it has Greek and Cyrillic."""

import functools
import io
import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import matplotlib
from reportlab import platypus
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import inch
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from analysis.tables import TextTable
from config.common.errors import printable
from dashboard.report.blocks import Document, Facts, Headlines, Signatures
from dashboard.report.charts import WIDTH

PLAIN, BOLD = "DejaVuSans", "DejaVuSans-Bold"
GREY, _INK, _RULE = HexColor("#56616b"), HexColor("#1a2026"), HexColor("#d5d9dd")
ROOM = WIDTH * inch
_TONES = {"": "#1a2026", "pass": "#17703f", "fail": "#c81616", "incomplete": "#9a6200"}
_LARGE = '<font name="{font}" size="16" color="{colour}">{value}</font>'
_CELL, _PADDING = 7.5, 4
_LOGO = (2.0 * inch, 0.55 * inch)


def _style(font: str, size: float, **keys: Any) -> ParagraphStyle:
    return ParagraphStyle("", fontName=font, fontSize=size, leading=1.33 * size, **keys)


_STYLES = {
    "title": _style(BOLD, 16),
    "company": _style(BOLD, 9, alignment=TA_RIGHT),
    "part": _style(BOLD, 12, spaceBefore=12, spaceAfter=5),
    "heading": _style(BOLD, 9.5, spaceBefore=9, spaceAfter=3),
    "caption": _style(BOLD, 8, spaceBefore=7, spaceAfter=2),
    "body": _style(PLAIN, 8.5, spaceAfter=2),
    "label": _style(PLAIN, 8.5, textColor=GREY),
    "small": _style(PLAIN, 7, textColor=GREY, spaceAfter=2),
    "caution": _style(BOLD, 8.5, spaceBefore=3, spaceAfter=4),
    "cell": _style(PLAIN, _CELL),
    "number": _style(PLAIN, _CELL, alignment=TA_RIGHT),
    "head": _style(PLAIN, _CELL, textColor=GREY),
    "number head": _style(PLAIN, _CELL, textColor=GREY, alignment=TA_RIGHT),
    "large": _style(PLAIN, 9, spaceBefore=1, spaceAfter=10),
}
_TIGHT: list[Any] = [(side, (0, 0), (-1, -1), 1.2) for side in ("TOPPADDING", "BOTTOMPADDING")]
_TIGHT += [("VALIGN", (0, 0), (-1, -1), "TOP"), ("LEFTPADDING", (0, 0), (0, -1), 0)]


@functools.cache
def _letters() -> frozenset[int]:
    """Loads the fonts, and gives the letters that both have."""
    fonts = [
        TTFont(name, str(Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf"))) for name in (PLAIN, BOLD)
    ]
    for font in fonts:
        pdfmetrics.registerFont(font)
    return frozenset.intersection(*(frozenset(font.face.charToGlyph) for font in fonts))


def _after_numbers(table: TextTable) -> list[int]:
    return [at + 1 for at, pair in enumerate(itertools.pairwise(table.numeric)) if pair == (True, False)]


def _widths(table: TextTable) -> list[float]:
    """What each column needs, with its header in two lines if need be. Where that is too much, the widest ones wrap."""

    def width(text: str) -> float:
        return float(pdfmetrics.stringWidth(text, PLAIN, _CELL)) + 2 * _PADDING + 1

    columns = list(zip(table.headers, *table.rows, strict=True))
    needs = [max(map(width, column)) for column in columns]
    if sum(needs) > ROOM:
        needs = [max(map(width, [*header.split(), *cells])) for header, *cells in columns]
    for at in _after_numbers(table):
        needs[at] += 2 * _PADDING
    cap = max(needs)
    while sum(min(need, cap) for need in needs) > ROOM:
        cap *= 0.97
    spare = min((ROOM - sum(min(need, cap) for need in needs)) / len(needs), 0.7 * inch)
    return [min(need, cap) + spare for need in needs]


class Setter:
    def __init__(self) -> None:
        self.lacking: set[str] = set()  # letters that the font has not
        self._letters = _letters()

    def plain(self, text: str) -> str:
        text = printable(text)
        self.lacking.update(letter for letter in text if letter != "\n" and ord(letter) not in self._letters)
        return "".join("□" if letter in self.lacking else letter for letter in text)

    def _escaped(self, text: str) -> str:
        """ReportLab reads tags in a paragraph."""
        return escape(self.plain(text)).replace("\n", "<br/>")

    def text(self, text: str, style: str) -> platypus.Paragraph:
        return platypus.Paragraph(self._escaped(text), _STYLES[style])

    def letterhead(self, document: Document) -> platypus.Table:
        right: list[Any] = [self.text(document.company, "company")] if document.company else []
        if document.logo:
            right.insert(0, platypus.Image(io.BytesIO(document.logo), *_LOGO, kind="proportional", hAlign="RIGHT"))
        left = [self.text(document.title, "title"), self.text(document.subtitle, "label")]
        style = [*_TIGHT, ("VALIGN", (0, 0), (-1, -1), "BOTTOM"), ("LINEBELOW", (0, 0), (-1, -1), 1.2, _INK)]
        style += [
            ("ALIGN", (1, 0), (1, 0), "RIGHT"),
            ("RIGHTPADDING", (1, 0), (1, 0), 0),
            ("BOTTOMPADDING", (0, 0), (-1, -1), 5),
        ]
        share = 0.6 if right else 0.97
        return platypus.Table([[left, right or ""]], [share * ROOM, (1 - share) * ROOM], style=style, spaceAfter=7)

    def facts(self, facts: Facts) -> platypus.Table:
        cells = [[self.text(name, "label"), self.text(text, "body")] for name, text in facts.pairs]
        half = (len(cells) + 1) // 2
        rows = [
            [*left, *right] for left, right in itertools.zip_longest(cells[:half], cells[half:], fillvalue=["", ""])
        ]
        return platypus.Table(rows, [0.18 * ROOM, 0.32 * ROOM] * 2, style=_TIGHT, splitInRow=1, spaceAfter=5)

    def headlines(self, headlines: Headlines) -> platypus.Table:
        cells = []
        for item in headlines.items:
            large = _LARGE.format(font=BOLD, colour=_TONES[item.tone], value=self._escaped(item.value))
            value = platypus.Paragraph(f"{large} {self._escaped(item.after)}", _STYLES["large"])
            cells.append([self.text(item.label, "head"), value, self.text(item.note, "small")])
        style: list[Any] = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("GRID", (0, 0), (-1, -1), 0.5, _RULE)]
        return platypus.Table(
            [cells], [ROOM / max(len(cells), 3)] * len(cells), style=style, hAlign="LEFT", spaceBefore=2, spaceAfter=6
        )

    def signatures(self, signatures: Signatures) -> platypus.Table:
        row: list[Any] = []
        for role in signatures.roles:
            row += [[self.text(role, "body"), self.text("Name, date and signature", "small")], ""]
        style = [*_TIGHT, ("LEFTPADDING", (0, 0), (-1, -1), 0)]
        style += [("LINEABOVE", (at, 1), (at, 1), 0.6, _INK) for at in range(0, len(row), 2)]
        widths: Sequence[float] = [(ROOM + 16) / len(signatures.roles) - 16, 16] * len(signatures.roles)
        return platypus.Table(
            [[""] * (len(row) - 1), row[:-1]],
            widths[:-1],
            [0.55 * inch, 0.35 * inch],
            style=[*style, ("NOSPLIT", (0, 0), (-1, -1))],
        )

    def table(self, table: TextTable) -> platypus.Table:
        numeric = table.numeric
        cells = [
            [
                self.text(text, "number head" if is_number else "head")
                for text, is_number in zip(table.headers, numeric, strict=True)
            ]
        ]
        cells += [
            [self.text(text, "number" if is_number else "cell") for text, is_number in zip(row, numeric, strict=True)]
            for row in table.rows
        ]
        style = [(side, (0, 0), (-1, -1), _PADDING) for side in ("LEFTPADDING", "RIGHTPADDING")] + _TIGHT
        style += [
            ("LINEBELOW", (0, 1), (-1, -1), 0.3, _RULE),
            ("LINEBELOW", (0, 0), (-1, 0), 0.6, _INK),
            ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ]
        # Words that follow a number would seem to belong to it.
        style += [("LEFTPADDING", (at, 0), (at, -1), 3 * _PADDING) for at in _after_numbers(table)]
        return platypus.Table(
            cells,
            _widths(table),
            style=style,
            repeatRows=1,
            splitInRow=0 if _is_brief(table) else 1,
            hAlign="LEFT",
            spaceAfter=3,
        )


def _is_brief(table: TextTable) -> bool:
    """Whether each row surely fits on a page."""
    return all(len(cell) < 500 for row in table.rows for cell in row)
